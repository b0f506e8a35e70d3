"""The installer's own script, around a stand-in for the application."""

import os
import subprocess

import pytest
from installers import linux

pytestmark = pytest.mark.system("dpkg-deb", "ar")


@pytest.fixture(scope="module")
def installer(stand_in, icons, tmp_path_factory):
    def make(library="new.so", glibc="2.17"):
        folder = tmp_path_factory.mktemp("down loads")
        deb = linux.debian_package(stand_in(library), icons, glibc, folder)
        return linux.single_file(deb, glibc, folder / "installer.run")

    return make


@pytest.fixture
def home(tmp_path):
    (folder := tmp_path / "my home").mkdir()
    return folder


@pytest.fixture
def sh(home):
    def run(*command, status=0):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        done = subprocess.run(["sh", *command], env=environment, cwd=home, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return run


def names(folder):
    return {path.name for path in folder.rglob("*") if not path.is_dir()}


def test_an_upgrade_replaces_the_program_and_removal_leaves_the_trials(installer, sh, home):
    prefix = home / "my apps & tools/SKBD"
    sh(installer("old.so"), "--prefix", "my apps & tools/SKBD")
    for trial in (prefix / "a.skbd", prefix / "_internal/b.skbd"):
        trial.write_bytes(b"trial")
    sh(installer())
    assert names(prefix) & {"old.so", "new.so"} == {"new.so"}
    assert (home / ".local/bin/skbd").resolve() == prefix / "skbd"
    entry = home / ".local/share/applications/skbd-desktop.desktop"
    assert f'Exec="{prefix}/skbd-desktop" %f\n' in entry.read_text(encoding="utf-8")
    assert {"skbd-desktop.svg", "skbd-desktop.png", "skbd-desktop.xml"} <= names(home / ".local/share")
    sh(prefix / "uninstall")
    assert names(prefix) == {"a.skbd", "b.skbd"}
    assert not [name for name in names(home / ".local") if "skbd" in name]


def test_installing_elsewhere_removes_the_earlier_copy_and_spares_another_skbd(installer, sh, home):
    (home / ".local/bin").mkdir(parents=True)
    (home / ".local/bin/skbd").write_bytes(b"another")
    sh(run := installer())
    assert "belongs to something else" in sh(run, "--prefix", home / "second")
    assert not (home / ".local/opt/skbd-desktop").exists()
    sh(home / "second/uninstall")
    assert not (home / "second").exists()
    assert (home / ".local/bin/skbd").read_bytes() == b"another"


def test_a_refused_installer_leaves_the_installed_version(installer, sh, home):
    sh(installer("old.so"))
    (home / "taken").mkdir()
    (home / "taken/skbd").write_bytes(b"another")
    before, good = names(home), installer()
    assert "too old" in sh(installer(glibc="2.999"), status=2)
    assert "already holds" in sh(good, "--prefix", "taken", status=2)
    assert "cannot name a folder" in sh(good, "--prefix", "100%", status=2)
    assert "Usage" in sh(good, "--prefix", status=2)
    good.write_bytes(good.read_bytes()[:-1])
    assert "damaged" in sh(good, status=2)
    assert names(home) == before
