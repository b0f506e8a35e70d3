"""What if: a sandbox beside the record, and the single outcomes on which today's recommendation hangs."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QSizePolicy

from ....engine.conduct.replay import on_date
from ....engine.conduct.what_if import Pivot, pivots
from ....engine.data.results import headline
from ....engine.wording.words import listed
from ...base.theme import mark_of
from ...panels.stage.paint import TOP, Type
from ...panels.stage.parts import HEADING, Verdict, Words, control
from ...panels.stage.sandbox import Sandbox
from ...panels.stage.sandbox_panel import KEYS, SandboxPanel, upshot, verdict
from ...widgets.basics import card, column, row
from ...widgets.focus import shortcut
from .slide import Room, Slide

_PIVOT_KEYS = "ABCD"


class PivotButton(QPushButton):
    """One changed outcome, and where it would lead."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key
        self.change = Words(Type(0.85))
        self.result = Words(Type(1, bold=True))
        self.setProperty("role", "tile")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        words = column(None, self.change, self.result, None, spacing=0)
        self.setLayout(layout := row((Words(Type(1.2, "accent", True), text=key), 1), (words, 13), spacing=4))
        layout.setContentsMargins(10, 0, 8, 0)

    def say(self, change: str, result: str) -> None:
        self.change.setText(change)
        self.result.setText(result)
        self.setAccessibleName(f"{self.key}: {change}: {result}" if change else self.key)
        self.setVisible(bool(change))


class WhatIfSlide(Slide):
    keys = KEYS

    def __init__(self, room: Room) -> None:
        super().__init__(room)
        self.pivots: tuple[Pivot, ...] | None = None
        self._first_pivot = 0
        self.real, self.panel = Verdict(1.5, 3, 0.95), SandboxPanel("SANDBOX: nothing here is recorded")
        self.hinges = Words(Type(1, bold=True, align=TOP), 1)
        self.pivot_buttons = [PivotButton(key) for key in _PIVOT_KEYS]
        self.more = control("More", self._more)
        hinges = card(
            row((self.hinges, 1), self.more), *((button, 1) for button in self.pivot_buttons), spacing=6
        )
        record = column(
            card(Words(HEADING, text="The record"), self.real, spacing=12), (hinges, 1), spacing=10
        )
        self.body.addLayout(row((record, 2), (self.panel, 3), spacing=10), 1)
        self.setFocusProxy(self.panel)
        for index, button in enumerate(self.pivot_buttons):
            button.clicked.connect(partial(self._try, index))
            shortcut(self, button.key, partial(self._try, index))
        shortcut(self, "M", self.more.click)

    def refresh(self) -> None:
        state, today, advice = self.session.state, self.session.today, self.session.recommendation
        room, panel = self.room, self.panel
        message = room.today()
        panel.privacy = room.privacy
        panel.enrolment, panel.finished = room.enrolment, state.part.finish is not None
        if advice:
            kicker = "The design, on the final data" if state.part.finish else "Today's recommendation"
            ends = state.part.finish or advice.action == "stop"
            result = self.session.selection if ends else None
            panel.real = upshot(advice, result)
            if not room.decided():
                message = verdict(kicker, advice, result)
        self.real.say(*message)
        if self.is_new("sandbox", state.data, advice):
            self.pivots, self._first_pivot = None, 0
            self.runner.cancel()
            history = on_date(state.design, state.history, today)
            panel.load(Sandbox(state.design, history, advice) if advice else None)
            if advice:
                self.runner.run(
                    lambda progress: pivots(state.design, state.history, today, progress), self._found
                )
        panel.refresh()
        self._show_pivots()

    def _found(self, found: tuple[Pivot, ...]) -> None:
        """Patients of a cohort whose changes come to the same share a line."""
        alike: dict[tuple[object, ...], Pivot] = {}
        for pivot in found:
            key = pivot.cohort, pivot.change, pivot.action, pivot.dose
            first = alike.get(key)
            alike[key] = replace(first, patients=first.patients + pivot.patients) if first else pivot
        self.pivots = tuple(alike.values())
        self._show_pivots()

    def _in_view(self) -> tuple[Pivot, ...]:
        return (self.pivots or ())[self._first_pivot : self._first_pivot + len(_PIVOT_KEYS)]

    def _more(self) -> None:
        following = self._first_pivot + len(_PIVOT_KEYS)
        self._first_pivot = following if following < len(self.pivots or ()) else 0
        self._show_pivots()

    def _try(self, index: int) -> None:
        for pivot in self._in_view()[index : index + 1]:
            self.panel.edit(partial(Sandbox.suppose, history=pivot.history))
            self.panel.grid.point_at(pivot.patients[0])

    def _show_pivots(self) -> None:
        design = self.session.state.design
        shown = self._in_view()
        count = len(self.pivots or ())
        advice = self.session.recommendation
        what = "the stop" if advice and advice.action == "stop" else "the advice"
        if self.pivots is None:
            self.hinges.clear()
        elif not self.session.state.data.patients:
            self.hinges.setText("The advice rests on no outcome yet")
        else:
            self.hinges.setText(f"{'One' if count else 'No single'} outcome would change {what}")
        self.more.setVisible(count > len(_PIVOT_KEYS))
        later = count - self._first_pivot - len(shown)
        self.more.setText(f"M  {later} more" if later else "M  Back")
        self.more.setAccessibleName("More outcomes that would change it")
        for button, pivot in zip(self.pivot_buttons, shown, strict=False):
            names = [self.room.privacy.name(name) for name in pivot.patients]
            who = listed(names if len(names) <= 3 else [names[0], f"{len(names) - 1} like them"], "or")
            button.say(
                f"If {who} at {design.label(pivot.treated)} {pivot.change}",
                f"{mark_of(pivot.action)[0]} {headline(pivot.action, pivot.dose, design.naming)}",
            )
        for button in self.pivot_buttons[len(shown) :]:
            button.say("", "")
