"""The words of the notes beside the advice."""

from ..data.results import headline
from ..wording.words import day_text, listed, named_patients, plural
from .codes import Code
from .finding import Finding, words_for


@words_for(Code.WAIT_ENDS)
def _wait_ends(found: Finding) -> str:
    if found["due"]:
        return "The wait can end as soon as the outcomes that are due have been recorded."
    return f"If no DLT occurs, the wait could end on {day_text(found['day'])} at the earliest."


@words_for(Code.EQUAL_DOSES)
def _equal_doses(found: Finding) -> str:
    doses = listed([found.label(dose) for dose in found["doses"]])
    return f"{doses} are equally good. One was drawn by lot, and the committee may take any of them."


@words_for(Code.LATE_DLT_COUNTED)
def _late_dlt_counted(found: Finding) -> str:
    who = named_patients(found.patients)
    return f"A DLT is dated after the window for {who}. It counts as recorded: check the entry."


@words_for(Code.DOSED_LONG_BEFORE)
def _dosed_long_before(found: Finding) -> str:
    return (
        f"Check the date of first dose for {named_patients(found.patients)}: it is {found['days']} days "
        "before any other patient's."
    )


@words_for(Code.DOSED_BEFORE_COHORT)
def _dosed_before_cohort(found: Finding) -> str:
    return (
        f"Check the date of first dose for {named_patients(found.patients)}: it is before cohort "
        f"{found['cohort']} began on {day_text(found['day'])}."
    )


@words_for(Code.WINDOW_ASSUMED)
def _window_assumed(found: Finding) -> str:
    who = named_patients(found.patients)
    return f"With no date of first dose, the DLT window is taken to be over for {who}."


@words_for(Code.OTHERS_PENDING)
def _others_pending(found: Finding) -> str:
    who = named_patients(found.patients)
    return f"Outcomes outside the current cohort are pending, and not counted, for {who}."


@words_for(Code.COHORT_UNFILLED)
def _cohort_unfilled(found: Finding) -> str:
    return (
        f"Cohort {found['cohort']} has {plural(found['size'], 'evaluable patient')} of the planned "
        f"{found['planned']}."
    )


@words_for(Code.IF_DECLINED)
def _if_declined(found: Finding) -> str:
    return f"If the committee declines the new dose: {headline(found['action'], found.dose, found.naming)}."


@words_for(Code.HISTORY_OUTWEIGHS)
def _history_outweighs(found: Finding) -> str:
    return (
        f"The earlier trials and the prior are worth {found['worth']:.1f} patients at this dose, more than "
        f"this trial's own {found['own']}, so they may be driving the decision."
    )
