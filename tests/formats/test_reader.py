import codecs
import subprocess
import sys
from datetime import date

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.formats import Question, ReadOptions, options_from_flags, read_table, table_from_text

TEXT = "patient,note\n007,café fermé\n"
CELLS = [["patient", "note"], ["007", "café fermé"]]


def texts(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")),
        *(TEXT.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        "sep=:\n" + TEXT.replace(",", ":"),
        '"patient","note" \n"007", "café fermé"\n,\n\x1a',
    ],
)
def test_text_as_people_save_it(saved, content):
    assert texts(read_table(saved(content))) == CELLS


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    table = table_from_text('Title\n\na,b\n1,"two\nlines"\n,\n3,4\n')
    assert [row.number for row in table.rows] == [1, 3, 4, 6]
    assert table.rows[2].cells[1].text == "two\nlines"


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("0,1;0,2;0,3", ["0,1", "0,2", "0,3"]),
        ("Trial 1, site 2\nSaved Monday, noon\na;b\nx;2,5\n", ["x", "2,5"]),
        ("a,b\nx,rash; fever\ny,rash; cough\n", ["y", "rash; cough"]),
        ("0.1  0.2 0.3", ["0.1", "0.2", "0.3"]),
    ],
)
def test_delimiter_is_told_from_punctuation(text, last_row):
    assert texts(table_from_text(text))[-1] == last_row


def test_an_assumed_code_page_is_reported(saved):
    (warning,) = read_table(saved(TEXT.encode("cp1252"))).warnings
    assert '"café" on line 2' in warning


@pytest.mark.parametrize(
    ("word", "encoding"), [("тошнота", "cp1251"), ("ból głowy", "cp1250"), ("恶心", "gb18030")]
)
def test_other_code_pages_are_asked_about(saved, word, encoding):
    path = saved(f"patient,note\n1,{word}\n".encode(encoding))
    with pytest.raises(Question, match=f"--encoding {encoding}") as asked:
        read_table(path)
    assert texts(read_table(path, asked.value.answer(ReadOptions(), encoding)))[1] == ["1", word]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "list.csv is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged"),
        (b"**COMPRESSED** **COMPRESSED**", "PROC CPORT"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"<html><table>", "web page"),
        (b"a,b\nc,d\0e,f\n", "line 2 holds a zero byte"),
        (codecs.BOM_UTF8 + b"a,b\nc,\xff\n", "line 2: the text is not valid utf-8"),
        (b'a,b\n1,"open\n2,lost\n', "row 2: a cell has a quotation mark"),
        pytest.param(b"a,b\n" * 20_001, "more than 20,000 rows", id="rows"),
        pytest.param(b"a," * 5_000, "more than 5,000 columns", id="columns"),
        pytest.param(b"a" * 10_000_001, "larger than 10 MB", id="size"),
    ],
)
def test_unusable_files(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content))


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is not a file"):
        read_table(tmp_path)


def test_workbook_cells_keep_what_their_format_says(saved, workbook):
    def formats(sheet):
        for place, code in {"A1": "000", "B1": "00-000", "C1": "0%", "D1": '0 "µg"', "E1": '"P"00'}.items():
            sheet[place].number_format = code

    row = [7, 1002, 0.305, 2.5, 3, "012", True, date(2026, 3, 25), 0.1 + 0.2]
    assert texts(read_table(saved(workbook([row], formats)))) == [
        ["007", "01-002", "30.5%", "2.5 µg", "P03", "012", "true", "2026-03-25", "0.3"]
    ]


@pytest.mark.parametrize(
    ("stored", "kind"), [(b"<v></v>", "fault"), (b"<v>0</v>", "fault"), (b"<v>2</v>", "number")]
)
def test_a_formula_needs_a_calculated_result(saved, workbook, stored, kind):
    content = workbook(
        [["a", "=1+1"]],
        rewrite=lambda xml: xml.partition(b"</f>")[0] + b"</f>" + stored + xml[xml.rindex(b"</c>") :],
    )
    assert read_table(saved(content)).rows[0].cells[1].kind == kind


def test_several_sheets(saved, workbook):
    def add_sheets(sheet):
        sheet.parent.create_sheet("Read me", 0).append(["Saved on Monday"])
        hidden = sheet.parent.create_sheet("Lists")
        hidden.append(["yes", "no"])
        hidden.sheet_state = "hidden"

    assert texts(read_table(saved(workbook(CELLS, add_sheets)))) == CELLS

    path = saved(workbook(CELLS, lambda sheet: sheet.parent.create_sheet("Site 2").append(["x", "y"])))
    with pytest.raises(Question, match='--sheet "Site 2"') as asked:
        read_table(path)
    assert [choice.value for choice in asked.value.choices] == ["Sheet", "Site 2"]
    assert texts(read_table(path, ReadOptions(sheet="Site 2"))) == [["x", "y"]]
    with pytest.raises(InputError, match='no sheet "Site 3"'):
        read_table(path, ReadOptions(sheet="Site 3"))


@pytest.mark.parametrize("dimension", [b"A1:XFD1048576", b"A1:A1"])
def test_the_declared_size_of_a_sheet_is_not_believed(saved, workbook, dimension):
    content = workbook(CELLS, rewrite=lambda xml: xml.replace(b"A1:B2", dimension))
    assert texts(read_table(saved(content))) == CELLS


@pytest.mark.parametrize(
    ("rewrite", "message"),
    [
        (lambda xml: xml + b" " * 31_000_000, "unpacks to more than 30 MB"),
        (lambda xml: xml.replace(b'r="B2"', b'r="XFD2"'), "more than 5,000 columns"),
        (lambda xml: xml.replace(b'<row r="2"', b'<row r="99999999999"'), "damaged"),
        (lambda xml: xml.replace(b'<row r="2"', b'<row r="1"'), "damaged"),
        (lambda xml: b'<!DOCTYPE w [<!ENTITY a "b">]>' + xml, "damaged"),
    ],
)
def test_unusable_workbooks(saved, workbook, rewrite, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(workbook(CELLS, rewrite=rewrite)))


def test_options_from_flags():
    flags = {"columns": ["dlt=Tox", "note="], "added_doses": ["7.5"], "date_order": "mdy", "sheet": None}
    assert options_from_flags(flags) == ReadOptions(
        columns=(("dlt", "Tox"), ("note", "")), added_doses=(7.5,), date_order="mdy"
    )


@pytest.mark.parametrize(
    "flags",
    [
        {"columns": ["dlt"]},
        {"added_doses": ["x"]},
        {"added_doses": ["nan"]},
        {"encoding": "zlib"},
        {"decimal": ";"},
    ],
)
def test_bad_flags(flags):
    with pytest.raises(InputError) as error:
        options_from_flags(flags)
    assert error.value.field == next(iter(flags))


def test_importing_the_layer_leaves_the_slow_libraries_alone():
    slow = {"openpyxl", "tomli_w", "pandas", "python_calamine", "pyreadstat", "xlrd"}
    code = f"import sys, skbd_desktop.formats; sys.exit(bool({slow} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
