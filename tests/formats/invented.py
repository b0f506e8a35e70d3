"""Random clean lists, with rival and harmless columns to add to them. All are invented."""

import csv
import io
import string
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from skbd_desktop.formats import table_from_text
from tests.formats.site_lists import trial

LADDERS = ((10, 20, 40, 80), (0.1, 0.3, 1, 3, 10), (25, 50, 100, 200, 400), (1, 2, 4, 8, 16))
FOREIGN = (
    "Zielstufe",
    "Einnahme",
    "Palier visé",
    "Vía",
    "Toediening",
    "投与",
    "Уровень",
    "Merkmal",
    "Annexe",
)
REGIMENS = (
    ("morgens", "morgens und abends"),
    ("intraveineuse", "sous-cutanée"),
    ("静注", "皮下"),
    ("IV", "SC"),
    ("21/28", "28/28"),
    ("Q2W", "Q3W"),
    ("nüchtern", "mit Mahlzeit"),
    ("", "con escalada"),
)
TERMS = ("Rash", "Nausea", "Fatigue", "Anaemia", "Colitis", "Pyrexia", "Diarrhoea", "Neutropenia")
SYSTEMS = dict(zip(TERMS, ["Skin", "Gut", "General", "Blood", "Gut", "General", "Gut", "Blood"], strict=True))


class Listed(NamedTuple):
    name: str
    cohort: int
    dose: float
    dlt: bool


@cache
def design_of(ladder):
    return trial(doses=list(ladder))


def any_header(draw):
    letters = "".join(draw.choices(string.ascii_uppercase, k=4))
    return draw.choice([draw.choice(FOREIGN), f"{letters}_{draw.randrange(99)}X", f"V{draw.randrange(999)}"])


def patients(draw, ladder, cohorts):
    listed, level = [], 0
    for cohort in range(1, cohorts + 1):
        for _ in range(draw.choice([3, 3, 3, 4])):
            listed.append(Listed(f"Q{len(listed) + 1:02}", cohort, ladder[level], draw.random() < 0.2))
        level = min(max(level + draw.choice([1, 1, 0, 0, -1]), 0), len(ladder) - 1)
    return listed


def table(draw, columns, added):
    """The `added` columns, which stay side by side, go anywhere after the first of the others."""
    place = draw.randint(1, len(columns))
    every = [*list(columns.items())[:place], *added.items(), *list(columns.items())[place:]]
    text = io.StringIO()
    csv.writer(text).writerows(zip(*([header, *cells] for header, cells in every), strict=True))
    return table_from_text(text.getvalue(), "list.csv")


def patient_columns(listed, doses=None):
    return {
        "patient": [p.name for p in listed],
        "cohort": [p.cohort for p in listed],
        "dose": doses or [p.dose for p in listed],
        "dlt": ["NY"[p.dlt] for p in listed],
    }


def harmless(draw, listed):
    """Under its usual header, each column that says nothing of the dose."""

    def each(make):
        return [make() for _ in listed]

    def one_of(*values):
        return each(lambda: draw.choice(values))

    return {
        "Age": each(lambda: draw.randint(25, 85)),
        "Sex": one_of(*draw.choice([("F", "M"), ("weiblich", "männlich"), (1, 2)])),
        "Weight (kg)": each(lambda: draw.choice([draw.randint(45, 110), draw.randint(450, 1100) / 10])),
        "Height": each(lambda: draw.randint(150, 200)),
        "BSA": each(lambda: draw.randint(14, 24) / 10),
        "ECOG": one_of(0, 0, 1, 1, 2),
        "KPS": one_of(70, 80, 90, 100),
        "Zentrum": one_of(*draw.choice([(10, 20, 30), ("Nord", "Süd"), (101, 102, 103)])),
        "Country": one_of("USA", "ESP", "JPN"),
        "Race": one_of("White", "White", "Asian", "Black or African American"),
        "Tumour type": one_of("Lung", "Breast", "Colon", "Ovary"),
        "Disease stage": one_of("III", "IV"),
        "Prior lines": one_of(1, 2, 3, 4),
        "Visit": [f"Cycle {listed[-1].cohort - p.cohort + 1}" for p in listed],
        "ALT": each(lambda: draw.randint(8, 90)),
        "Creatinine": each(lambda: draw.randint(5, 14) / 10),
        "Smoker": one_of("Y", "N"),
        "Bemerkung": one_of(
            "", "", "", "die Dosis wurde vertragen", "no deaths in the family", "10 mg missed once"
        ),
        "Row": range(1, len(listed) + 1),
        "Review date": [date(2026, 1, 5) + timedelta(30 * p.cohort) for p in listed],
        "Cohort ref": [f"K-{p.cohort:02}" for p in listed],
        "Tablets": [f"{p.dose} x 1" for p in listed],
        "Planned": [f"{p.dose} mg" for p in listed],
        "Study": each(lambda: "AB-101"),
    }


def events(draw, count):
    names = sorted(draw.choices(["P1", "P2", "P3", "P4"], k=count))
    return {
        "patient": names,
        "term": draw.choices(TERMS, k=count),
        "grade": draw.choices([1, 2, 3], [5, 3, 1], k=count),
        "related": draw.choices(["Unrelated", "Unlikely", "Possible"], k=count),
        "serious": ["No"] * count,
    }


def harmless_of_events(draw, columns):
    names, terms = columns["patient"], columns["term"]

    def one_of(*values):
        return draw.choices(values, k=len(names))

    return {
        "AESEQ": [names[: k + 1].count(name) for k, name in enumerate(names)],
        "Row": range(1, len(names) + 1),
        "Cycle": draw.choices([1, 2, 3, 4, 6], [8, 4, 2, 1, 1], k=len(names)),
        "Duration (days)": [draw.randint(1, 30) for _ in names],
        "AEBODSYS": [SYSTEMS[term] for term in terms],
        "AELLT": [f"{term} NOS" for term in terms],
        "AEPTCD": [10_000_000 + TERMS.index(term) for term in terms],
        "AEACNOTH": one_of("MEDICATION GIVEN", "PROCEDURE", "None"),
        "Ongoing": one_of("Y", "N"),
        "AESHOSP": one_of("N", ""),
        "Age": [50 + int(name[1]) for name in names],
        "ECOG": [int(name[1]) % 3 for name in names],
        "Dose": [10 * int(name[1]) for name in names],
        "Comment": one_of("", "", "possibly due to travel", "not fatal"),
    }
