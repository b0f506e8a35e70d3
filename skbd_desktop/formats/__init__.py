"""Design files, patient lists and scenario files, in and out.

Each name is imported on first use, so that writing a file does not load the readers of lists.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .atomic import write_atomically, write_together
    from .cells.columns import Layout
    from .csv_out import csv_bytes
    from .design_file import design_from_toml, design_to_toml, read_design, write_design
    from .lists.cohorts import PatientRow
    from .lists.patient_columns import LIST_COLUMNS, PATIENT_COLUMNS, patient_layout, required_columns
    from .lists.patients import PatientList, read_patients
    from .lists.patients_out import patient_table, study_table, table_of_patients, template_csv, template_xlsx
    from .lists.sources import read_sources
    from .scenarios.files import (
        ScenarioList,
        read_scenarios,
        scenarios_from_table,
        scenarios_from_toml,
        scenarios_to_toml,
    )
    from .tabular.options import FLAGS, Choice, Flag, Question, ReadOptions, options_from_flags
    from .tabular.reader import read_table, table_from_text
    from .tabular.table import Problem, Table, TableError
else:
    # The lightest first.
    _MODULES = (
        *("atomic", "csv_out", "tabular.options", "tabular.table", "design_file", "tabular.reader"),
        *("cells.columns", "lists.cohorts", "lists.patient_columns", "lists.patients", "lists.patients_out"),
        *("lists.sources", "scenarios.files"),
    )

    def __getattr__(name: str) -> object:
        for place in _MODULES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{place}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "FLAGS",
    "LIST_COLUMNS",
    "PATIENT_COLUMNS",
    "Choice",
    "Flag",
    "Layout",
    "PatientList",
    "PatientRow",
    "Problem",
    "Question",
    "ReadOptions",
    "ScenarioList",
    "Table",
    "TableError",
    "csv_bytes",
    "design_from_toml",
    "design_to_toml",
    "options_from_flags",
    "patient_layout",
    "patient_table",
    "read_design",
    "read_patients",
    "read_scenarios",
    "read_sources",
    "read_table",
    "required_columns",
    "scenarios_from_table",
    "scenarios_from_toml",
    "scenarios_to_toml",
    "study_table",
    "table_from_text",
    "table_of_patients",
    "template_csv",
    "template_xlsx",
    "write_atomically",
    "write_design",
    "write_together",
]
