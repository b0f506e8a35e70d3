"""The editor's DLT outcome and the event marked as the DLT, kept in step: each changes the other, or asks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from ....engine import InputError, Patient
from ....engine.conduct.event_alerts import disagreement
from ....engine.data.events import PartialDate
from ....engine.wording.events import event_text
from ....engine.wording.words import DLT_WORDS, day_text, listed
from ...panels.patient_fields import PatientFields
from ...widgets.basics import Banner, Choice, button, narrow
from .events import Draft, EventsTab


class Judgement(QObject):
    """What follows from a choice is undone with it, since the arrow keys pass through a list's options.

    A recorded DLT is never dropped for the user: if its event goes, the `banner` asks.
    """

    changed = Signal()

    def __init__(self, fields: PatientFields, events: EventsTab) -> None:
        super().__init__(events)
        self.fields, self.events, self.old = fields, events, fields.patient
        self.which = narrow(Choice("Which event was the DLT"), 18)
        self.answers = {
            dlt: button(text, partial(self._answer, dlt))
            for dlt, text in ((True, "Had a DLT"), (False, "Had no DLT"))
        }
        self.banner = Banner(*self.answers.values())
        self._was_marked = self._marked = events.marked
        self._set_aside: list[Draft] = []
        self._outcome_before: list[bool | None] = []
        self._busy = self._date_typed = self._answered = False
        fields.dlt.currentIndexChanged.connect(lambda: self._follow(self._outcome_changed))
        fields.onset.textChanged.connect(lambda: self._follow(self._date_changed))
        fields.event.term.textChanged.connect(self.changed)
        events.changed.connect(lambda: self._follow(self._events_changed))
        self.which.currentIndexChanged.connect(lambda: self._follow(self._event_chosen))

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._busy = True
        try:
            yield
        finally:
            self._busy = False

    def _follow(self, rule: Callable[[], None]) -> None:
        """Apply a rule for what the user did. What the rule itself changes sets off no other."""
        if not self._busy:
            with self._quietly():
                rule()
            self._marked = self.events.marked
            self.changed.emit()

    def _answer(self, dlt: bool) -> None:
        self._answered = True
        with self._quietly():
            self.fields.dlt.set_value(dlt)
        self._follow(self._outcome_changed)

    def _outcome_changed(self) -> None:
        outcome, self._outcome_before = self.fields.dlt.value(), []
        if not outcome:
            self._set_aside += self.events.marked
        for draft in self._set_aside:
            self.events.amend(draft, dlt=outcome)
        if outcome:
            self._set_aside = []
            self._take_onset()

    def _event_chosen(self) -> None:
        for draft in self.events.marked[:1]:
            self.events.amend(draft, dlt=False if draft.recorded.dlt else draft.recorded.dlt)
        if chosen := self.which.value():
            self.events.amend(chosen, dlt=True)
        self._take_onset()

    def _events_changed(self) -> None:
        outcome, marked = self.fields.dlt.value(), self.events.marked
        self._set_aside = [draft for draft in self._set_aside if draft.event.dlt is outcome]
        if not outcome and any(draft not in self._marked for draft in marked):
            self._outcome_before = [outcome]
            self.fields.dlt.set_value(True)
        elif self._outcome_before and not marked:
            self.fields.dlt.set_value(self._outcome_before.pop())
        self._take_onset()

    def _take_onset(self) -> None:
        """The DLT's date follows its event's onset, unless it was typed here or recorded as another day."""
        if self._date_typed:
            return
        day = self.old.dlt_date
        for draft in self.events.marked[:1]:
            was, now = (event.onset and event.onset.exact for event in (draft.recorded, draft.event))
            news = now != was or not (draft.recorded.dlt and self.old.dlt)
            tied = day in (
                None,
                *(d.recorded.onset and d.recorded.onset.exact for d in self._was_marked),
                was,
            )
            day = now if now and news and tied else day
        self.fields.onset.setText(day_text(day) if day else "")

    def _date_changed(self) -> None:
        """The event's onset follows the DLT's date likewise."""
        self._date_typed, before = True, self.old.dlt_date and PartialDate.of(self.old.dlt_date)
        with suppress(InputError):
            day = self.fields.onset.value()
            for draft in self.events.marked[:1]:
                if draft.recorded.onset == before and not draft.onset_typed:
                    self.events.amend(draft, onset=PartialDate.of(day) if day else draft.recorded.onset)

    def _question(self) -> str:
        """What only the user can settle."""
        outcome, marked = self.fields.dlt.value(), self.events.marked
        if marked and not outcome:
            names = listed([draft.name for draft in marked])
            return f"Marked as the DLT: {names}. But the outcome is {DLT_WORDS[outcome]}. Which is right?"
        named = marked or self.fields.event.term.text().strip()
        if outcome and self._was_marked and not (named or self._answered):
            names = listed([event_text(draft.recorded) for draft in self._was_marked])
            return f"No event is the DLT any more: it was {names}. Did the patient still have one?"
        if self.old.dlt and not (named or self._answered) and disagreement(self._judged()):
            return "The outcome is DLT, but every event is marked as not a DLT. Which is right?"
        return ""

    def _judged(self) -> Patient:
        return replace(self.old, dlt=self.fields.dlt.value(), events=self.events.value())

    def _consequences(self) -> Iterator[str]:
        """What has followed, or has been done, and may not be in view."""
        if removed := self.events.removed:
            yield f"To be removed: {listed([event_text(event) for event in removed])}."
        if self._outcome_before or (self._answered and self.fields.dlt.value() is not self.old.dlt):
            yield f"The outcome becomes {DLT_WORDS[self.fields.dlt.value()]}."
        if unmarked := [draft.name for draft in self._set_aside if draft in self.events.drafts]:
            yield f"No longer marked as the DLT: {listed(unmarked)}."
        for draft in self.events.marked[:1]:
            day = draft.event.onset and draft.event.onset.exact
            if (
                day
                and draft.event.onset != draft.recorded.onset
                and self.fields.onset.text() == day_text(day)
            ):
                yield f"The DLT and the onset of its event are both dated {day_text(day)}."

    def refresh(self) -> None:
        marked, question = self.events.marked, self._question()
        self.which.set_options([(None, "None of those recorded"), *((d, d.name) for d in self.events.drafts)])
        with self._quietly():
            self.which.set_value(marked[0] if marked else None)
        self.fields.event.wanted = not marked
        for answer in self.answers.values():
            answer.setVisible(bool(question))
        self.banner.say(question or " ".join(self._consequences()), "warning" if question else "note")

    def check(self) -> None:
        """A disagreement that an import left can wait. A DLT whose event has just gone cannot."""
        if self.fields.dlt.value() and self._was_marked and self._question():
            raise InputError("Say whether the patient still had a DLT.")
