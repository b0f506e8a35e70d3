"""Patient lists as we write them: the export, and the blank template."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence

from ...engine import Design, History
from ...engine.data.doses import dose_json
from ..csv_out import csv_bytes
from ..tabular.table import Row, SourceCell, Table
from .details import detail_table

_TEMPLATE_ROWS = 300
_YES_NO = {True: "yes", False: "no", None: ""}


def _headers(design: Design, responses: bool, added: bool) -> list[str]:
    two_units = design.naming.unit != design.naming.unit_b
    wanted = {"dose_b": design.two_drugs, "unit_b": two_units, "response": responses, "added_dose": added}
    names = (
        "patient cohort dose dose_b unit unit_b dlt response start_date dlt_date evaluable backfill "
        "added_dose note"
    )
    return [name for name in names.split() if wanted.get(name, True)]


def patient_table(history: History, design: Design) -> list[list[str]]:
    """A header, then a row for each patient. `read_patients` gives the same patients and cohorts back."""
    records = []
    for number, cohort, patient in history.patients():
        first, second = cohort.dose if isinstance(cohort.dose, tuple) else (cohort.dose, None)
        records.append(
            {
                "patient": patient.id,
                "cohort": str(number),
                "dose": str(dose_json(first)),
                "dose_b": "" if second is None else str(dose_json(second)),
                "unit_b": design.naming.unit_b,
                "dose_label": design.naming.label_of(cohort.dose),
                "unit": design.unit,
                "dlt": _YES_NO[patient.dlt],
                "response": _YES_NO[patient.response],
                "start_date": str(patient.start_date or ""),
                "dlt_date": str(patient.dlt_date or ""),
                "evaluable": _YES_NO[patient.evaluable],
                "backfill": _YES_NO[cohort.backfill],
                "added_dose": _YES_NO[cohort.dose not in design.doses],
                "note": patient.note,
            }
        )
    headers = _headers(
        design,
        responses=design.records_response or any(record["response"] for record in records),
        added=any(record["added_dose"] == "yes" for record in records),
    )
    if design.naming.labels:
        headers.append("dose_label")
    rows = [headers, *([record[name] for name in headers] for record in records)]
    return [[*row, *map(str, details)] for row, details in zip(rows, detail_table(history), strict=True)]


def _in_order(headers: Iterable[Sequence[str]]) -> list[str]:
    """Every header of several tables, each after the one that it follows in its own."""
    merged: list[str] = []
    for names in headers:
        for before, name in zip(("", *names), names, strict=False):
            if name not in merged:
                merged.insert(merged.index(before) + 1 if before else 0, name)
    return merged


def study_table(parts: Sequence[tuple[str, History, Design]]) -> list[list[str]]:
    """The patients of several parts as one list, with each one's title under `part`."""
    tables = [(title, patient_table(history, design)) for title, history, design in parts]
    headers = _in_order([names[0], "part", *names[1:]] for _, (names, *_) in tables)
    records = (
        dict(zip(names, row, strict=True), part=title) for title, (names, *rows) in tables for row in rows
    )
    return [headers, *([record.get(name, "") for name in headers] for record in records)]


def table_of_patients(history: History, design: Design, name: str) -> Table:
    """Another trial's patients as a table to import. `name` stands for it in messages and in the record."""
    rows = enumerate(patient_table(history, design), 1)
    return Table(name, tuple(Row(number, tuple(map(_cell, texts))) for number, texts in rows))


def _cell(text: str) -> SourceCell:
    return SourceCell(text, "number" if re.fullmatch(r"\d+\.\d+", text) else "text")


def _template_headers(design: Design, parts: Mapping[str, Design]) -> list[str]:
    """Where the parts' units differ, each row gives its own."""
    designs = list(parts.values()) or [design]
    names = _in_order(_headers(each, each.records_response, added=False) for each in designs)
    names[1:1] = ["part"] if parts else []
    units = {"dose": {each.naming.unit for each in designs}}
    units["dose_b"] = {each.naming.unit_b for each in designs if each.two_drugs}
    if any(len(found) > 1 for found in units.values()):
        return names
    shown = {name: min(found, default="") for name, found in units.items()}
    return [f"{name} ({shown[name]})" if shown.get(name) else name for name in names if "unit" not in name]


def template_csv(design: Design, parts: Mapping[str, Design] | None = None) -> bytes:
    """A blank patient list with the columns that this design uses, or else those of a study's `parts`."""
    return csv_bytes([_template_headers(design, parts or {})])


def template_xlsx(design: Design, parts: Mapping[str, Design] | None = None) -> bytes:
    """The same as a workbook, whose cells keep leading zeros, show dates as ISO and offer yes or no."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Patients"
    sheet.freeze_panes = "A2"
    yes_no = DataValidation(type="list", formula1='"yes,no"', allow_blank=True)
    sheet.add_data_validation(yes_no)
    formats = dict.fromkeys(("patient", "part", "note"), "@") | {
        "start_date": "yyyy-mm-dd",
        "dlt_date": "yyyy-mm-dd",
    }
    for column, header in enumerate(_template_headers(design, parts or {}), 1):
        letter = get_column_letter(column)
        sheet.cell(1, column, "".join(filter(str.isprintable, header))).font = Font(bold=True)
        sheet.column_dimensions[letter].width = 40 if header == "note" else 14
        if header in formats:
            for row in range(2, _TEMPLATE_ROWS + 2):
                sheet.cell(row, column).number_format = formats[header]
        if header in ("dlt", "response", "evaluable", "backfill"):
            yes_no.add(f"{letter}2:{letter}{_TEMPLATE_ROWS + 1}")
    if parts:
        # On a sheet of their own, since a list that is typed out can hold no comma, and little else.
        titles = book.create_sheet("Parts")
        titles.sheet_state = "hidden"
        for row, title in enumerate(parts, 1):
            titles.cell(row, 1, "".join(filter(str.isprintable, title))).data_type = "s"
        offered = DataValidation(type="list", formula1=f"Parts!$A$1:$A${len(parts)}", allow_blank=True)
        offered.add(f"B2:B{_TEMPLATE_ROWS + 1}")
        sheet.add_data_validation(offered)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
