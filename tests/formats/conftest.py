import io
import zipfile

import pytest
from openpyxl import Workbook

from skbd_desktop.engine import design_from_dict


@pytest.fixture(scope="session")
def make_design():
    def make(**settings):
        base = {"design": "skbd", "target": 0.3, "doses": [2.5, 5, 10], "cohort_size": 3, "max_patients": 30}
        return design_from_dict(base | settings)

    return make


@pytest.fixture(scope="session")
def design(make_design):
    return make_design()


@pytest.fixture(scope="session")
def two_drugs(make_design):
    return make_design(design="combination", doses=[10, 20], doses_b=[100, 200, 300])


@pytest.fixture(scope="session")
def with_efficacy(make_design):
    return make_design(design="tepi", efficacy={"target": 0.4})


@pytest.fixture(scope="session")
def late_onset(make_design):
    return make_design(late_onset={"window_days": 28})


@pytest.fixture
def saved(tmp_path):
    def save(content, name="list.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def workbook():
    """The bytes of a workbook. `change` edits its sheet, and `rewrite` then edits the XML of a part."""

    def make(rows, change=None, rewrite=None, part="xl/worksheets/sheet1.xml"):
        book = Workbook()
        for row in rows:
            book.active.append(row)
        if change:
            change(book.active)
        original, edited = io.BytesIO(), io.BytesIO()
        book.save(original)
        with (
            zipfile.ZipFile(original) as source,
            zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as target,
        ):
            for name in source.namelist():
                content = source.read(name)
                target.writestr(name, rewrite(content) if rewrite and name == part else content)
        return edited.getvalue()

    return make
