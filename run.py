"""Start SKBD Desktop from a checkout, or test it, with nothing installed but Python.

    python3 run.py [TRIAL.skbd]     the application
    python3 run.py skbd ...         the skbd command
    python3 run.py test ...         the tests; further arguments go to pytest
    python3 run.py lint             ruff, mypy and import-linter
    python3 run.py install          only what those two need, in one step

The first run makes an environment in .venv, which takes a network connection and a minute or two.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
CHECK_LIBRARIES = """
from skbd_desktop.gui.base.system import missing_libraries
raise SystemExit(missing_libraries(x11=False) or 0)
"""
EXTRAS = {"test": ["test"], "lint": ["lint"], "install": ["test", "lint"]}
LINTERS = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"])


def succeeds(*command: object, quiet: bool = False) -> bool:
    return subprocess.run([str(part) for part in command], capture_output=quiet, check=False).returncode == 0


def install(*extras: str) -> None:
    """Bring the environment up to date with pyproject.toml, if it is not."""
    stamps = [ENVIRONMENT / f"installed-{extra}" for extra in extras or ["application"]]
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr, flush=True)
    if not PYTHON.exists() and not succeeds(sys.executable, "-m", "venv", "--without-pip", ENVIRONMENT):
        sys.exit(f"Cannot make an environment in {ENVIRONMENT}.")
    if not (
        succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
        or succeeds(PYTHON, "-m", "ensurepip", quiet=True)
    ):
        sys.exit(
            "This Python cannot install pip. On Debian or Ubuntu, run:\n  sudo apt-get install python3-venv"
        )
    # Compiling every library takes most of pip's time, and the checks import a small part of them.
    what = ["--no-compile", "--editable", f"{ROOT}[{','.join(extras)}]"] if extras else ["--editable", ROOT]
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", *what):
        sys.exit("The installation failed: see the messages above.")
    for stamp in stamps:
        stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    task, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    # Otherwise each process would compile again whatever it imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    install(*EXTRAS.get(task, ()))
    if task == "install":
        return 0
    if task == "lint":
        return max(subprocess.call([PROGRAMS / tool, *options], cwd=ROOT) for tool, *options in LINTERS)
    if task == "test":
        return subprocess.call([PYTHON, "-c", CHECK_LIBRARIES]) or subprocess.call(
            [PYTHON, "-m", "pytest", "-n", "auto", "--dist", "worksteal", *rest], cwd=ROOT
        )
    return subprocess.call(
        [PROGRAMS / "skbd", *rest] if task == "skbd" else [PROGRAMS / "skbd-desktop", *arguments]
    )


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("SKBD Desktop needs Python 3.11 or later.")
    sys.exit(main(sys.argv[1:]))
