"""Install the Linux build in dist/ as an ordinary user, use it in the real window, and remove it.

Run it as root, which it needs in order to become `nobody` in a network namespace with no interface up. It
also needs Xvfb, openbox, xdotool, ImageMagick, gio and desktop-file-utils. Screenshots go to
build/screenshots.
"""

import json
import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
import time
import zipfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from desktop import PASSPHRASE, Desktop, expect, wait_for
from installers import BUILD, DIST, ROOT

PAGES = ("design", "conduct", "decision-table", "simulation", "meeting", "documents", "audit-trail")
DESIGN = 'design = "skbd"\ntarget = 0.3\ndoses = [5, 15, 25]\ncohort_size = 3\nmax_patients = 30\n'
STARTS = 5


def install(desktop: Desktop, installer: Path, prefix: Path) -> None:
    desktop.run("sh", shutil.copy(installer, desktop.home), "--prefix", prefix)
    size = sum(path.lstat().st_size for path in prefix.rglob("*"))
    print(f"Installed: {size / 1e6:.0f} MB")
    expect("no Python is on the path", not desktop.run("sh", "-c", "command -v python python3 || true"))
    expect("there is no network", desktop.run("cat", "/proc/net/route").count("\n") <= 1)
    licences = {path.name for path in (prefix / "licences").rglob("*")}
    expect("the licences are there", {"LGPL-3.0.txt", "Apache-2.0.txt", "copyright"} <= licences)


def time_the_start(desktop: Desktop) -> None:
    seconds = []
    for _ in range(STARTS):
        began = time.monotonic()
        with desktop.application("skbd-desktop"):
            seconds.append(time.monotonic() - began)
    print(
        f"First window: median {statistics.median(seconds):.2f} s of {STARTS} starts, "
        f"from {min(seconds):.2f} to {max(seconds):.2f} s, with a load average of {os.getloadavg()[0]:.1f}"
    )


def studies(trial: Path) -> int:
    """Counted in a copy, so that the application never finds its file busy."""
    with TemporaryDirectory() as folder, closing(sqlite3.connect(shutil.copy(trial, folder))) as database:
        return int(database.execute("SELECT count(*) FROM audit WHERE event LIKE '%simulat%'").fetchone()[0])


def use_the_window(desktop: Desktop, prefix: Path) -> Path:
    """Open an example, see every page, simulate, sign and run the self-check. Gives the example's file."""
    home = desktop.home
    desktop.run("skbd", "identity", "me.p12", "--name", "Packaging test")
    with desktop.application("skbd-desktop") as window:
        window.screenshot("start")
        window.press("Tab", "Tab", "space")
        window.answer("Who is recording", "Packaging test")
        (trial,) = wait_for("the example", lambda: list(home.rglob("examples/*.skbd")))
        for number, page in enumerate(PAGES, 1):
            window.press(f"ctrl+{number}")
            window.screenshot(page)
        window.press("ctrl+4", "alt+r")
        expect("a simulation is kept in the trial", wait_for("the simulation", lambda: studies(trial)))
        window.screenshot("simulation-results")

        window.press("ctrl+6", "alt+s")
        window.answer("Sign the", f"{home}/me.p12\t\t\t{PASSPHRASE}")
        window.answer("Export the", f"{home}/table.pdf")
        wait_for("the signed table", (home / "table.pdf").exists)
        window.screenshot("signed")
        window.press("alt+f", "v", "alt+c")
        window.answer("Verify a document", f"{home}/table.pdf")
        window.screenshot("verified")
        window.press("Escape", "F1")
        window.screenshot("manual")
        window.press("Escape", "alt+h", "s")
        window.screenshot("self-check")
        window.press("alt+u")
        window.answer("Save the qualification", f"{home}/from-the-window.pdf")
        expect(
            "the window saves a qualification report", wait_for("it", (home / "from-the-window.pdf").exists)
        )
        window.press("Escape")

        loaded = Path(f"/proc/{window.pid}/maps").read_text(encoding="utf-8")
        expect("the bundled X libraries are used", f"{prefix}/_internal/libxcb-cursor" in loaded)
        expect("nothing is loaded from the checkout", str(ROOT) not in loaded)
        refusal = desktop.run(prefix / "uninstall", status=2)
        expect("a running application is not removed", "is running" in refusal)
    expect("no unexpected error is logged", not list(home.rglob("errors.log")))
    return trial


def use_the_command(desktop: Desktop, trial: Path) -> None:
    home, run = desktop.home, desktop.run
    expect("the window's PDF verifies", "intact" in run("skbd", "verify", "table.pdf", "--trust", "me.pem"))
    for kind in ("protocol", "meeting"):
        run("skbd", "export", trial, kind, "-o", f"{kind}.pdf", "--sign", "me.p12", "--meaning", "authored")
        expect(f"a signed {kind} document verifies", "intact" in run("skbd", "verify", f"{kind}.pdf"))
    run("skbd", "export", trial, "protocol", "-o", "protocol.docx", "--user", "Packaging test")
    with zipfile.ZipFile(home / "protocol.docx") as word:
        expect("a DOCX is written", b"Shared Keyboard" in word.read("word/document.xml"))

    (home / "design.toml").write_text(DESIGN, encoding="utf-8")
    workbook = (
        "import openpyxl, sys; book = openpyxl.Workbook(); [*map(book.active.append, {})]; "
        "book.save(sys.argv[1])"
    )
    rows = [("patient", "cohort", "dose", "dlt"), *((f"P{number}", 1, 5, "no") for number in range(3))]
    subprocess.run(
        [BUILD / "env/bin/python", "-c", workbook.format(rows), home / "patients.xlsx"], check=True
    )
    advice = json.loads(run("skbd", "next", "design.toml", "--patients", "patients.xlsx", "--json"))
    expect("an xlsx is read", (advice["action"], advice["dose"]) == ("escalate", 15))

    result = json.loads(run("skbd", "selfcheck", "--json"))
    expect("the self-check knows every library", "not found" not in result["environment"]["Libraries"])
    print(f"Self-check: {result['checks']} checks passed in {result['seconds']} s")


def upgrade_and_remove(desktop: Desktop, installer: Path, prefix: Path, trial: Path) -> None:
    home, run = desktop.home, desktop.run
    inside = prefix / "kept beside the program.skbd"
    run("cp", trial, inside)
    run("sh", installer.name)
    kind = run("gio", "info", "--attributes=standard::content-type", inside).split()[-1]
    expect("a trial opens with the application", "skbd-desktop.desktop" in run("gio", "mime", kind))
    with desktop.application("gio", "open", inside) as window:
        window.answer("Who is recording", "Packaging test")
        window.screenshot("opened-from-the-desktop")
        expect("after an upgrade, the menu entry opens a trial", window.titled("– SKBD Desktop"))
    trials = {path: path.read_bytes() for path in (trial, inside)}
    run(prefix / "uninstall")
    expect(
        "the trials are left as they were", all(path.read_bytes() == data for path, data in trials.items())
    )
    expect("the program is gone", all(path.name.startswith(inside.name) for path in prefix.iterdir()))
    left = [path for path in (home / ".local").rglob("skbd*") if path.is_symlink() or path.is_file()]
    expect("its links, menu entry and icons are gone", not left)


def main() -> None:
    installers = sorted(DIST.glob("*.run"), key=lambda path: path.stat().st_mtime)
    if os.geteuid() or not installers:
        sys.exit("Build the installers first, and run this as root.")
    installer = installers[-1]
    for line in subprocess.check_output(
        ["sha256sum", "-c", f"{installer.stem}.sha256"], cwd=DIST, text=True
    ).splitlines():
        name = line.removesuffix(": OK")
        print(f"{name}: {(DIST / name).stat().st_size / 1e6:.0f} MB")
    with Desktop.start(BUILD / "screenshots") as desktop:
        prefix = desktop.home / "My programs/SKBD Desktop"
        install(desktop, installer, prefix)
        time_the_start(desktop)
        trial = use_the_window(desktop, prefix)
        use_the_command(desktop, trial)
        upgrade_and_remove(desktop, installer, prefix, trial)
    print(f"All passed. The screenshots are in {desktop.screenshots}.")


if __name__ == "__main__":
    main()
