"""The window's one way to export: the document is made in a worker, then written and recorded together."""

from collections.abc import Callable
from pathlib import Path

from ...engine import InputError
from ...engine.data.errors import Progress
from ...project.actions.studies import load_study
from ...project.record.state import TrialState
from ...project.trial import Trial
from ...reports.content.document import Document, Paper
from ...reports.publishing import publish
from ...reports.publishing.publish import Options, Prepared
from ..base import preferences
from ..base.session import Session
from ..base.tasks import Runner
from ..panels.signing import Credentials

_LONGEST = 40
PAPER = preferences.Preference("paper", Paper.A4.value)
FORMATS = {".pdf": "PDF (*.pdf)", ".docx": "Word (*.docx)", ".csv": "CSV (*.csv)"}


def usual_paper() -> Paper:
    return next((paper for paper in Paper if paper.value == PAPER.get()), Paper.A4)


def suggested_name(session: Session, kind: str, suffix: str, options: Options | None = None) -> str:
    """That of a part's document names the part and its regimen."""
    options = options or Options()
    state = publish.about(session.state, options)
    words = [state.study.name, publish.KINDS[kind].title.lower(), session.today.isoformat()]
    if state.study.divided and not publish.covers_study(kind, state, options):
        part = state.part
        words[1:1] = [part.title[:_LONGEST], *([f"({part.given[:_LONGEST]})"] if part.given else [])]
    words[-1:-1] = [options.patient] if options.patient else []
    return " ".join(words) + suffix


def build(trial: Trial, state: TrialState, kind: str, options: Options, progress: Progress) -> Document:
    """For a worker."""
    stored = publish.study_for(kind, publish.about(state, options))
    return publish.build(kind, state, options, load_study(trial, stored) if stored else None, progress)


def _data(state: TrialState) -> list[object]:
    return [(part.title, part.given, id(part.data), id(part.decisions)) for part in state.study.parts]


def export(
    session: Session,
    runner: Runner,
    kind: str,
    path: Path,
    options: Options,
    credentials: Credentials | None,
    done: Callable[[Path], object],
    failed: Callable[[InputError], object],
) -> None:
    """Export the trial as it stands, signed if there are `credentials`. Calls `done` or `failed`."""
    trial, state = session.trial, session.state

    def work(progress: Progress) -> Prepared:
        publish.check_target(kind, path)
        identity = credentials.unlock() if credentials else None
        document = build(trial, state, kind, options, progress)
        return publish.prepare(
            kind, document, path, options, identity, credentials.meaning if credentials else ""
        )

    def deliver(prepared: Prepared) -> None:
        try:
            if _data(session.state) != _data(state):
                raise InputError("The trial changed while the document was being made. Export it again.")
            session.act(publish.deliver, prepared)
        except InputError as error:
            failed(error)
        else:
            done(path)

    runner.run(work, deliver, failed)
