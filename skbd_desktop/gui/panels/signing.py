"""Asking for an identity and its passphrase, and making a new identity. No passphrase is ever kept."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from ...engine import InputError
from ...reports.signing import MEANINGS, Certificate, Identity, create_identity, load_identity
from ..base import preferences
from ..widgets.basics import Choice, button, panel, row
from ..widgets.forms import Form, WorkingDialog, line
from ..widgets.messages import choose_destination, choose_file, tell

IDENTITY = preferences.Preference("identity")
_IDENTITY_FILES = "Identities (*.p12 *.pfx)"


@dataclass(frozen=True)
class Credentials:
    """What was typed for one signing. `unlock` is slow on purpose, so it belongs in a worker."""

    path: Path
    passphrase: str = field(repr=False)
    meaning: str

    def unlock(self) -> Identity:
        try:
            return load_identity(self.path, self.passphrase)
        except InputError as error:
            raise InputError(str(error), error.field or "identity") from None


def _secret(name: str) -> QLineEdit:
    widget = line(name)
    widget.setEchoMode(QLineEdit.EchoMode.Password)
    return widget


class SigningFields(Form):
    """The identity file, its passphrase, and what the signature means."""

    def __init__(self, label_width: int = 0, meaning: str = MEANINGS[0]) -> None:
        super().__init__(label_width)
        self.identity = line("Identity", IDENTITY.get(), "Your own, or your institution's .p12 file")
        self.passphrase = _secret("Passphrase")
        self.meaning = Choice("Meaning", [(word, word.capitalize()) for word in MEANINGS])
        self.meaning.set_value(meaning)
        create = button("New…", lambda: IdentityDialog(self, self._use).open())
        self.add(
            "identity", "Identity", self.identity, beside=panel(row(button("Choose…", self._choose), create))
        )
        self.add("passphrase", "Passphrase", self.passphrase)
        self.add("meaning", "Meaning", self.meaning)

    def _choose(self) -> None:
        if path := choose_file(self, "Choose your signing identity", _IDENTITY_FILES):
            self._use(path)

    def _use(self, path: Path) -> None:
        self.identity.setText(str(path))
        self.passphrase.setFocus()

    def credentials(self) -> Credentials:
        if not (name := self.identity.text().strip()):
            raise InputError("Choose your identity file, or make a new one.", "identity")
        IDENTITY.set(name)
        return Credentials(Path(name), self.passphrase.text(), self.meaning.value())


class IdentityDialog(WorkingDialog):
    def __init__(self, parent: QWidget, made: Callable[[Path], object]) -> None:
        intro = (
            "A self-made identity proves nothing until its fingerprint has been checked with you, for "
            "instance by telephone. If your institution issues certificates, use its file instead."
        )
        super().__init__(parent, "New signing identity", "Create identity", intro, 560)
        self.made = made
        self.owner = parent
        form = Form()
        self.name = line("Signer's name", preferences.USER.get())
        self.passphrase, self.again = _secret("New passphrase"), _secret("Passphrase again")
        form.add("name", "Name", self.name, "As it is to appear on signed documents.")
        form.add(
            "passphrase",
            "Passphrase",
            self.passphrase,
            "It is asked for at each signing, and cannot be recovered.",
        )
        form.add("again", "Again", self.again)
        self.add(form)

    def submit(self) -> None:
        name, passphrase = self.name.text(), self.passphrase.text()
        if passphrase != self.again.text():
            raise InputError("The two passphrases differ.", "again")
        if not (name.strip() and passphrase):
            raise InputError("This is needed.", "passphrase" if name.strip() else "name")
        if not (
            path := choose_destination(self, "Where to keep the identity", f"{name}.p12", _IDENTITY_FILES)
        ):
            return

        def created(identity: Identity) -> None:
            IDENTITY.set(str(path))
            self.made(path)
            self.finish()
            tell(
                self.owner,
                "The identity is ready",
                f"Keep {path.name} to yourself. Give {path.with_suffix('.pem').name} to those who check your "
                "signatures, and confirm this fingerprint with "
                f"them:\n\n{fingerprint_text(identity.certificate)}",
            )

        self.work(lambda _: create_identity(path, name, passphrase), created)


def fingerprint_text(certificate: Certificate) -> str:
    """In two lines, since it has no spaces to wrap at."""
    return f"{certificate.fingerprint[:47]}\n{certificate.fingerprint[48:]}"


class SignDialog(WorkingDialog):
    """Asks for the credentials, and hands them to `start`, which sets the dialog's `work` going."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        intro: str,
        start: Callable[["SignDialog", Credentials], object],
        meaning: str = MEANINGS[0],
    ) -> None:
        super().__init__(parent, title, "Sign", intro, 600)
        self.start, self.fields = start, SigningFields(meaning=meaning)
        self.add(self.fields)
        (self.fields.passphrase if self.fields.identity.text() else self.fields.identity).setFocus()

    def submit(self) -> None:
        self.start(self, self.fields.credentials())
