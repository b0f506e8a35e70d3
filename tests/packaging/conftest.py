import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[2] / "packaging"))


@pytest.fixture(scope="session")
def icons(tmp_path_factory):
    from installers.icons import write_icons

    write_icons(folder := tmp_path_factory.mktemp("icons"))
    return folder


@pytest.fixture(scope="session")
def stand_in(tmp_path_factory):
    """Makes a folder shaped like the frozen one, with one library of the given name."""

    def make(library):
        folder = tmp_path_factory.mktemp("frozen folder")
        (folder / "_internal/sub folder").mkdir(parents=True)
        (folder / "_internal/sub folder" / library).write_bytes(b"library")
        for name in ("skbd", "skbd-desktop"):
            (folder / name).write_bytes(b"#!/bin/sh\n")
            (folder / name).chmod(0o755)
        return folder

    return make
