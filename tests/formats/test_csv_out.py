import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from skbd_desktop.formats.csv_out import csv_bytes, unguard


def test_text_is_guarded_and_numbers_are_not():
    assert csv_bytes([["=1+1", "-1", -1, "'a", None, "é"]]) == "\ufeff'=1+1,'-1,-1,''a,,é\r\n".encode()


def test_an_apostrophe_that_we_did_not_add_stays():
    assert unguard("'tis") == "'tis"


@given(st.lists(st.text("=+-@\t\r\n'\", a试"), min_size=1))
def test_guarding_is_undone_exactly(row):
    (read,) = csv.reader(io.StringIO(csv_bytes([row]).decode("utf-8-sig"), newline=""))
    assert not any(cell.startswith(tuple("=+-@\t\r")) for cell in read)
    assert [unguard(cell) for cell in read] == row
