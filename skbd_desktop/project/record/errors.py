"""What can go wrong with a trial file. Each is an `InputError`, with a message fit for the user."""

from ...engine import InputError


class FileProblem(InputError):
    """The file could not be read or written. Nothing was changed."""


class DamagedFile(FileProblem):
    """The file is a trial, but it is corrupt or has been edited outside the application.

    `entry` is the first entry affected, where the file can be read far enough to tell.
    """

    def __init__(self, message: str, entry: int | None = None) -> None:
        super().__init__(message)
        self.entry = entry


class Unconfirmed(InputError):
    """The drive failed at the end of a save, and cannot be read to see whether the entries are there."""


class InUse(FileProblem):
    """Someone else has the trial open. If that is `uncertain`, the lock can be taken over."""

    def __init__(self, message: str, uncertain: bool) -> None:
        super().__init__(message)
        self.uncertain = uncertain
