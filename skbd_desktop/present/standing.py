"""Where the trial stands, in the words that the window and the command share."""

from ..engine import Design, Recommendation, Selection
from ..engine.findings import Finding
from ..engine.wording.words import listed, plural
from ..project.governance.enrolment import Enrolment
from ..project.record.committee import Conclusion


def alert_text(alert: Finding) -> str:
    return f"Alert: {alert.text}"


def how_many(design: Design, advice: Recommendation) -> str:
    """The number to treat, where it is not simply a cohort."""
    size = advice.cohort_size
    return (
        f"Treat {plural(size, 'patient')}."
        if size and (design.titrates or size != design.cohort_size)
        else ""
    )


def backfill_note(design: Design, advice: Recommendation, now: Enrolment) -> str:
    """Where the next patient goes. The design's words serve unless the committee has overruled it."""
    if now.held or not advice.backfill_text:
        return ""
    if now.ceiling is None or now.dose == (advice.dose or advice.current):
        return advice.backfill_text
    doses = [design.label(dose) for dose in advice.backfill_open if now.admits(dose, backfill=True)]
    opened = f"Open for backfill: {listed(doses)}." if doses else "No dose is open for backfill."
    if now.dose is None:
        return opened
    return f"The next patient to arrive goes to {design.label(now.dose)}, as the committee decided. {opened}"


def extent(now: Enrolment) -> str:
    """How far the standing decision reaches."""
    return (
        f"{plural(now.places, 'patient')} to enrol" if now.places else "no enrolment until it decides again"
    )


def result_of(conclusion: Conclusion, selection: Selection) -> str:
    """A finished trial's headline: what the committee declared, or else what the design selects today."""
    return conclusion.headline if conclusion.declared else selection.headline


def changed_result(conclusion: Conclusion) -> str:
    """For a finished trial whose data, or whose rules, now give another result."""
    recorded = conclusion.entry.subject
    return f"When the trial was finished, the design's result was “{recorded}”. It has changed since."
