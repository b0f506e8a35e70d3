"""The speed goals of a trial with 300 patients and 5,000 adverse events, as a Markdown table.

Run `python -m tests.benchmarks.safety`. The columns are those of `tests.benchmarks.files`.
"""

import random
import shutil
from datetime import timedelta
from pathlib import Path

from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.present.safety_tables import safety_tables
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.benchmarks.files import USER, build_big_trial, print_table, skbd, timed

EVENTS, REPEATS = 5_000, 3


def write_events(path, names):
    """A CDISC listing with 200 terms, in which one date in ten is partial."""
    pick, lines = random.Random(1), ["USUBJID,AEDECOD,AETOXGR,AESTDTC,AEENDTC,AEREL,AESER,AEOUT"]
    for _ in range(EVENTS):
        onset = today() - timedelta(pick.randint(30, 700))
        start = onset.isoformat()[: 7 if pick.random() < 0.1 else 10]
        grade = pick.choices([1, 2, 3, 4], [55, 30, 12, 3])[0]
        relation, serious = pick.choice(["POSSIBLE", "NOT RELATED"]), "Y" if pick.random() < 0.03 else "N"
        cells = pick.choice(names), f"Term {pick.randrange(200)}", grade, start, onset + timedelta(9)
        lines.append(",".join(map(str, (*cells, relation, serious, "RECOVERED/RESOLVED"))))
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def measure(folder):
    """For each piece of work, its goal in seconds and the times taken."""
    plain = build_big_trial(folder / "plain.skbd", entries=0)
    names = list(Trial.open(plain).state.data.patients)
    listing = write_events(folder / "ae.csv", names)
    copies = [Path(shutil.copy(plain, folder / f"copy{number}.skbd")) for number in range(REPEATS)]

    def load(number):
        skbd("import", copies[number], "--events", listing, "--user", USER)

    yield "Import 5,000 events, from a cold `skbd import`", 3, timed(load, REPEATS)
    yield "Import them again, changing nothing", 3, timed(load, REPEATS)
    yield "Open that trial for editing", 2, timed(lambda _: Trial.open(copies[0], USER).close(), 5)
    with Trial.open(copies[0], USER) as trial:

        def record(number):
            event = AdverseEvent("Nausea", 2, related=True)
            record_event(trial, names[number], event)
            trial.state.data.recommendation(today())

        yield "Record an event in it, then recommend", 0.2, timed(record, 30)
        yield (
            "Count its events by term and dose",
            None,
            timed(lambda _: safety_tables(trial.state.history), 5),
        )


if __name__ == "__main__":
    print_table(measure)
