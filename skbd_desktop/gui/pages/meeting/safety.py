"""The slide that opens the meeting: what happened to the patients."""

from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QCheckBox

from ....present.safety_study import StudySafety, safety_basis
from ...dialogs.patient_story import show_story
from ...panels.safety_views import TERMS, SafetyViews
from ...panels.stage.paint import Type, em_of
from ...panels.stage.parts import Words
from ...widgets.basics import card
from ...widgets.focus import shortcut
from .slide import Room, Slide


class SafetySlide(Slide):
    keys = (("← →", "tab"), ("R", "related"), ("G", "grade 3+"), ("Enter", "story"))
    randomised = None

    def __init__(self, room: Room) -> None:
        super().__init__(room)
        self.summary, self.views = Words(Type(1.1, bold=True), 2), SafetyViews(choose_part=False)
        self.views.story_wanted.connect(self._tell)
        self.views.shown_changed.connect(self._sum_up)
        self.views.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.views.currentChanged.connect(self._focus)
        self.views.first.insertWidget(0, self.summary)
        self.body.addWidget(card(self.views), 1)
        self.setFocusProxy(self.views.lines)
        shortcut(self, "Left", partial(self.turn, -1))
        shortcut(self, "Right", partial(self.turn, 1))
        shortcut(self, "R", partial(self._switch, self.views.related))
        shortcut(self, "G", partial(self._switch, self.views.severe))

    def refresh(self) -> None:
        session, privacy = self.session, self.room.privacy
        state = session.state
        if self.is_new("trial", *safety_basis(state), session.today, privacy.hides):
            self.views.show_study(
                StudySafety.of(state.parts if self.room.whole else [state], session.today, privacy),
                session.today,
            )

    def _sum_up(self) -> None:
        self.summary.say("\n".join(self.views.shown.overview))
        self._focus()

    def _tell(self, patient_id: str) -> None:
        part = self.views.study.part_of(patient_id)
        show_story(self.window(), part.design, part.history, patient_id, self.session.today)

    def turn(self, by: int) -> bool:
        return self.views.turn(by)

    def _switch(self, switch: QCheckBox) -> None:
        if self.views.isTabVisible(place := self.views.indexOf(self.views.pages[TERMS])):
            self.views.setCurrentIndex(place)
            switch.toggle()

    def _focus(self) -> None:
        """The arrows go on working in the view that is showing."""
        self.setFocusProxy(self.views.controls[self.views.showing])
        if self.isVisible():
            self.setFocus()

    def changeEvent(self, event: QEvent) -> None:
        """The long table and the notes are set smaller, so that a dozen terms fit."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            small, smaller = (f"* {{ font-size: {round(share * em_of(self))}px; }}" for share in (0.8, 0.68))
            for table in (self.views.doses, self.views.terms):
                table.setStyleSheet(small)
            for note in (self.views.note, self.views.dose_note, self.views.measure_note):
                note.setStyleSheet(smaller)
