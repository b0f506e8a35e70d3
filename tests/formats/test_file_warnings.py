from skbd_desktop.formats import read_patients, read_scenarios, table_from_text
from skbd_desktop.formats.tabular.file_warning import unnamed
from tests.reports.figure_cases import design


def test_a_warning_reads_with_its_files_name_and_without():
    text = "patient,cohort,dose,dlt,ward\nA,1,5,no,East\nB,3,5,no,West\n"
    found = read_patients(table_from_text(text, "list.csv"), design("keyboard"))
    warnings = [*found.warnings, *found.gap_warning("list.csv"), "list.csv: typed by someone"]
    assert warnings[:2] == [
        'list.csv: these columns were not read: "ward".',
        "list.csv has no patient in cohort 2.",
    ]
    assert list(map(unnamed, warnings)) == [
        'These columns were not read: "ward".',
        "The file has no patient in cohort 2.",
        "list.csv: typed by someone",
    ]


def test_warnings_about_a_scenario_file_are_apart_from_those_about_its_scenarios(tmp_path):
    path = tmp_path / "Scenario list.csv"
    path.write_text("name,5,15,comment\nFalls,0.3,0.1,From the pilot\n")
    found = read_scenarios(path, design("keyboard", doses=[5, 15]))
    (about_file,), (about_scenario,) = found.file_warnings, found.scenario_warnings
    assert "comment" in about_file
    assert "Falls" in about_scenario
    assert found.warnings == (about_file, about_scenario)
