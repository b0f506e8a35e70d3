"""Dose labels, units, powers of ten and two drugs."""

import pytest

from skbd_desktop.engine import Cohort, History, InputError, Patient
from skbd_desktop.engine.data.course import Course
from skbd_desktop.formats import (
    TableError,
    read_patients,
    read_sources,
    table_from_text,
    table_of_patients,
    template_csv,
)
from tests.formats.site_lists import answers, asked, read, trial

LABELLED = trial(doses=[5, 10, 20, 40], start_dose=10, dose_labels=["DL-1", "DL1", "DL2", "DL3"])
CELLS = trial(doses=[1, 3, 10, 30], unit="x10^6 cells")
PAIRS = {"design": "combination", "doses": [1, 3], "unit": "mg/kg", "doses_b": [0, 200], "unit_b": "mg"}


def listing(header, *cells):
    return "\n".join(
        [f"patient;cohort;{header};dlt", *(f"P{n};{n};{cell};no" for n, cell in enumerate(cells, 1))]
    )


def doses(header, *cells, flags="", design=None):
    return [row.dose for row in read(listing(header, *cells), flags, design).rows]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Dose level", ["DL1", "dl -1", "DL 2"]),
        ("Dose level", ["1", "-1", "2.0"]),
        ("dose", ["Level 1", "Dose level −1", "20 mg"]),
        ("Dose level", ["10", "5", "20"]),
        ("dose", ["10 mg (DL1)", "DL-1 (5 mg)", "DL2: 20 mg"]),
        ("dose", ["1", "-1", "2"]),
    ],
)
def test_labels(header, cells):
    assert doses(header, *cells, design=LABELLED) == [10, 5, 20]


@pytest.mark.parametrize("cell", ["DL4", "DL-2", "20 mg (DL1)", "Level 0"])
def test_what_is_not_a_label_is_refused(cell):
    with pytest.raises(TableError, match="Row 3"):
        doses("Dose level", "DL1", cell, design=LABELLED)


def test_numbers_that_are_both_labels_and_amounts_are_asked_about():
    design = trial(doses=[0.5, 1, 2, 4], dose_labels=["1", "2", "3", "4"])
    assert answers(asked(listing("dose", 1, 2), design=design)) == ["amount", "level"]
    assert doses("dose", 1, 2, flags="--dose-column level", design=design) == [0.5, 1]
    assert doses("dose (mg)", 1, 2, design=design) == [1, 2]


def test_level_zero_is_not_placebo():
    assert doses("dose", 0, 1, design=trial(dose_labels=["0", "1", "2", "3"])) == [10, 20]
    for header, cells, flags in [
        ("Dose level", (0, 1), ""),
        ("dose", (1, -1), ""),
        ("dose", (0, 1), "--dose-column level"),
    ]:
        with pytest.raises(TableError, match="dose_labels"):
            doses(header, *cells, flags=flags)


def test_without_labels_a_first_cohort_off_the_start_is_warned_of():
    design = trial(doses=[5, 10, 20, 40], start_dose=10)
    assert "give the design its dose labels" in asked(listing("Dose level", 1, 2), design=design).text
    (warning,) = read(listing("Dose level", 1, 2), "--dose-column level", design).warnings
    assert warning.startswith("The first cohort is at 5 mg, and the starting dose is 10 mg.")


def test_historical_trials_may_be_headed_by_labels():
    (source,) = read_sources(table_from_text("trial,DL-1,DL2\nAdults,0/3,1/6"), LABELLED)
    assert source["n"] == [3, 0, 6, 0]


def test_a_name_before_the_amount_must_be_the_same_throughout():
    assert doses("TRT01A", "Cohort 1: ABC-123 10 mg", "Cohort 2: ABC-123 20mg") == [10, 20]
    assert doses("dose", "Cohort 1 (10 mg)", "Dose Level 2 - 20 mg") == [10, 20]
    for odd in ("XYZ 20 mg", "ABC reduced from 20 mg", "ABC 10-20 mg"):
        with pytest.raises(TableError, match="Row 4"):
            doses("dose", "ABC 10 mg", "ABC 10 mg", odd)


def test_an_answer_about_a_unit_covers_only_that_unit():
    text = listing("dose", "10 mg QD", "20 mg qd", "20 mg BID")
    assert '"mg QD"' in asked(text).text
    assert answers(asked(text, "--other-unit same")) == ["mg BID=same"]
    assert read(text, "--other-unit same --unit 'mg BID=same'").units == {
        "mg QD": "same",
        "mg qd": "same",
        "mg BID": "same",
    }
    assert doses("dose", "0.01 g", "20000 µg", flags="--other-unit convert") == [10, 20]
    assert answers(asked(listing("dose", "0.01 g", "20 mg BID"), "--other-unit convert")) == ["mg BID=same"]


@pytest.mark.parametrize("flags", ["", "--other-unit convert"])
@pytest.mark.parametrize(
    "cell",
    [
        "1x10^7 cells",
        "1 × 10⁷ cells",
        "1*10**7",
        "1x10E7 cells",
        "10^7 cells",
        "10 million cells",
        "1.00E+07",
        "1x107 cells",
    ],
)
def test_powers_of_ten_convert(cell, flags):
    assert doses("dose", "3x10^6 cells", cell, flags=flags, design=CELLS) == [3, 10]


def test_another_power_of_ten_is_never_the_same():
    text = listing("dose", "1x10^6 cells", "1x10^7 cells")
    assert answers(asked(text, "--other-unit same", CELLS)) == ["x10^7 cells=convert"]
    assert read(text, "--other-unit same --unit 'x10^7 cells=convert'", CELLS).rows[1].dose == 10


def test_a_power_in_the_header_or_beside_another_unit():
    assert doses("Dose (10^7 cells)", "0.1", "3", design=CELLS) == [1, 30]
    assert doses("Dose x10^7 cells", "0.3", "1", flags="--column 'dose=Dose x10^7 cells'", design=CELLS) == [
        3,
        10,
    ]
    assert doses("dose", "1e7 cells", design=CELLS) == [10]
    assert doses("dose", "1x10^6 CAR-T", "1x10^7 CAR-T", flags="--other-unit same", design=CELLS) == [1, 10]
    assert '"cells/kg"' in asked(listing("dose", "1x10^6 cells/kg"), design=CELLS).text
    assert doses("dose", "3x10^6 cells", design=trial(doses=[1e6, 3e6], unit="cells")) == [3e6]


def test_two_drugs_with_their_own_units_and_one_given_alone():
    design = trial(**PAIRS, excluded=[[3, 200]])
    text = (
        "patient,cohort,dose,dose_b,unit,dlt / A,1,1,0,mg/kg,no / B,2,1,200 mg,mg/kg,no"
        " / C,2,Placebo,Placebo,,no"
    )
    assert [row.dose for row in read(text, "--dose-column amount", design).rows] == [(1, 0), (1, 200)]
    warnings = read(text + " / D,3,3,200,mg/kg,no", design=design).warnings
    assert "list.csv has patients at 3 mg/kg + 200 mg, which the design leaves out." in warnings
    assert "dose (mg/kg),dose_b (mg)," in template_csv(design).decode()


def test_a_label_can_stand_for_two_drugs():
    design = trial(**PAIRS, dose_labels=["1A", "1B", "2A", "2B"])
    assert doses("Dose level", "1a", "2B", design=design) == [(1, 0), (3, 200)]
    with pytest.raises(InputError, match="no column for dose_b"):
        doses("dose", 1, 3, design=design)


def test_another_copys_patients_come_in_whole():
    patient = Patient(
        "001", False, note="'said'", course=Course(site="North", dose_share=0.875, measures=(("Cmax", 1.25),))
    )
    for design, dose in ((trial(**PAIRS), (1.0, 0.0)), (LABELLED, 10.0), (trial(doses=[1.125, 1125]), 1.125)):
        history = History((Cohort(dose, (patient,)),))
        listed = read_patients(table_of_patients(history, design, "Backup"), design)
        assert (listed.history(), listed.warnings) == (history, ())
