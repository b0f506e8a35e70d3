"""Every test runs without a screen, and with folders of its own in place of the user's."""

import os

import pytest

from skbd_desktop import blas
from tests.folders import own_folders

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
blas.use_one_thread()


@pytest.fixture(autouse=True)
def _own_folders(tmp_path_factory, monkeypatch):
    for name, folder in own_folders(tmp_path_factory.mktemp("home")).items():
        monkeypatch.setenv(name, folder)
