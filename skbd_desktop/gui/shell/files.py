"""Creating, opening and restoring trial files from the window."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...engine import InputError
from ...project.examples import Example, create_example
from ...project.record.errors import DamagedFile, InUse
from ...project.storage.backups import list_backups
from ...project.storage.store import is_database
from ...project.trial import Trial
from ..base import preferences
from ..widgets.messages import ask, attempt, choose_file, file_name, tell, unused_path
from .file_dialogs import DetailsDialog, RestoreDialog, UserDialog
from .new_trial import NewTrialDialog
from .workspace import Workspace

_TRIAL_FILES = "Trial files (*.skbd)"


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _is_gone(path: Path) -> bool:
    """Whether its folder is there without it. A drive that is away may come back."""
    try:
        return path.parent.is_dir() and not path.exists()
    except OSError:
        return False


class TrialFiles:
    """The user confirms their name once each time the application starts: a computer may be shared."""

    def __init__(self, window: Workspace) -> None:
        self.window, self.user = window, ""

    def _set_user(self, name: str) -> None:
        self.user = name
        preferences.USER.set(name)
        if session := self.window.session:
            session.trial.user = name
            session.changed.emit()

    def change_user(self, then: Callable[[], object] = lambda: None) -> None:
        dialog = UserDialog(self.window, self._set_user)
        dialog.accepted.connect(then)
        dialog.open()

    def _as_user(self, then: Callable[[], object]) -> None:
        if self.user:
            then()
        else:
            self.change_user(then)

    def new(self) -> None:
        def created(trial: Trial) -> None:
            self._set_user(trial.user)
            self.window.show_trial(trial, "Conduct")

        self.window.before_leaving(lambda: NewTrialDialog(self.window, created).open())

    def choose(self, read_only: bool = False) -> None:
        if path := choose_file(self.window, "Open a trial", _TRIAL_FILES):
            self.open(path, read_only)

    def open(self, path: Path, read_only: bool = False) -> None:
        session = self.window.session
        # The same file must let go of its lock first. Another one may yet turn out not to open.
        same = session is not None and _same(session.trial.path, path)
        leave = self.window.leave if same else self.window.before_leaving
        if read_only:
            leave(lambda: self._open(path, None))
        else:
            self._as_user(lambda: leave(lambda: self._open(path, self.user)))

    def _open(self, path: Path, user: str | None, take_over: bool = False) -> None:
        window = self.window
        try:
            window.show_trial(Trial.open(path, user, take_over))
        except InUse as error:
            answers = [("Open read-only", lambda: self._open(path, None))]
            text = f"{error} You can look at it meanwhile."
            if error.uncertain:
                text += (
                    " If you are sure that it is no longer open there, as after a crash, you can take over."
                )
                answers.append(("Take over", lambda: self._open(path, user, take_over=True)))
            ask(window, "The trial is open elsewhere", text, *answers)
        except InputError as error:
            if list_backups(path) and (isinstance(error, DamagedFile) or not is_database(path)):
                ask(
                    window,
                    "The trial cannot be opened",
                    str(error),
                    ("Restore from a backup…", lambda: self.restore(path)),
                )
                return
            tell(window, "The trial cannot be opened", str(error), "error")
            if _is_gone(path):
                preferences.remember_trial(path, keep=False)
                window.start.refresh()

    def open_example(self, example: Example) -> None:
        def create() -> None:
            folder = preferences.examples_folder()
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
            path = unused_path(folder / f"{file_name(example.title)}.skbd")
            self.window.show_trial(create_example(example, path, self.user))

        self._as_user(lambda: attempt(self.window, "The example cannot be opened", create))

    def edit_details(self) -> None:
        if session := self.window.session:
            DetailsDialog(self.window, session).open()

    def restore(self, path: Path | None = None) -> None:
        session = self.window.session
        chosen = path or (
            session.trial.path
            if session
            else choose_file(self.window, "Which trial is to be restored?", _TRIAL_FILES)
        )
        if not chosen:
            return

        def offer() -> None:
            dialog = RestoreDialog(
                self.window,
                chosen,
                lambda backup: self.window.show_trial(Trial.restore(chosen, backup, self.user)),
            )
            if session:
                dialog.rejected.connect(lambda: self._open(session.trial.path, session.trial.user or None))
            dialog.open()

        # The trial is closed first, which brings its backups up to date and lets go of its lock.
        self._as_user(lambda: self.window.leave(offer))
