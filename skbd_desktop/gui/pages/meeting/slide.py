"""What the meeting's slides share: the trial as the room may see it, and their keys."""

from collections.abc import Iterable
from datetime import date

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ....engine import Design, History
from ....engine.findings import Finding
from ....engine.wording.words import day_text
from ....present.committee import deviation_text, grounds, remarks, terms
from ....present.privacy import Privacy
from ....project.governance.enrolment import Enrolment
from ...base import preferences
from ...base.session import Session
from ...base.tasks import Runner
from ...dialogs.patient_story import show_story
from ...panels.stage.alerts import AlertStrip
from ...panels.stage.message import DIFFERS, WORKING, Message
from ...widgets.page import Page

_HIDE = preferences.Preference("meeting_hides_identifiers")


class Room(QObject):
    """Every patient's name, and every text that may hold one, reaches a slide through `privacy`."""

    privacy_changed = Signal()

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.session, self.hides, self._deck = session, bool(_HIDE.get()), parent
        self._made_for: tuple[object, ...] = ()

    @property
    def privacy(self) -> Privacy:
        if self._made_for != (self.session.state, self.hides):
            self._made_for = self.session.state, self.hides
            self._privacy = Privacy(self.session.state, self.hides)
        return self._privacy

    @property
    def history(self) -> History:
        """The patients as the room may see them."""
        return self.privacy.history(self.session.state.history)

    @property
    def enrolment(self) -> Enrolment:
        """Undecided until there is a recommendation to hold a decision against."""
        return self.session.enrolment or Enrolment("undecided")

    def set_hiding(self, hides: bool) -> None:
        self.hides = hides
        _HIDE.set("yes" * hides)
        self.privacy_changed.emit()

    def tell_story(self, patient_id: str, then: tuple[Design, History, date] | None = None) -> None:
        """Open the story of a patient of `history`; or, by their own identifier, of one as known `then`."""
        design, history, day = self.session.state.design, self.history, self.session.today
        if then:
            design, real, day = then
            history = self.privacy.history(real)
            pairs = zip(real.patients(), history.patients(), strict=True)
            patient_id = next((shown.id for (*_, own), (*_, shown) in pairs if own.id == patient_id), "")
        if patient_id:
            show_story(self._deck.window(), design, history, patient_id, day)

    def masked(self, texts: Iterable[str]) -> str:
        """The application's own sentences, as one text."""
        return " ".join(self.privacy.sentence(text) for text in texts if text)

    def texts(self, alerts: Iterable[Finding]) -> list[str]:
        return [self.privacy.sentence(alert.text) for alert in dict.fromkeys(alerts)]

    def alerts(self) -> list[str]:
        """Today's alerts, the selection's too at the end; then an overtaken decision, and new deviations."""
        session, advice, selection = self.session, self.session.recommendation, self.session.selection
        found = [*(advice.alerts if advice and not (session.state.finish and selection) else ())]
        found += selection.alerts if selection and self.ending() else ()
        overtaken = self.masked([self.enrolment.overtaken])
        deviations = [f"Deviation: {deviation_text(d, self.privacy)}" for d in session.state.open_deviations]
        return [*self.texts(found), *[overtaken] * bool(overtaken), *deviations]

    def advised(self) -> Message:
        """What the design says: its selection if the trial is finished, and otherwise its recommendation."""
        session = self.session
        advice, selection = session.recommendation, session.selection
        if session.problem:
            return Message("stop", "", "No recommendation", self.privacy.sentence(session.problem))
        if conclusion := session.state.conclusion:
            if not selection:
                return WORKING
            kicker = f"The design's selection. The trial was finished on {day_text(conclusion.on)}"
            then = conclusion.entry.subject
            changed = f" The result recorded then was “{then}”; the data have changed since."
            reason = selection.reason + changed * (then != selection.headline)
            return Message("select", kicker, selection.headline, reason)
        if not advice:
            return WORKING
        kicker = f"Recommendation today, {day_text(session.today)}"
        return Message(advice.action, kicker, advice.headline, self.masked([advice.reason]))

    def decided(self) -> Message | None:
        """What the committee says: its conclusion, or the decision that stands. None if it has not spoken."""
        if conclusion := self.session.state.conclusion:
            kicker = f"The committee's conclusion, {day_text(conclusion.on)}"
            message = Message("select", kicker, conclusion.headline, grounds(conclusion, self.privacy))
            return message if conclusion.declared else None
        if not (decision := (now := self.enrolment).decision):
            return None
        kicker = f"{DIFFERS} " * decision.departs + f"The committee decided on {day_text(decision.on)}"
        return Message(decision.action, kicker, decision.headline, terms(now, self.privacy))

    def today(self) -> Message:
        """Where the trial stands: what the committee says with the design's word beneath, or else that."""
        advised, decided = self.advised(), self.decided()
        if not decided or advised is WORKING:
            return advised
        lead = "The design selects" if self.session.state.finish else "The design recommends"
        return decided._replace(reason=f"{lead}: {advised.headline}. {advised.reason}")

    def remarks(self) -> list[str]:
        """What goes with today's recommendation."""
        state, advice = self.session.state, self.session.recommendation
        return remarks(state.design, advice, self.enrolment) if advice and not state.finish else []

    def ending(self) -> Message | None:
        """Where the trial stands, if there is no next cohort to look ahead to."""
        advice = self.session.recommendation
        over = not advice or advice.action == "stop" or self.enrolment.state == "stopped"
        return self.today() if over else None


class Slide(Page):
    """`keys` names the keys that work on it, with what each does. Today's `alerts` lie across its top."""

    keys: tuple[tuple[str, str], ...] = ()

    def __init__(self, room: Room) -> None:
        super().__init__(room.session)
        self.room, self.runner = room, Runner(self)
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.setSpacing(10)
        self.alerts = AlertStrip()
        self.body.addWidget(self.alerts)
        room.privacy_changed.connect(self._changed)
        for change in (room.privacy_changed, room.session.changed):
            change.connect(self.show_alerts)
        self.alerts.show_alerts(room.alerts())

    def show_alerts(self) -> None:
        self.alerts.show_alerts(self.room.alerts())

    def turn(self, by: int) -> bool:
        """Go forward or back within the slide, for a presenter's clicker. False if there is nowhere to go."""
        return False
