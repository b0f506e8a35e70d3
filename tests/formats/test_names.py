import subprocess
import sys

import pytest

from skbd_desktop import formats


def test_every_name_is_found_and_no_other():
    for name in formats.__all__:
        assert getattr(getattr(formats, name), "__name__", name) == name
    with pytest.raises(AttributeError, match="Path"):
        formats.Path  # noqa: B018


def test_writing_a_file_loads_no_reader_of_lists():
    code = "import sys; from skbd_desktop.formats import write_together; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "skbd_desktop.formats.atomic" in loaded
    assert "skbd_desktop.formats.lists" not in loaded
