import os
import random
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from skbd_desktop.engine.data.errors import InputError
from skbd_desktop.reports.signing import TrustStore, create_identity, load_certificates, load_identity
from skbd_desktop.reports.signing.trust import trusted_through
from tests.reports.samples import identity

PASSPHRASE = "correct hörse"


def as_pkcs12(key, certificate, chain=()):
    encryption = serialization.PrivateFormat.PKCS12.encryption_builder().kdf_rounds(1)
    others = [each.raw for each in chain]
    return pkcs12.serialize_key_and_certificates(
        None, key, certificate and certificate.raw, others, encryption.build(PASSPHRASE.encode())
    )


def saved(folder, signer):
    (folder / "id.p12").write_bytes(as_pkcs12(signer.key, signer.certificate, signer.chain))
    return folder / "id.p12"


def vouched_by(signer, *trusted):
    certificates = [each.certificate for each in trusted]
    return trusted_through(signer.certificate, signer.chain, certificates, datetime.now(UTC))


def test_a_new_identity_is_private_signs_only_and_is_never_overwritten(
    tmp_path, monkeypatch, real_kdf_rounds
):
    monkeypatch.setattr("skbd_desktop.reports.signing.identity._KDF_ROUNDS", real_kdf_rounds)
    path = tmp_path / "id.p12"
    made = create_identity(path, "Müller Łódź 试验", PASSPHRASE).certificate
    assert (made.name, made.self_made, made.authority) == ("Müller Łódź 试验", True, False)
    assert b"\x02\x03" + (600_000).to_bytes(3) in path.read_bytes()  # The rounds, as a DER integer.
    assert os.name == "nt" or path.stat().st_mode & 0o777 == 0o600
    with pytest.raises(InputError, match="already exists"):
        create_identity(path, "Chair", PASSPHRASE)
    assert load_certificates(tmp_path / "id.pem") == (load_identity(path, PASSPHRASE).certificate,) == (made,)


@pytest.mark.parametrize(
    ("file", "name", "passphrase", "message"),
    [
        ("id.p12", " ", "x", "must not be empty"),
        ("id.p12", "a\u202e", "x", "control characters"),
        ("id.p12", "试" * 22, "x", "too long"),
        ("id.p12", "Chair", "", "passphrase must not be empty"),
        ("id.p12", "Chair", "\udcff", "not text"),
        ("id.pem", "Chair", "x", r"must end in \.p12"),
    ],
    ids=ascii,
)
def test_a_refused_identity_leaves_no_file(tmp_path, file, name, passphrase, message):
    with pytest.raises(InputError, match=message):
        create_identity(tmp_path / file, name, passphrase)
    assert not list(tmp_path.iterdir())


def test_an_institutions_rsa_identity_keeps_its_chain(tmp_path):
    issuer = identity("Hospital CA", ca=True)
    signer = identity("Chair", issuer, key=rsa.generate_private_key(65537, 2048))
    loaded = load_identity(saved(tmp_path, signer), PASSPHRASE)
    assert loaded.chain == (issuer.certificate,)
    assert "key" not in repr(loaded).lower()


def test_a_wrong_passphrase_is_not_repeated(tmp_path):
    with pytest.raises(InputError, match=r"passphrase for id\.p12 is wrong") as caught:
        load_identity(saved(tmp_path, identity("Chair")), "hunter2")
    assert (caught.value.field, caught.value.__cause__) == ("passphrase", None)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": (-9, -2)}, "expired on"),
        ({"days": (2, 9)}, "not valid until"),
        ({"signs": False}, "not issued for signing"),
        ({"key": rsa.generate_private_key(65537, 1024)}, "1024 bits"),
        ({"key": ed25519.Ed25519PrivateKey.generate(), "issuer": identity("CA", ca=True)}, "RSA or ECDSA"),
    ],
)
def test_an_unusable_identity_is_explained(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load_identity(saved(tmp_path, identity("Chair", **options)), PASSPHRASE)


def test_an_identity_needs_its_key(tmp_path):
    (tmp_path / "id.p12").write_bytes(as_pkcs12(None, identity("Chair").certificate))
    with pytest.raises(InputError, match="private key"):
        load_identity(tmp_path / "id.p12", PASSPHRASE)


def test_arbitrary_bytes_are_bad_input(tmp_path):
    rng, signer, path = random.Random(1), identity("Chair"), tmp_path / "file"
    for good in (as_pkcs12(signer.key, signer.certificate), signer.certificate.der):
        for _ in range(60):
            cut = rng.randrange(len(good))
            path.write_bytes(rng.choice([good[:cut], b""]) + rng.randbytes(rng.randrange(300)))
            with pytest.raises(InputError):
                load_identity(path, PASSPHRASE)
            with suppress(InputError):
                load_certificates(path)


def test_trust_follows_a_chain_of_keys():
    root = identity("Root", ca=True)
    hospital = identity("Hospital", root, ca=True)
    signer = identity("Chair", hospital)
    for trusted in (root, hospital, signer):
        assert vouched_by(signer, trusted) == trusted.certificate
    assert vouched_by(signer) is None
    assert vouched_by(signer, identity("Root", ca=True), identity("Hospital", ca=True)) is None


@pytest.mark.parametrize("options", [{}, {"ca": True, "issues": False}])
@pytest.mark.parametrize("name", ["Chair", "Trial statistician"])
def test_a_signers_certificate_cannot_issue_others(name, options):
    chair = identity("Chair", **options)
    assert vouched_by(identity(name, chair), chair) is None
    root = identity("Root", ca=True)
    assert vouched_by(identity(name, identity("Chair", root, **options)), root) is None


def test_an_expired_certificate_vouches_for_nothing():
    expired, lapsed_root = identity("Chair", days=(-9, -2)), identity("Root", ca=True, days=(-9, -2))
    assert vouched_by(expired, expired) is None
    assert vouched_by(identity("Chair", lapsed_root), lapsed_root) is None


def test_the_store_keeps_namesakes_apart(tmp_path):
    store = TrustStore(tmp_path / "trusted")
    first, second, third = (identity("Chair").certificate for _ in range(3))
    assert store.certificates() == ()
    store.add(first)
    store.add(first)
    (store.folder / "by hand.pem").write_bytes(second.pem + third.pem)
    assert len(store.certificates()) == 3
    store.remove(first)
    store.remove(second)
    assert store.certificates() == (third,)
