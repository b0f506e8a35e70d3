"""Where a trial stands on a day: on whose word, what comes next, and what must be known first.

Conduct, the meeting, the reports and the command all show this, and add nothing of their own.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, Self

from ..engine import Design, Recommendation, Selection
from ..engine.conduct.assessment import Assessment
from ..engine.data.doses import Dose
from ..engine.findings import Code, Finding, Severity
from ..engine.wording.words import day_text, listed, plural, upper_first
from ..project.governance.conclusion import changed_result
from ..project.governance.enrolment import Enrolment
from ..project.governance.placing import enrolment_for
from ..project.record.committee import Conclusion
from ..project.record.state import TrialState
from ..project.record.text import today
from .committee import deviation_text, grounds, made_on, quoted, roles, sentences
from .privacy import Privacy

UNDECIDED = Enrolment("undecided")


class Statement(NamedTuple):
    """What the committee or the design says.

    `terms` say how far it reaches, `comment` is what somebody typed, and `reason` is all the grounds.
    """

    action: str
    source: str
    when: str
    headline: str
    terms: str = ""
    reason: str = ""
    comment: str = ""
    departs: bool = False

    @property
    def caption(self) -> str:
        """Such as "The committee's decision of 25 Mar 2026"."""
        return f"{self.source} of {self.when}" if self.when else self.source

    @property
    def line(self) -> str:
        """Such as "The design's advice: Stay at 25 mg"."""
        return f"{self.source}: {self.headline}"

    @property
    def extent(self) -> str:
        """The terms as a sentence, or nothing."""
        return f"{upper_first(self.terms)}." if self.terms else ""

    @property
    def body(self) -> str:
        return sentences(self.extent, self.reason)


@dataclass(frozen=True, eq=False)
class Standing:
    """`state` is None for patients who are in no trial file. `notices` are those not yet acknowledged.

    It is judged on the real data. `privacy` changes only what it hands out.
    """

    assessment: Assessment
    state: TrialState | None = None
    enrolment: Enrolment = UNDECIDED
    notices: tuple[Finding, ...] = ()
    privacy: Privacy = field(default_factory=Privacy)

    @classmethod
    def of(cls, state: TrialState, day: date) -> Self:
        assessment = state.data.assess(day)
        return cls(assessment, state, enrolment_for(state, assessment.recommendation))

    @property
    def advice(self) -> Recommendation:
        return self.privacy.advice(self.assessment.recommendation)

    @property
    def selection(self) -> Selection:
        selection = self.assessment.selection
        return replace(selection, alerts=self.privacy.findings(selection.alerts))

    @property
    def conclusion(self) -> Conclusion | None:
        """None on a past day before the finish, whose data give no result."""
        conclusion, day = self.state.part.conclusion if self.state else None, self.assessment.as_of
        return None if conclusion and day and day < min(conclusion.on, today()) else conclusion

    @property
    def ending(self) -> bool:
        """Whether there is no next cohort to look ahead to."""
        stopped = self.enrolment.state == "stopped" or self.assessment.advice.action == "stop"
        return stopped or self.conclusion is not None

    # On whose word

    @property
    def advised(self) -> Statement:
        advice = self.assessment.recommendation
        when, size = day_text(advice.as_of) if advice.as_of else "", _size(self.assessment.design, advice)
        return Statement(advice.action, "The design's advice", when, advice.headline, size, advice.reason)

    @property
    def selected(self) -> Statement:
        selection = self.assessment.selection
        return Statement("select", "The design's result", "", selection.headline, reason=selection.reason)

    @property
    def designed(self) -> Statement:
        """What the design says: its result if the trial is finished, and otherwise its advice."""
        return self.selected if self.conclusion else self.advised

    @property
    def decided(self) -> Statement | None:
        """What the committee says: the conclusion that it declared, or the decision that stands."""
        if conclusion := self.conclusion:
            if not conclusion.declared:
                return None
            return Statement(
                "select",
                "The committee's conclusion",
                day_text(conclusion.on),
                conclusion.headline,
                reason=grounds(conclusion, self.privacy),
                comment=quoted(conclusion.entry, self.privacy),
            )
        if not (decision := self.enrolment.decision):
            return None
        places, agreement = self.enrolment.places, "It followed the recommendation."
        if decision.departs:
            agreement = f"It departed from the recommendation, “{decision.recommendation.headline}”."
        return Statement(
            decision.action,
            "The committee's decision",
            made_on(decision.on, decision.entry),
            decision.headline,
            f"{plural(places, 'patient')} to enrol" if places else "no enrolment until it decides again",
            sentences(agreement, grounds(decision, self.privacy)),
            quoted(decision.entry, self.privacy),
            decision.departs,
        )

    @property
    def leading(self) -> Statement:
        """The committee's word comes before the design's."""
        return self.decided or self.designed

    @property
    def stage(self) -> str:
        """What is said of the committee where `decided` is None."""
        if conclusion := self.conclusion:
            return f"the trial was finished on {day_text(conclusion.on)}"
        required = self.state and self.state.study.decisions_required
        return "a decision is required before the next cohort" if required else "not yet decided"

    # What must be known

    @property
    def alerts(self) -> tuple[Finding, ...]:
        """The advice's until the trial is finished, and the selection's once it is ending."""
        found = () if self.conclusion else self.assessment.alerts
        if self.ending:
            found += self.assessment.selection.alerts
        # Of two about the same fact, the selection's says more.
        return self.privacy.findings({alert.key: alert for alert in found}.values())

    @property
    def warnings(self) -> tuple[Finding, ...]:
        """What the record says, and the data alone would not."""
        if not (state := self.state):
            return ()
        if conclusion := self.conclusion:
            first = changed_result(conclusion, self.assessment.selection)
        elif later := state.part.conclusion:
            naming, declared = state.design.naming, later.headline
            first = Finding.of(
                Code.FINISHED_SINCE, naming, on=later.on, result=later.result, declared=declared
            )
        else:
            first = self.enrolment.overtaken
        deviations = (
            replace(each.finding, shown=deviation_text(each, self.privacy)) for each in state.open_deviations
        )
        return (*self.privacy.findings(filter(None, [first, *self.notices])), *deviations)

    @property
    def notes(self) -> list[str]:
        if not self.conclusion:
            return notes_of(self.assessment.design, self.advice, self.enrolment)
        return [Finding.of(Code.RESULT_PENDING).text] if self.assessment.pending else []

    # The doses

    @property
    def upcoming(self) -> Recommendation:
        """For drawing what comes next: the advice, with the dose that the committee chose, or none."""
        now, advice = self.enrolment, self.advice
        drawn = replace(advice, backfill_open=_backfill_doses(advice, now))
        if now.state == "undecided" and (drawn.dose is None or now.admits(drawn.dose)):
            return drawn
        return replace(drawn, dose=now.dose, choices=())

    @property
    def roles(self) -> list[tuple[str, Dose]]:
        """The doses that have a part in what comes next, or in a finished trial's result, by name."""
        if self.conclusion:
            return roles(self.assessment.selection, self.conclusion)
        now, advice = self.enrolment, self.assessment.recommendation
        found = [("current", advice.current), ("recommended", advice.dose), ("decided", now.dose)]
        found += [("open for backfill", dose) for dose in _backfill_doses(advice, now)]
        return [(name, dose) for name, dose in found if dose is not None]


def labelled(finding: Finding) -> str:
    """Its sentence, for a list that mixes kinds: an alert and a deviation each say that they are one."""
    if finding.severity is Severity.ALERT:
        return f"Alert: {finding.text}"
    return f"Deviation: {finding.text}" if finding.code == Code.DEVIATION else finding.text


def _size(design: Design, advice: Recommendation) -> str:
    """The number to treat, where it is not simply a cohort."""
    size = advice.cohort_size
    unusual = design.titrates or size != design.cohort_size
    return f"treat {plural(size, 'patient')}" if size and unusual else ""


def _backfill_doses(advice: Recommendation, now: Enrolment) -> tuple[Dose, ...]:
    return tuple(dose for dose in advice.backfill_open if now.admits(dose, backfill=True))


def backfill_note(design: Design, advice: Recommendation, now: Enrolment) -> str:
    """Where the next patient goes. The design's words serve unless the committee has overruled it."""
    if now.held or not advice.backfill_text:
        return ""
    if now.ceiling is None or now.dose == (advice.dose or advice.current):
        return advice.backfill_text
    doses = [design.label(dose) for dose in _backfill_doses(advice, now)]
    opened = f"Open for backfill: {listed(doses)}." if doses else "No dose is open for backfill."
    if now.dose is None:
        return opened
    return f"The next patient to arrive goes to {design.label(now.dose)}, as the committee decided. {opened}"


def notes_of(design: Design, advice: Recommendation, now: Enrolment = UNDECIDED) -> list[str]:
    """What is said under a recommendation."""
    found = []
    if ordinary := advice.if_declined:
        found.append(Finding.of(Code.IF_DECLINED, advice.naming, ordinary.dose, action=ordinary.action).text)
    return [text for text in (*found, backfill_note(design, advice, now), *advice.notes) if text]
