"""What it takes to go against the advice or the committee: a reason, and for a risky step a confirmation."""

from PySide6.QtWidgets import QCheckBox, QWidget

from ...engine import InputError
from ...engine.findings import keys_of, texts
from ...project.governance.review import Review, Unanswered
from ..widgets.basics import Banner
from ..widgets.forms import Form, line

LABEL_WIDTH = 96


class Departure(Form):
    """With `always`, the reason is in view whether or not the choice departs."""

    def __init__(self, confirm: str = "The committee has confirmed this", always: str = "") -> None:
        super().__init__(LABEL_WIDTH)
        self.banner, self.reason, self._always = Banner(), line(always or "Reason"), bool(always)
        self.confirm = QCheckBox(confirm)
        self.grid.addWidget(self.banner, 0, 0, 1, 2)
        self.add("reason", always or "Reason", self.reason)
        self.add("confirmed", "", self.confirm)
        self._review: Review | None = None
        self.show_review(Review("", False), "")

    def show_review(self, review: Review, lead: str) -> None:
        words = texts(review.told)
        if review.refusal:
            words = [review.refusal.text]
        elif review.deviation:
            words.insert(review.to_confirm.index(review.deviation) + 1, "It will be recorded as a deviation.")
        elif review.departs:
            words.insert(0, lead)
        words += texts(filter(None, [review.note]))
        self.banner.say(
            " ".join(words).strip(),
            "error" if review.to_confirm or review.refusal else "warning" if review.needs_reason else "note",
        )
        self.set_shown("reason", (review.needs_reason and not review.refusal) or self._always)
        self.set_shown("confirmed", bool(review.to_confirm) and not review.refusal)
        # A confirmation is of particular warnings, and does not carry over to others.
        if self._review is None or keys_of(self._review.to_confirm) != keys_of(review.to_confirm):
            self.confirm.setChecked(False)
        self._review = review

    def show_error(self, error: InputError | None) -> QWidget | None:
        """What the banner says is not said again beside the field."""
        shown = keys_of(self._review.told if self._review else ())
        if isinstance(error, Unanswered) and keys_of(error.findings) <= shown:
            error = InputError(error.wanted, error.field)
        return super().show_error(error)

    def answers(self) -> tuple[str, bool]:
        asked = self._always or (self._review is not None and self._review.needs_reason)
        return self.reason.text() if asked else "", self.confirm.isChecked()
