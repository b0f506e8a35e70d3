"""Withdrawing a patient, recording their details, and stating the trial's rule for evaluability."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from ...engine import InputError
from ...engine.conduct.evaluability import propose_evaluable
from ...engine.data.course import BEST_RESPONSES, Course, EvaluabilityRule
from ...project.actions import courses
from ..base.session import Session
from ..panels.event_fields import NumberField, chosen_patient, completed_line, patient_choice
from ..widgets.basics import Banner, Choice, check_box, narrow
from ..widgets.forms import DateField, Form, FormDialog, line
from .effects import act_seen

_REASONS = (
    "Adverse event",
    "Consent withdrawn",
    "Death",
    "Disease progression",
    "Investigator's decision",
    "Lost to follow-up",
    "Protocol deviation",
)
_SHARE_HELP = "As a percentage of the planned doses."


class _CourseDialog(FormDialog):
    """As the course is typed, the trial's rule proposes whether the patient is evaluable."""

    def __init__(self, parent: QWidget, session: Session, title: str, verb: str, intro: str) -> None:
        super().__init__(parent, title, verb, intro, width=560)
        self.session, self.form, self.proposal = session, Form(), Banner()
        self.evaluable = Choice("Evaluable for DLT", {True: "Evaluable", False: "Not evaluable"}.items())
        self._answered = False
        self.evaluable.activated.connect(self._answer)
        self.add(self.form, self.proposal)

    def patient_id(self) -> str:
        raise NotImplementedError

    def course(self) -> Course:
        raise NotImplementedError

    def unproposed(self) -> bool | None:
        """The answer that stands while the rule has none."""
        return self.session.state.data.patients[self.patient_id()].patient.evaluable

    def _answer(self) -> None:
        self._answered = True
        self.propose()

    def propose(self, take: bool = True) -> None:
        """Say what the rule makes of what is typed so far and, unless the user has answered, `take` that."""
        with suppress(InputError):
            state, name = self.session.state, self.patient_id()
            verdict = courses.proposal(state, name, self.course())
            if take and not self._answered:
                self.evaluable.set_value(verdict.evaluable if verdict else self.unproposed())
            if self.evaluable.value() is False and state.data.patients[name].patient.dlt:
                text = "This would leave out a DLT. Protocols usually count a patient who has had one."
                self.proposal.say(text, "warning")
            elif verdict:
                answer = "evaluable" if verdict.evaluable else "not evaluable"
                text = f"By the trial's rule this patient is {answer}, because {verdict.ground}."
                self.proposal.say(text, "note" if verdict.evaluable == self.evaluable.value() else "warning")
            else:
                self.proposal.say("")


class WithdrawDialog(_CourseDialog):
    def __init__(self, parent: QWidget, session: Session, patient_id: str = "") -> None:
        intro = "The patient stays among the treated, with their outcome and their events."
        super().__init__(parent, session, "Record a withdrawal", "Record withdrawal", intro)
        data, form = session.state.data, self.form
        staying = [name for name in data.patients if not data.safety.course_of(name).withdrawn]
        earlier = (course.withdrawal_reason for course in data.safety.courses.values())
        self.patient = patient_choice(session.state, patient_id, staying)
        self.day = DateField("Date of withdrawal", "withdrawal_date")
        self.why = completed_line("Reason for withdrawal", "", sorted({*_REASONS, *filter(None, earlier)}))
        self.share = NumberField("Doses received", "dose_share", None, percent=True)
        self.evaluable.set_options({None: "Choose…", True: "Evaluable", False: "Not evaluable"}.items())
        self.evaluable.set_value(None)
        form.add("patient", "Patient", self.patient)
        form.add("withdrawal_date", "Date", self.day)
        form.add("withdrawal_reason", "Reason", self.why)
        form.add("dose_share", "Doses received (%)", self.share, f"Optional. {_SHARE_HELP}")
        form.add("evaluable", "For DLT", self.evaluable, "A patient who is not evaluable can be replaced.")
        self.patient.currentIndexChanged.connect(self._choose)
        for field in (self.day, self.why, self.share):
            field.textChanged.connect(lambda: self.propose())
        self._choose()
        (self.day if self.patient.value() else self.patient).setFocus()

    def _choose(self) -> None:
        self._answered = False
        self.propose()

    def patient_id(self) -> str:
        return chosen_patient(self.patient)

    def unproposed(self) -> bool | None:
        """If the outcome is still open, or they leave inside the window with no DLT, somebody has to say."""
        state = self.session.state
        patient = replace(state.data.patients[self.patient_id()].patient, course=self.course())
        by_window = propose_evaluable(EvaluabilityRule(min_share=0), patient, state.design.window_days)
        doubtful = patient.dlt is None or (by_window and not by_window.evaluable)
        return None if doubtful and patient.evaluable else patient.evaluable

    def course(self) -> Course:
        old, share = self.session.state.data.safety.course_of(self.patient_id()), self.share.value()
        return replace(
            old,
            withdrawal_date=self.day.value(),
            withdrawal_reason=self.why.text() or "?",
            dose_share=old.dose_share if share is None else share,
        )

    def submit(self) -> None:
        name, course, evaluable = self.patient_id(), self.course(), self.evaluable.value()
        if course.withdrawal_date is None:
            raise InputError("Give the date of the withdrawal.", "withdrawal_date")
        if evaluable is None:
            raise InputError("Say whether the patient still counts for the DLT outcome.", "evaluable")
        arguments = name, course.withdrawal_date, self.why.text(), evaluable, course.dose_share
        act_seen(self, self.session, courses.withdraw, *arguments)


class DetailsDialog(_CourseDialog):
    def __init__(self, parent: QWidget, session: Session, patient_id: str) -> None:
        super().__init__(
            parent, session, f"Details of patient {patient_id}", "Record", "Every field is optional."
        )
        state, form = session.state, self.form
        safety, self._id = state.data.safety, patient_id
        old = safety.course_of(patient_id)
        sites = sorted({course.site for course in safety.courses.values()} - {""})
        self.site = completed_line("Site", old.site, sites)
        self.share = NumberField("Doses received", "dose_share", old.dose_share, percent=True)
        others = [(name, name) for name in state.data.patients if name != patient_id]
        self.replaces = narrow(Choice("Replaces", [("", "Nobody"), *others]), 20)
        self.replaces.set_value(old.replaces)
        responses = {"": "Not stated"} | {code: f"{code}, {words}" for code, words in BEST_RESPONSES.items()}
        responses.setdefault(old.best_response, old.best_response)
        self.response = narrow(Choice("Best response", responses.items()), 20)
        self.response.set_value(old.best_response)
        self.responded = DateField("Date of response", "response_date", old.response_date)
        self.day = DateField("Date of withdrawal", "withdrawal_date", old.withdrawal_date)
        self.why = completed_line("Reason for withdrawal", old.withdrawal_reason, _REASONS)
        self.measures = {
            name: NumberField(name, f"measure.{name}", dict(old.measures).get(name))
            for name in courses.measure_names(state)
        }
        self.new_name = line("Name of another measure", placeholder="Name, such as Cmax (ng/mL)")
        self.new_value = NumberField("Value of another measure", "measures", None)
        self.new_value.setPlaceholderText("Value")
        self.new_value.setMaximumWidth(110)
        self.reason = line("Reason")
        self.evaluable.set_value(self.unproposed())
        form.add("site", "Site", self.site)
        form.add("dose_share", "Doses received (%)", self.share, _SHARE_HELP)
        form.add("evaluable", "For DLT", self.evaluable)
        form.add("replaces", "Replaces", self.replaces)
        form.add(
            "best_response",
            "Best response",
            self.response,
            "It moves no advice." if state.design.records_response else "",
        )
        form.add("response_date", "Date of response", self.responded)
        if old.withdrawn:
            form.add("withdrawal_date", "Withdrawn on", self.day)
            form.add("withdrawal_reason", "Withdrawn for", self.why)
        for name, field in self.measures.items():
            form.add(field.field, name if len(name) < 30 else f"{name[:28]}…", field)
        form.add("measures", "Add a measure", self.new_name, beside=self.new_value)
        form.add("reason", "Reason", self.reason, "Needed to change a recorded value.")
        for changing in (self.share, self.day):
            changing.textChanged.connect(lambda: self.propose())
        self.propose(take=False)

    def patient_id(self) -> str:
        return self._id

    def course(self) -> Course:
        values = [(name, field.value()) for name, field in self.measures.items()]
        name, value = self.new_name.text().strip(), self.new_value.value()
        if bool(name) != (value is not None):
            raise InputError("A measure needs both its name and its value.", "measures")
        return Course(
            self.site.text(),
            self.share.value(),
            self.day.value(),
            self.why.text(),
            self.replaces.value(),
            self.response.value(),
            self.responded.value(),
            tuple((name, value) for name, value in (*values, (name, value)) if value is not None),
        )

    def submit(self) -> None:
        arguments = self._id, self.course(), self.reason.text(), self.evaluable.value()
        act_seen(self, self.session, courses.record_course, *arguments)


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
        form.add("min_share", "Doses needed (%)", self.share, f"{_SHARE_HELP} Leave it blank for no rule.")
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
