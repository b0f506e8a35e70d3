"""Stating the trial's rule for evaluability."""

from PySide6.QtWidgets import QWidget

from ....engine.data.course import EvaluabilityRule
from ....project.actions import courses
from ...base.session import Session
from ...panels.event_fields import NumberField
from ...widgets.basics import check_box
from ...widgets.forms import Form, FormDialog, line


class RuleDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        intro = "A patient with a DLT is evaluable. For the others the rule proposes, and you confirm."
        super().__init__(parent, "Rule for evaluability", "Record", intro)
        self.session, rule, form = session, session.state.data.safety.rule, Form()
        self.share = NumberField("Doses needed", "min_share", rule.min_share if rule else None, percent=True)
        self.share.setPlaceholderText("Such as 75")
        self.window_needed = check_box(
            "They must also stay to the end of the DLT window", not rule or rule.whole_window
        )
        self.reason = line("Reason")
        form.add("min_share", "Doses needed (%)", self.share, "Of those planned. Leave it blank for no rule.")
        form.add("whole_window", "", self.window_needed)
        form.add(
            "reason", "Reason", self.reason, "Needed to change the rule once patients have been treated."
        )
        form.set_shown("reason", rule is not None)
        self.add(form)

    def submit(self) -> None:
        share = self.share.value()
        rule = None if share is None else EvaluabilityRule(share, self.window_needed.isChecked())
        self.session.act(courses.set_rule, rule, self.reason.text())
