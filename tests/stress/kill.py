"""Kill a writer at random moments, and check that the trial holds every action that it acknowledged.

python -m tests.stress.kill [--kills 1000] [--seed 1]
"""

import argparse
import multiprocessing
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from skbd_desktop.engine import design_from_dict
from skbd_desktop.project.record.audit import Event, digest
from skbd_desktop.project.storage import migrations, store
from skbd_desktop.project.storage.backups import list_backups
from skbd_desktop.project.trial import Trial
from tests.stress.writer import ACTIONS, keep_exporting, keep_restoring, write

RELEASED = Path(__file__).parents[1] / "project/files/format-1.skbd"
SETTINGS = {"design": "keyboard", "target": 0.3, "doses": [1, 2, 3], "cohort_size": 3, "max_patients": 999}
KILLS_PER_TRIAL = 16
AIMS = ("action", "export", "action", "upgrade", "action", "restore", "action", "upgrade")
# A fork server loads the application once, and not for each writer.
PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
PROCESSES.set_forkserver_preload(["tests.stress.writer"])


@dataclass
class Tally:
    acknowledged: Counter = field(default_factory=Counter)
    """By action."""
    in_transaction: int = 0
    """Kills that left a journal."""
    unacknowledged: int = 0
    """Kills between a commit and its acknowledgement."""
    upgrades: Counter = field(default_factory=Counter)
    """Kills while an older file was being opened, by how far its upgrade had got."""
    exports: Counter = field(default_factory=Counter)
    """Kills of a writer that only exports, by whether they parted an entry from its file."""
    restores: Counter = field(default_factory=Counter)
    """Kills of a writer that keeps restoring, by whether the new file was waiting for its name."""


def kill_one(path, rng, after, seconds, work=write):
    """The reports of a writer that is killed within `seconds` of its first report of the kind `after`."""
    ours, theirs = PROCESSES.Pipe(duplex=False)
    writer, reports = PROCESSES.Process(target=work, args=(path, rng.random(), theirs)), []
    with ours:
        with theirs:
            writer.start()
        try:
            while not reports or reports[-1][0] != after:
                reports.append(ours.recv())
            time.sleep(rng.uniform(0, seconds))
            assert writer.is_alive(), "the writer ended by itself"
        finally:
            writer.kill()
            writer.join()
        with suppress(EOFError, BrokenPipeError):
            while True:
                reports.append(ours.recv())
    return reports


def check(path, before, reports, tally):
    """`before` are the entries that the file had. Gives those that it has now."""
    tally.in_transaction += store.journal_of(path).exists()
    trial = Trial.open(path)
    assert not trial.damage, trial.damage
    assert not trial.copies, trial.missing_entries
    assert trial.entries[: len(before)] == before, "an earlier entry was lost"
    last = len(before) + any(entry.event == Event.MIGRATED for entry in trial.entries[len(before) :])
    begun = None
    for word, *rest in reports:
        if word == "begun":
            begun = rest[0]
        elif word == "done":
            assert trial.state.study.holds(rest[0], rest[1]), "an acknowledged action was lost"
            last = rest[0]
            tally.acknowledged[rest[2]] += 1
    assert trial.state.head.seq in (last, begun), "part of an action was kept"
    tally.unacknowledged += trial.state.head.seq > last
    for backup in list_backups(path)[:1]:
        assert not Trial.open(backup.path).damage, "the newest backup is damaged"
    return trial.entries


def kill_an_upgrade(path, rng, seconds, tally):
    # Side by side, they would be reported as copies of one trial.
    path.parent.mkdir()
    before = Trial.open(shutil.copyfile(RELEASED, path)).entries
    reports = kill_one(path, rng, "ready", seconds)
    during = store.journal_of(path).exists() and reports == [("ready",)]
    upgraded = len(check(path, before, reports, tally)) > len(before)
    assert store.read(path).version == (migrations.current_version() if upgraded else 1), "half an upgrade"
    tally.upgrades["inside" if during else "after" if upgraded else "before"] += 1
    with Trial.open(path, "Writer") as trial:
        assert [entry.event for entry in trial.entries].count(Event.MIGRATED) == 1
    kept = [each.path for each in list_backups(path) if each.before_upgrade]
    assert (store.read(kept[0]).version, store.read(kept[0]).entries) == (1, before)
    return upgraded


def new_trial(path):
    path.parent.mkdir(exist_ok=True)
    with Trial.create(path, "Stress test", design_from_dict(SETTINGS), "Writer") as trial:
        return trial.entries


def kill_an_export(path, rng, tally):
    new_trial(path)
    reports = kill_one(path, rng, "done", 0.03, keep_exporting)
    files = {(file.name, digest(file.read_bytes())) for file in path.parent.glob("*.csv*")}
    assert {name for _, name in reports} <= {name for name, _ in files}, "an acknowledged export was lost"
    assert files <= {(e.file, e.sha256) for e in Trial.open(path).state.study.exports}, "a file has no entry"
    with Trial.open(path, "Writer") as trial:
        exports = trial.state.study.exports
    assert files == {(e.file, e.sha256) for e in exports if not e.failure}, "an entry has no file"
    tally.exports["parted" if len(exports) > len(files) else "whole"] += 1


def kill_a_restore(path, rng, tally):
    new_trial(path)
    kill_one(path, rng, "done", 0.06, keep_restoring)
    waiting = [file for file in path.parent.glob(".skbd-*") if store.is_database(file)]
    tally.restores["waiting" if waiting else "whole"] += 1
    for user in (None, "Writer"):
        with Trial.open(path, user) as trial:
            assert not trial.damage, trial.damage
            assert not trial.copies, trial.missing_entries


def run(folder, kills, seed):
    rng, tally, entries, seconds = random.Random(seed), Tally(), (), 0.03
    for number in range(kills):
        aim = AIMS[number % len(AIMS)]
        if aim in ("export", "restore"):
            (kill_an_export if aim == "export" else kill_a_restore)(
                folder / f"{aim}{number}/a.skbd", rng, tally
            )
            continue
        if aim == "upgrade":
            # The range of the delay follows the machine's speed, so that the upgrade stays within it.
            seconds *= (
                0.85 if kill_an_upgrade(folder / f"upgrade{number}/old.skbd", rng, seconds, tally) else 1.05
            )
            continue
        path = folder / f"trial{number // KILLS_PER_TRIAL}.skbd"
        if not path.exists():
            entries = new_trial(path)
        entries = check(path, entries, kill_one(path, rng, "done", 0.15), tally)
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tally = run(Path(folder), args.kills, args.seed)
    print(
        f"{args.kills:,} kills, {tally.in_transaction} inside a transaction and {tally.unacknowledged} "
        f"between a commit and its acknowledgement. Around an upgrade: {dict(tally.upgrades)}. "
        f"Exports: {dict(tally.exports)}. Restores: {dict(tally.restores)}. "
        f"All {tally.acknowledged.total():,} acknowledged actions were kept: {dict(tally.acknowledged)}."
    )
    if never := [action.__name__ for action in ACTIONS if not tally.acknowledged[action.__name__]]:
        sys.exit(f"These actions never happened: {', '.join(never)}.")


if __name__ == "__main__":
    main()
