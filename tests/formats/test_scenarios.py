import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.formats import (
    TableError,
    read_scenarios,
    scenarios_from_table,
    scenarios_from_toml,
    scenarios_to_toml,
    table_from_text,
)

TOML = """
[[scenario]]
name = "Steep"
toxicity = [0.1, 0.3, 0.6]
[[scenario]]
emax = { ec50 = 17.1, hill = 1.47 }
days_between_patients = 15
"""


def read(text, design, **more):
    return [
        found.to_dict() for found in scenarios_from_table(table_from_text(text), design, **more).scenarios
    ]


@pytest.mark.parametrize(
    "text",
    [
        "0.1\t0.3\t0.6",
        "0,1;0,3;0,6",
        "Steep,10%,30%,60%",
        "1,0.1,0.3,0.6",
        "Our scenarios\nSteep,0.1,0.3,0.6",
        "2.5,5,10\n0.1,0.3,0.6",
        "Scenario,1,2,3\nSteep,0.1,0.3,0.6",
        "name,dose 3,dose 1,dose 2,comment\nSteep,0.6,0.1,0.3,x",
        "Title\n;10 mg;5 mg;2,5 mg\nSteep;0,6;0,3;0,1",
        "tox_1 (%),tox_2 (%),tox_3 (%)\n10,30,60",
    ],
)
def test_tables_as_people_write_them(design, text):
    assert [found["toxicity"] for found in read(text, design)] == [[0.1, 0.3, 0.6]]


def test_names(design):
    assert [found["name"] for found in read("Flat,0,0,0\n,1,1,1", design)] == ["Flat", "Scenario 2"]


@pytest.mark.parametrize("text", ["0,0.1,0.2,0.5,0.6,0.4", "eff1,eff2,eff3,p1,p2,p3\n0.5,0.6,0.4,0,0.1,0.2"])
def test_efficacy(with_efficacy, text):
    (found,) = read(text, with_efficacy)
    assert (found["toxicity"], found["efficacy"]) == ([0, 0.1, 0.2], [0.5, 0.6, 0.4])


def test_curves_and_late_onset_settings(late_onset):
    header = "EC50,Hill,Days between patients,Arrivals,Onset,Early share"
    (found,) = read(f"{header}\n17.1,1.47,12 days,Uniform,Log-logistic,30%", late_onset)
    assert found["emax"] == {"ec50": 17.1, "hill": 1.47}
    settings = [found[key] for key in ("days_between_patients", "arrivals", "onset", "early_share")]
    assert settings == [12, "uniform", "loglogistic", 0.3]


@pytest.mark.parametrize(
    "text",
    [
        ".1,.2,.3,.4,.5,.6",
        "S,.1,.2,.3\n,.4,.5,.6",
        "name,dose_a,300,200,100\nS,10,.3,.2,.1\nS,20,.6,.5,.4",
        "20+100,20+200,20+300,10+100,10+200,10+300\n.4,.5,.6,.1,.2,.3",
        "a1b1,a1b2,a1b3,a2b1,a2b2,a2b3\n.1,.2,.3,.4,.5,.6",
        "1.1,1.2,1.3,2.1,2.2,2.3\n.1,.2,.3,.4,.5,.6",
    ],
)
def test_two_drugs(two_drugs, text):
    assert [found["toxicity"] for found in read(text, two_drugs)] == [[[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S,.1,.2,.3", "1 of its 2 rows"),
        ("S,.1,.2,.3\nT,.1,.2,.3", "Row 2.*needs 2 rows"),
        ("dose_a,100,200,300\n20,.4,.5,.6\n10,.1,.2,.3", "Row 2, dose_a: This row should be for 10 mg"),
    ],
)
def test_broken_matrices(two_drugs, text, message):
    with pytest.raises(TableError, match=message):
        read(text, two_drugs)


def test_errors_name_every_row(design):
    with pytest.raises(TableError) as error:
        read("A,.1,.2,.3\nB,.1,1.2,.3\nC,.1,.2\nD,.1,.2,.3,.4", design)
    assert [(p.row, p.column) for p in error.value.problems] == [(2, "column C"), (3, ""), (4, "")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,d1,d2\nA,.1,.2", "row 1: there must be one toxicity column for each dose"),
        ("name,2.5 g,5 g,10 g\nA,.1,.2,.3", "one toxicity column for each dose"),
        ("d1 %,d2 %,d3 %\n0.1,0.2,0.3", "no rate is above 1"),
        ("name,d1,d2,d3", "has no scenarios"),
    ],
)
def test_unusable_headers(design, text, message):
    with pytest.raises(InputError, match=message):
        read(text, design)


def test_an_added_dose_is_covered(design):
    (found,) = read("2.5,5,7.5,10\n.1,.2,.3,.4", design, doses=[2.5, 5, 7.5, 10])
    assert found["toxicity"] == [0.1, 0.2, 0.3, 0.4]


def test_a_falling_curve_gets_a_warning(design):
    assert len(scenarios_from_table(table_from_text(".3,.2,.4"), design).warnings) == 1


def test_files_of_each_kind(design, saved, workbook):
    for path in (
        saved(TOML.encode("utf-16"), "scenarios.TOML"),
        saved("Steep,0.1,0.3,0.6"),
        saved(workbook([["Scenario", 2.5, 5, 10], ["Steep", 0.1, 0.3, 0.6]]), "scenarios.xlsx"),
    ):
        first = read_scenarios(path, design).scenarios[0].to_dict()
        assert (first["name"], first["toxicity"]) == ("Steep", [0.1, 0.3, 0.6])


def test_toml_is_written_and_read_back(design):
    scenarios = scenarios_from_toml(TOML, design).scenarios
    text = scenarios_to_toml(scenarios)
    assert text.count("[[scenario]]") == 2
    assert scenarios_from_toml(text, design).scenarios == scenarios


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOML.replace("0.6", "1.6"), "entry 1: Scenario Steep"),
        (TOML + "[[scenario]]\ntoxicity = [0.1]", "entry 3: .*1 rate"),
        ("toxicity = [0.1, 0.2, 0.3]", '"toxicity" is out of place'),
        ("", "has no scenarios"),
    ],
)
def test_bad_toml(design, text, message):
    with pytest.raises(InputError, match=message):
        scenarios_from_toml(text, design)
