import pytest

from skbd_desktop.reports.selfcheck import published
from skbd_desktop.reports.signing import create_identity


@pytest.fixture
def brief(monkeypatch):
    """A self-check of one design only."""
    monkeypatch.setattr(published, "NAMES", ("boin",))


@pytest.fixture
def misprint(monkeypatch, tmp_path, brief):
    """A brief self-check whose expected values have one error."""
    text = (published.RESOURCES / "selfcheck/boin.toml").read_text(encoding="utf-8")
    (tmp_path / "selfcheck").mkdir()
    (tmp_path / "selfcheck/boin.toml").write_text(text.replace('"dose-full"', '"toxicity"'), encoding="utf-8")
    monkeypatch.setattr(published, "RESOURCES", tmp_path)


@pytest.fixture(scope="session")
def signer(tmp_path_factory):
    path = tmp_path_factory.mktemp("identity") / "signer.p12"
    create_identity(path, "Quality officer", "passphrase")
    return path
