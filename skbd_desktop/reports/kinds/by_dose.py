"""The table of each dose's data: the observed rate with its exact limits, and the design's estimate."""

from collections import Counter
from collections.abc import Callable, Sequence

from ...engine.conduct.results import Estimate
from ...engine.data.doses import Dose
from ...engine.data.results import DoseCount
from ...engine.wording.words import plural, upper_first
from ..content.document import PrintedCell, Row, Table
from .subject import Subject
from .wording import BLANK, rate_text, unbroken


def totals(counts: Sequence[DoseCount]) -> str:
    pending = sum(count.pending for count in counts)
    known = f"{sum(c.dlt for c in counts)} of {plural(sum(c.n for c in counts), 'evaluable patient')}"
    return f"{known} had a DLT, with {pending} more still pending." if pending else f"{known} had a DLT."


def _uncounted(subject: Subject) -> Counter[Dose]:
    """The DLTs at each dose that the rates leave out."""
    late = {row.patient for row in subject.advice.follow_up if row.late_dlt and row.dlt_date and not row.dlt}
    listed = subject.history.patients()
    return Counter(cohort.dose for _, cohort, p in listed if p.dlt and (p.id in late or not p.evaluable))


def _dlts(count: DoseCount, uncounted: int) -> str:
    return f"{count.dlt}, and {uncounted} not counted" if uncounted else str(count.dlt)


def _limits(row: Estimate) -> str:
    return BLANK if row.lower is None else unbroken(f"{rate_text(row.lower)} to {rate_text(row.upper)}")


def _responses(row: Estimate) -> str:
    return f"{row.count.responses} of {row.count.assessed}" if row.count.assessed else BLANK


def dose_table(
    subject: Subject,
    roles: Sequence[tuple[str, Dose | None]],
    chosen: Sequence[Dose | None],
    caption: str,
    note: str,
) -> Table:
    """`roles` name doses in the last column, and the `chosen` ones are bold.

    Of two drugs' many combinations it has those that were tried, or have a role.
    """
    design, selection, uncounted = subject.design, subject.selection, _uncounted(subject)
    wanted = [*uncounted, *(dose for _, dose in roles)]
    shown = [
        row
        for row in selection.estimates
        if not design.two_drugs or row.count.n or row.count.pending or row.count.dose in wanted
    ]
    pending = any(row.count.pending for row in shown)
    fitted = not design.algorithmic and any(row.estimate is not None for row in shown)
    columns: list[tuple[str, bool, Callable[[Estimate], object]]] = [
        ("Dose", True, lambda row: design.label(row.count.dose)),
        ("Patients", True, lambda row: row.count.n),
        ("DLTs", True, lambda row: _dlts(row.count, uncounted[row.count.dose])),
        ("Observed rate", True, lambda row: rate_text(row.observed)),
        ("Exact 95% limits", True, _limits),
        ("Design's estimate", fitted, lambda row: rate_text(row.estimate)),
        ("Pending", pending, lambda row: row.count.pending or BLANK),
        (
            "Effective size",
            pending and design.uses_dates and not design.imputes,
            lambda row: f"{row.count.effective_n or 0:.2f}",
        ),
        ("Responses", design.records_response, _responses),
        ("Estimated response", selection.has_obd, lambda row: rate_text(row.response_rate)),
        ("Status", True, lambda row: _status(row.count, roles)),
    ]
    columns = [column for column in columns if column[1]]
    rows: list[Row] = [
        [PrintedCell(str(value(row)), bold=row.count.dose in chosen) for _, _, value in columns]
        for row in shown
    ]
    notes = [note, "The patients counted are the evaluable ones whose outcome is known."]
    notes += ["The limits (Clopper–Pearson) belong to the observed rate."]
    if fitted:
        notes.append("The design's estimate draws on the other doses too, and has no limits here.")
    if design.two_drugs:
        notes.append("Untried combinations are not listed.")
    return Table(
        rows,
        header=[[name for name, _, _ in columns]],
        caption=caption,
        note=" ".join(filter(None, notes)),
        align="l" + "c" * (len(columns) - 2) + "l",
    )


def _status(count: DoseCount, roles: Sequence[tuple[str, Dose | None]]) -> str:
    names = [name for name, dose in roles if dose == count.dose]
    return upper_first(", ".join(filter(None, [*names, count.status, "added" if count.added else ""])))
