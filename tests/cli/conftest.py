import json
from pathlib import Path
from typing import NamedTuple

import pytest

from skbd_desktop.cli import main

DESIGN = (
    'design = "keyboard"\ntarget = 0.3\ndoses = [10, 20, 30, 40, 50]\ncohort_size = 3\nmax_patients = 12\n'
)
PATIENTS = "patient,cohort,dose,dlt\nA,1,10,no\nB,1,10,no\nC,1,10,no\nD,2,20,no\nE,2,20,no\nF,2,20,yes\n"


class Run(NamedTuple):
    status: int
    out: str
    err: str


class Command:
    """`skbd`, in this process. A line is split at its spaces, and further arguments are passed whole."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, line, *more):
        return Run(main([*line.split(), *more]), *self.capsys.readouterr())

    def text(self, line, *more):
        run = self(line, *more)
        assert run.status == 0, run.err
        return run.out

    def json(self, line, *more, status=0):
        run = self(line, *more, "--json")
        assert run.status == status, run.err
        return json.loads(run.out)

    def refused(self, line, *more, status=2):
        """The message of a command that must fail, print no answer and change no trial."""
        trials = {path: path.read_bytes() for path in Path().glob("*.skbd")}
        run = self(line, *more)
        assert (run.status, run.out) == (status, "")
        assert "Unexpected error" not in run.err
        assert trials == {path: path.read_bytes() for path in Path().glob("*.skbd")}
        return run.err


@pytest.fixture
def skbd(tmp_path, monkeypatch, capsys):
    """The command, in a folder with design.toml and patients.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("skbd_desktop.logs.log_path", lambda: tmp_path / "errors.log")
    monkeypatch.setenv("SKBD_PASSPHRASE", "correct horse")
    Path("design.toml").write_text(DESIGN)
    Path("patients.csv").write_text(PATIENTS)
    return Command(capsys)


@pytest.fixture
def redesign(skbd):
    def write(name, more=""):
        Path("design.toml").write_text(DESIGN.replace("keyboard", name) + more)

    return write


@pytest.fixture
def trial(skbd):
    """trial.skbd, with the six patients, in eight entries."""
    skbd.text("new trial.skbd --design design.toml --user Statistician --name Study")
    skbd.text("import trial.skbd patients.csv --user Coordinator")
    return Path("trial.skbd")
