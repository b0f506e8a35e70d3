"""The patients and the audit trail, row by row."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import zip_longest
from operator import attrgetter

from ...engine import Cohort, Patient
from ...engine.data.course import NO_COURSE
from ...engine.data.results import FollowUp
from ...engine.wording.events import leaving_text, outcome_word
from ...engine.wording.words import day_text, percent, plural
from ...formats import patient_table
from ...formats.csv_out import CsvCell
from ...present.describe import describe, time_text, title
from ...project.record.audit import Entry
from ..content.document import Block, Document, Paragraph, PrintedCell, Row, Table
from .subject import Subject
from .wording import BLANK, unbroken, with_units

_OUTCOMES = {True: "Yes", False: "No", None: "Pending"}
# A narrow listing is set in two halves, if that is likely to keep it on one page.
_FEW_COLUMNS, _SIDE_BY_SIDE = 5, range(13, 61)
_STORED = ("entry", "time", "user", "event", "subject", "old_value", "new_value", "reason", "attachment")


def patient_listing(
    subject: Subject, follow_up: Sequence[FollowUp] = (), caption: str = "", courses: bool = True
) -> Block:
    """Every patient, in the columns that have something to say. `follow_up` gives outcomes on the cut-off.

    With `courses`, it has their sites, withdrawals and the like too.
    """
    design, listed = subject.design, list(subject.history.patients())
    if not listed:
        return Paragraph("No patient has been enrolled yet.")
    standing = {row.patient: row for row in follow_up}

    def dlt(patient: Patient) -> PrintedCell:
        row, text = standing.get(patient.id), _OUTCOMES[patient.dlt]
        if patient.dlt is None and (patient.left or not patient.evaluable):
            text = outcome_word(patient)
        elif row and row.state == "pending":
            if row.overdue:
                text = "Overdue"
            elif design.uses_dates:
                text = f"Pending, weight {row.weight:.2f}"
            elif patient.dlt is False:
                text = "Pending: none so far"
        elif row and row.late_dlt:
            text = (
                "Yes, after the window: not counted" if row.state == "finished" else "Yes, after the window"
            )
        elif patient.dlt and not patient.evaluable:
            text = "Yes: not counted"
        return PrintedCell(text, bold=bool(patient.dlt) and not (row and row.state == "pending"))

    patients = [patient for _, _, patient in listed]
    note: Callable[[Patient], str] = _note if courses else attrgetter("note")
    all_evaluable = all(patient.evaluable for patient in patients)
    columns: list[tuple[str, bool, Callable[[Patient], PrintedCell | str]]] = [
        ("Site", courses and any(p.course.site for p in patients), lambda p: p.course.site),
        ("First dose", any(p.start_date for p in patients), lambda p: _day(p.start_date)),
        ("DLT", True, dlt),
        ("DLT date", any(p.dlt_date for p in patients), lambda p: _day(p.dlt_date)),
        (
            "Response",
            design.records_response or any(p.response for p in patients),
            lambda p: BLANK if p.response is None and p.left else _OUTCOMES[p.response],
        ),
        ("Evaluable", not all_evaluable, lambda p: PrintedCell(_OUTCOMES[p.evaluable], bold=not p.evaluable)),
        ("Note", any(map(note, patients)), note),
    ]
    rows: list[Row] = [
        [
            patient.id,
            f"{number}, backfill" if cohort.backfill else str(number),
            _dose(subject, cohort),
            *(value(patient) for _, shown, value in columns if shown),
        ]
        for number, cohort, patient in listed
    ]
    notes = (
        ["* A dose added during the trial."] if any(c.dose not in design.doses for _, c, _ in listed) else []
    )
    if all_evaluable:
        notes.append("Every patient is evaluable.")
    if subject.privacy.hides:
        notes.append("Each patient is shown by cohort and letter, and notes and sites are left out.")
    header = ["Patient", "Cohort", "Dose", *(name for name, shown, _ in columns if shown)]
    if len(header) <= _FEW_COLUMNS and len(rows) in _SIDE_BY_SIDE:
        left, right = rows[: (len(rows) + 1) // 2], rows[(len(rows) + 1) // 2 :]
        rows = [[*first, "", *second] for first, second in zip_longest(left, right, fillvalue=())]
        header = [*header, "", *header]
    return Table(rows, header=[header], caption=caption, note=" ".join(notes))


def _note(patient: Patient) -> str:
    """What else is known of their time on study, and then their own note."""
    course = patient.course
    facts = [leaving_text(patient), f"Replaces {course.replaces}" if course.replaces else ""]
    if course.dose_share is not None and course.dose_share != 1:
        facts.append(f"Received {percent(course.dose_share, 0)} of the planned doses")
    facts.append(f"Best response {course.best_response}" if course.best_response else "")
    return ". ".join(filter(None, [*facts, patient.note]))


def _dose(subject: Subject, cohort: Cohort) -> str:
    return with_units(subject.design.label(cohort.dose)) + (
        "*" if cohort.dose not in subject.design.doses else ""
    )


def _day(day: date | None) -> str:
    return unbroken(day_text(day)) if day else BLANK


def patients(subject: Subject) -> Document:
    history = subject.history
    count = sum(len(cohort.patients) for cohort in history.cohorts)
    return Document(
        "Patient listing",
        subject.identification(),
        [patient_listing(subject)],
        subtitle=subject.subtitle(f"{plural(count, 'patient')} in {plural(len(history.cohorts), 'cohort')}"),
        landscape=any(patient.course != NO_COURSE for _, _, patient in history.patients()),
        compact=True,
        csv_rows=patient_table(history, subject.design),
        verbatim=True,
    )


def audit(subject: Subject) -> Document:
    entries = [subject.privacy.entry(entry) for entry in subject.state.study.entries]
    texts = [describe(entry) for entry in entries]
    rows: list[Row] = [
        [
            entry.seq,
            unbroken(time_text(entry)),
            entry.user,
            title(entry),
            entry.subject,
            "\n".join(filter(None, [text, entry.reason and f"Reason: {entry.reason}"])),
            entry.hash[:12],
        ]
        for entry, text in zip(entries, texts, strict=True)
    ]
    table = Table(
        rows,
        header=[["Entry", "Time (UTC)", "User", "Event", "Subject", "Details", "Hash"]],
        note="Each hash covers its entry and all before it. The CSV export has the hashes in full.",
        align="rl",
        widths=[4.4, 10.6, 11, 11, 11, 43, 9],
    )
    return Document(
        "Audit trail",
        subject.identification(),
        [table],
        subtitle=subject.subtitle(plural(len(entries), "entry", "entries")),
        landscape=True,
        compact=True,
        csv_rows=_audit_rows(entries, texts),
        verbatim=True,
    )


def _audit_rows(entries: Sequence[Entry], texts: Sequence[str]) -> list[Sequence[CsvCell]]:
    rows = ((*entry.row, text) for entry, text in zip(entries, texts, strict=True))
    return [(*_STORED, "software", "hash", "details"), *rows]
