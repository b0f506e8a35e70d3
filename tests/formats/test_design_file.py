import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.formats import design_from_toml, design_to_toml, read_design, write_design

TEXT = (
    'design = "skbd"\ntarget = 0.3\ndoses = [2.5, 5, 10]\ncohort_size = 3\nmax_patients = 30\nunit = "µg"\n'
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [TEXT, TEXT.replace("\n", "\r\n"), TEXT.replace(" = ", "\xa0= ")])
def test_files_from_notepad(saved, encoding, text):
    design = read_design(saved(text.encode(encoding), "design.toml"))
    assert (list(design.doses), design.unit) == ([2.5, 5, 10], "µg")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.3", "0,3", "design.toml, line 2: .*with a point"),
        ('"skbd"', "“skbd”", "line 1: .*straight quotation marks"),
        ('"skbd"', "skbd", "line 1: .*Put text in quotation marks"),
        ("0.3", "1.3", "design.toml, line 2: "),
        ("unit", "units", "units"),
        pytest.param("0.3", "[" * 5000, "nested too deeply", id="nesting"),
    ],
)
def test_errors_name_the_file_and_the_line(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_design(saved(TEXT.replace(old, new), "design.toml"))


def test_a_bad_setting_keeps_its_field():
    with pytest.raises(InputError, match="line 8") as error:
        design_from_toml(TEXT + "[kernel]\nlower = 7\n")
    assert error.value.field == "kernel.lower"


def test_designs_are_written_and_read_back(tmp_path, make_design, two_drugs, with_efficacy, late_onset):
    earlier = {"name": 'Trial "A",\n  [Łódź]', "n": [3, 6, 0], "dlt": [0, 1, 0]}
    for design in (make_design(design="mem", history=[earlier]), two_drugs, with_efficacy, late_onset):
        write_design(tmp_path / "design.toml", design)
        assert read_design(tmp_path / "design.toml").to_dict() == design.to_dict()
    assert "doses = [2.5, 5, 10]\n" in design_to_toml(late_onset)
