"""A step of the replay in words: what was advised, what was decided or done, and what was corrected later."""

from collections.abc import Sequence

from ....engine import Design, History, Recommendation
from ....engine.data.results import move_to
from ....engine.findings.record import would_have_been
from ....engine.wording.events import event_text
from ....engine.wording.words import day_text, plural
from ....present.committee import deviation_text, grounds, made_on, ruling_text, sentences
from ....present.describe import describe
from ....present.privacy import Privacy
from ....present.safety_lines import notable_lines
from ....present.walkthrough import Step
from ....project.governance.notices import Notice
from ....project.record.audit import Entry, Event
from ...panels.stage.message import DIFFERS, Message, flagged

_MOST_CORRECTIONS = _MOST_EVENTS = 3


def advised(step: Step, advice: Recommendation, privacy: Privacy) -> Message:
    kicker = (
        f"Recommendation, as recorded for {day_text(step.as_of)}"
        if step.recorded
        else "Reconstructed: what the design says on these data"
    )
    return Message(advice.action, kicker, advice.headline, privacy.sentence(advice.reason))


def done(step: Step, advice: Recommendation, privacy: Privacy) -> Message:
    """What followed the advice. Only a decision that somebody recorded as such is called the committee's."""
    if not (source := step.decision or step.undecided):
        return _happened(step, advice)
    day = made_on(source.on, source.entry)
    agreement = (
        "A departure from the recommendation." if source.departs else "In line with the recommendation."
    )
    words = sentences(agreement, grounds(source, privacy))
    if step.decision and not step.decision.at_enrolment:
        return Message(
            step.decision.action,
            flagged(f"The committee decided on {day}", source.departs),
            source.headline,
            words,
        )
    assert step.next_dose is not None
    kicker = f"Recorded at enrolment, on {day}" if step.decision else f"Enrolled with no decision, on {day}"
    treated = f"Treated at {step.design.label(step.next_dose)}"
    return Message(move_to(advice.current, step.next_dose), flagged(kicker, source.departs), treated, words)


def besides(step: Step, privacy: Privacy) -> tuple[str, str]:
    """A heading for the deviations from a step and the committee's rulings before it, and their words."""
    kinds = ["! Deviation"] if step.deviations else []
    if step.rulings:
        kinds.append("The committee's rulings on doses")
    lines = [deviation_text(deviation, privacy) for deviation in step.deviations]
    return ". ".join(kinds), sentences(*lines, *(ruling_text(ruling, privacy) for ruling in step.rulings))


def _happened(step: Step, advice: Recommendation) -> Message:
    """What followed a reconstructed step."""
    assert step.next_dose is not None
    if step.departs(advice):
        action, kicker = "move", f"{DIFFERS} The next cohort had another dose"
    elif advice.if_declined and step.next_dose != advice.dose:
        action, kicker = advice.if_declined.action, "The next cohort had the dose advised without the new one"
    else:
        action, kicker = advice.action, "The next cohort had that dose"
    return Message(
        action,
        kicker,
        f"Treated at {step.design.label(step.next_dose)}",
        "No decision was recorded at the time, so this step is reconstructed from today's patient list.",
    )


def events(design: Design, history: History) -> tuple[str, str]:
    """A heading that counts the adverse events known at a step, and its DLTs and serious events in words."""
    count, notable = sum(len(patient.events) for _, _, patient in history.patients()), notable_lines(history)
    lines = [
        f"{line.patient.id} at {design.label(line.dose)}: {event_text(line.event)} ({line.kind})."
        for line in notable[:_MOST_EVENTS]
    ]
    if len(notable) > _MOST_EVENTS:
        lines.append(f"And {len(notable) - _MOST_EVENTS} more.")
    words = " ".join(lines) or "There is no DLT, and no serious event."
    return f"{plural(count, 'adverse event')} known", words if count else ""


def _correction(entry: Entry, privacy: Privacy) -> str:
    shown = privacy.entry(entry)
    gone = f"moved to {shown.new['moved_to']}" if "moved_to" in shown.new else "removed from the trial"
    change = gone if entry.event == Event.REMOVED else describe(shown)
    reason = f" (“{shown.reason}”)" if shown.reason else ""
    return f"{day_text(entry.time.date())}, patient {shown.subject}, {change}{reason}."


def corrections(step: Step, notices: Sequence[Notice], privacy: Privacy) -> tuple[str, str]:
    """A heading that says whether the later corrections matter, and the corrections."""
    recorded = step.recorded and step.recorded.entry
    notice = next((notice for notice in notices if notice.recommendation.entry == recorded), None)
    effect = f": the recommendation would have been “{would_have_been(notice.finding)}”" if notice else ""
    lines = [_correction(entry, privacy) for entry in step.corrections[:_MOST_CORRECTIONS]]
    if (others := len(step.corrections) - _MOST_CORRECTIONS) > 0:
        lines.append(f"And {others} more, in the audit trail.")
    return f"✎ Corrected later{effect}", " ".join(lines)
