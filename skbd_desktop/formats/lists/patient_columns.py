"""The columns of a patient list, under the names that people, REDCap, Rave and CDISC give them."""

import re
from dataclasses import replace
from itertools import product

from ...engine import Design
from ..cells.columns import Column, Layout, find_layout, header_key, header_words, settle_columns
from ..cells.dose_cells import DOSE, UNIT
from ..cells.flags import says
from ..cells.identifiers import identity
from ..tabular.options import NO_OPTIONS, ReadOptions
from ..tabular.table import Table
from .deaths import DEATH_COLUMNS
from .details import DETAIL_COLUMNS


def _forms(*parts: str) -> str:
    """Every name that takes one word from each part. A dash is no word."""
    return " ".join("".join(words).replace("-", "") for words in product(*(part.split() for part in parts)))


_EVALUABLE = "evaluable evaluability inevaluable unevaluable nonevaluable notevaluable"
_FLAG = "- fl yn flag"
_START_DAYS = "startday firstdoseday dayoffirstdose doseday exstdy trtsdy"
DLT_DAYS = "dltday dayofdlt dltonsetday dltstudyday dltdy dltstdy"
PATIENT = Column(
    "patient",
    "patientid patientno patientnumber patientnr subject subjectid subjectno subjectnumber subjid "
    "participant participantid ptid patid",
    "id usubjid recordid pt",
    remote="subjectidentifierforthestudy uniquesubjectidentifier subjectname subjectkey subjnum subj patno",
)
_COLUMNS = (
    PATIENT,
    Column(
        "cohort",
        "cohortno cohortnumber cohortnr cohortid kohorte cohorte",
        "cohortn cohortnum",
        remote="acohort",
    ),
    DOSE._replace(
        remote="dose01a ecdose exdstxt doselvl dosep dose01p planneddose trt01a trta actarm trt01p"
    ),
    Column(
        "dlt",
        "dlts dltyn doselimitingtoxicity dltobserved dltoccurred haddlt anydlt dltstatus dltflag dltfl",
        "toxicity tox",
        remote="dltoccur dltfn doselimitingtoxicityflag",
    ),
    Column(
        "start_date",
        "start firstdose firstdosedate dateoffirstdose dosedate dosingdate treatmentstart treatmentstartdate "
        "c1d1 c1d1date exstdtc trtsdt",
        remote="tr01sdt rfxstdtc trtsdtm trtsdtc exstdat ecstdtc dateoffirstexposuretotreatment "
        "firstdosedt trtstartdate txstartdate datefirstdosed datefirstdose firstdosingdate dose1date "
        f"dateofc1d1 cycle1day1 cycle1day1date day1date infusiondate rfstdtc {_START_DAYS}",
    ),
    Column(
        "dlt_date",
        "dateofdlt dltonset dltonsetdate dltdt",
        "onsetdate toxicitydate",
        remote=f"dltdtc dltdat dltstdt dltsdt dltstdtc dltstdat dltstartdate {DLT_DAYS}",
    ),
    Column(
        "evaluable",
        f"isevaluable {_forms('- dlt', _EVALUABLE, _FLAG)} {_forms(_EVALUABLE, 'fordlt dlt', _FLAG)} "
        f"{_forms('dlt', 'eval evl', _FLAG)} dltevfl",
        f"{_forms('dlt', 'eval evl ev', 'fn')} {_forms('eval evl', 'fl yn dlt')}",
    ),
    Column("backfill", "backfillcohort isbackfill backfillyn", "backfillfl backflfl bkfillfl"),
    Column(
        "response",
        "responder responded responseyn objectiveresponse",
        "efficacy",
        remote="respfl rspfl orrfl overallresponse ovrlresp recist recistresponse",
    ),
    Column("dose_b", "drugb drugbdose dosedrugb seconddrug", "doselevelb levelb"),
    Column("added_dose", "doseadded inserteddose"),
    UNIT,
    Column("unit_b", "dosebunit drugbunit"),
    Column("note", "notes comment comments remark remarks"),
)
_PART = Column("part", "studypart trialpart partname partofstudy", "apart partcd partid partno partn")
"""It is read only for a study of several parts."""
_ALL_COLUMNS = (*_COLUMNS, *DETAIL_COLUMNS, *DEATH_COLUMNS)
PATIENT_COLUMNS = tuple(column.name for column in _COLUMNS)
LIST_COLUMNS = tuple(column.name for column in _ALL_COLUMNS)
"""The `PATIENT_COLUMNS`, and then the optional details."""

OTHER_PURPOSE = re.compile(
    r"eff(?!ect)|resp|rsp|recist|tumou?r|^pk|pk(fl)?$|pharmac|^pd|biomark|qtc|ecg|^rs|^orr"
)
"""In a word of a header, the sign of evaluability for something other than DLTs."""
_ENROLMENT_DATES = (
    f"dateoftreatment treatmentdate {_forms('enrolment enrollment registration onstudy', 'date')} "
    f"{_forms('dateof', 'enrolment enrollment registration')} dateenrolled enrldt enrolldt randdt "
    f"{_forms('randomisation randomization', 'date')}"
)
_RAVE_HEADERS = {"recordposition", "recordactive", "datapageid", "instanceid", "studysiteid", "folderseq"}
_REDCAP_HEADERS = {"redcapeventname", "redcaprepeatinstrument", "eventname", "repeatinstrument"}


def required_columns(design: Design) -> tuple[str, ...]:
    """The columns without which a list cannot be read for this design. A label can stand for two drugs."""
    needs = {"dose_b": design.two_drugs and not design.naming.labels, "start_date": design.uses_dates}
    return ("patient", "dose", "dlt", *(name for name, needed in needs.items() if needed))


def patient_layout(
    table: Table, options: ReadOptions = NO_OPTIONS, design: Design | None = None, divided: bool = False
) -> Layout:
    """A list's headers and the suggested mapping, however wrong its rows may be."""
    layout = find_layout(table, (*_ALL_COLUMNS, _PART) if divided else _ALL_COLUMNS, options)
    found = {"patient": _identifying(layout)}
    if not (options.day_one or options.cohorts == "by-date" or (design and design.uses_dates)):
        # Study days are of no use without the date of day 1, and nothing needs them here.
        days = f"{_START_DAYS} {DLT_DAYS}".split()
        found |= {name: "" for name, header in layout.mapping.items() if header_key(header) in days}
    if any(map(OTHER_PURPOSE.search, header_words(layout.mapping.get("evaluable", "")))):
        found["evaluable"] = ""
    chosen = dict(options.columns)
    if design and design.records_response and not {"response", "best_response"} & chosen.keys():
        best = layout.mapping.get("best_response", "")
        found |= {} if "response" in layout.mapping else {"response": best, "best_response": ""}
    mapping = {**layout.mapping, **{name: header for name, header in found.items() if name not in chosen}}
    return replace(layout, mapping={name: header for name, header in mapping.items() if header})


def settle_patient_columns(layout: Layout, options: ReadOptions) -> None:
    """Ask about a column that two headers name equally well. Rave's own subjectId is no rival."""
    rave = _RAVE_HEADERS & set(map(header_key, layout.headers))
    settled = rave or header_key(layout.header("patient")) in ("usubjid", "recordid")
    rivals = settled and any(PATIENT.rank(header) == 1 for header in layout.unread)
    settle_columns(layout, (*_COLUMNS[bool(rivals) :], *DEATH_COLUMNS), options)


def _first(layout: Layout, keys: str) -> str:
    return next((h for key in keys.split() for h in layout.unread if header_key(h) == key), "")


def enrolment_header(layout: Layout) -> str:
    """In a list with no first doses, the header of any other date that gives the patients' order."""
    return "" if "start_date" in layout.mapping else _first(layout, _ENROLMENT_DATES)


def spare_dates(layout: Layout, design: Design, options: ReadOptions) -> list[str]:
    """The columns of dates that nothing needs, and that are details, or have only a `remote` name."""
    formed_by_date = "cohort" not in layout.mapping and options.cohorts != "by-row"
    return [
        column.name
        for column in (*_COLUMNS, *DETAIL_COLUMNS)
        if column.name.endswith("_date") and column.name in layout.mapping.keys() - dict(options.columns)
        if column in DETAIL_COLUMNS
        or not (
            design.uses_dates
            or (formed_by_date and column.name == "start_date")
            or column._replace(remote="").rank(layout.header(column.name)) in (0, 1, 2)
        )
    ]


def _identifying(layout: Layout) -> str:
    """The header that tells patients apart, where an export has its own beside the usual one."""
    usual, keys = layout.mapping.get("patient", ""), set(map(header_key, layout.headers))

    def patients(header: str) -> set[str]:
        return {identity(cell.text) for cell in layout.under(header)}

    if keys & _RAVE_HEADERS:
        return _first(layout, "subject") or usual
    if keys & _REDCAP_HEADERS and (not usual or "" in patients(usual)):
        # REDCap's first column is the record's name, and the only one that is on every row.
        return layout.headers[0] if layout.headers[0] in layout.unread else usual
    unique = _first(layout, "usubjid")
    return unique if usual and unique and len(patients(unique)) > len(patients(usual)) else usual


def without_foreign_response(layout: Layout, design: Design, options: ReadOptions) -> Layout:
    """Where responses play no part, a column of tumour assessments (PR, SD) gives no yes or no."""
    if design.records_response or "response" in dict(options.columns) or "response" not in layout.mapping:
        return layout
    header = layout.mapping["response"]
    plain = all(not isinstance(says("dlt", header, cell), str) for cell in layout.under(header))
    return layout if plain else layout.without("response")
