"""Certificates as hospitals issue them. What each must give follows from RFC 5280."""

import os
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID as Use
from pypdf import PdfReader

from skbd_desktop.engine import InputError
from skbd_desktop.formats.atomic import write_together
from skbd_desktop.reports.render.export import export_files
from skbd_desktop.reports.signing import Certificate, Identity, verify
from skbd_desktop.reports.signing.trust import trusted_through
from tests.reports.samples import note_document


def named(organisation, *common):
    parts = [(x509.NameOID.ORGANIZATION_NAME, organisation), *((x509.NameOID.COMMON_NAME, c) for c in common)]
    return x509.Name([x509.NameAttribute(*part) for part in parts])


def issue(name, issuer, extensions, curve, ca, depth=None):
    """Every extension is critical."""
    key, now = ec.generate_private_key(curve()), datetime.now(UTC)
    builder = x509.CertificateBuilder(
        issuer.certificate.raw.subject if issuer else named("Hospital", name),
        named("Hospital", name),
        key.public_key(),
        x509.random_serial_number(),
        now - timedelta(1),
        now + timedelta(1),
    )
    usage = x509.KeyUsage(not ca, not ca, False, False, False, ca, False, False, False)
    for extension in (x509.BasicConstraints(ca, depth), usage, *extensions):
        builder = builder.add_extension(extension, critical=True)
    raw = builder.sign(issuer.key if issuer else key, hashes.SHA256())
    return Identity(Certificate.of(raw), key, (issuer.certificate, *issuer.chain) if issuer else ())


def chain(root=(), middle=(), own=(), curve=ec.SECP256R1, depth=None, name="Chair"):
    top = issue("Root", None, root, curve, True, depth)
    return issue(name, issue("Staff", top, middle, curve, True), own, curve, False), top.certificate


def policy(number):
    return x509.CertificatePolicies([x509.PolicyInformation(x509.ObjectIdentifier(f"2.999.{number}"), None)])


def only(organisation):
    return x509.NameConstraints([x509.DirectoryName(named(organisation))], None)


def uses(*purposes):
    return x509.ExtendedKeyUsage(purposes)


EXPLICIT = x509.PolicyConstraints(require_explicit_policy=0, inhibit_policy_mapping=None)
VALID = {
    "critical policies": {"middle": [policy(1)], "own": [policy(1)]},
    "a root with a policy of its own": {"root": [policy(2)], "own": [policy(1)]},
    "a policy constraint that is met": {"middle": [policy(1), EXPLICIT], "own": [policy(1)]},
    "name constraints that are met": {"root": [only("Hospital")], "middle": [only("Hospital")]},
    "brainpool": {"curve": ec.BrainpoolP256R1},
    "mail": {"own": [uses(Use.CLIENT_AUTH, Use.EMAIL_PROTECTION)]},
    "documents": {"own": [uses(x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"))]},
}
INVALID = {
    "a policy constraint that is not met": {"middle": [policy(1), EXPLICIT], "own": [policy(2)]},
    "outside the issuer's names": {"middle": [only("Elsewhere")]},
    "outside the root's names": {"root": [only("Elsewhere")]},
    "too deep": {"depth": 0},
    "a web server": {"own": [uses(Use.SERVER_AUTH, Use.CLIENT_AUTH)]},
    "an issuer for web servers": {"middle": [uses(Use.SERVER_AUTH)]},
    "an unknown extension": {"own": [x509.UnrecognizedExtension(x509.ObjectIdentifier("2.999.9"), b"\5\0")]},
}


@pytest.mark.parametrize("case", [*VALID, *INVALID])
def test_a_chain_is_trusted_only_if_it_is_valid(case):
    signer, root = chain(**(VALID | INVALID)[case])
    found = trusted_through(signer.certificate, signer.chain, [root], datetime.now(UTC))
    assert found == (root if case in VALID else None)


def test_a_web_servers_certificate_neither_signs_nor_is_trusted_by_itself():
    signer, _ = chain(**INVALID["a web server"])
    assert trusted_through(signer.certificate, (), [signer.certificate], datetime.now(UTC)) is None
    with pytest.raises(InputError, match="not issued for signing"):
        signer.check_usable(datetime.now(UTC))


def signed(path, signer):
    document = note_document(csv_rows=[["n"], [3]])
    write_together(export_files(document, path, identity=signer, meaning="approved"))
    return path


@pytest.mark.parametrize("name", ["a.pdf", "a.csv"])
def test_a_brainpool_key_signs_and_is_verified_with_no_socket(tmp_path, monkeypatch, name):
    signer, root = chain(curve=ec.BrainpoolP384R1)
    path = signed(tmp_path / name, signer)
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("A socket was opened."))
    assert verify(path, [root]).intact_and_trusted


@pytest.mark.system("fonts")
def test_a_thai_name_is_printed(tmp_path):
    page = PdfReader(signed(tmp_path / "a.pdf", chain(name="ประธาน")[0])).pages[-1]
    appearance = page["/Annots"][-1].get_object()["/AP"]["/N"]
    assert "ประธาน" in page.extract_xform_text(appearance)


def test_signing_needs_no_name_for_the_time_zone(tmp_path):
    script = (
        "import pathlib, sys; from tests.reports.test_chains import chain, signed;"
        "signed(pathlib.Path(sys.argv[1]), chain()[0])"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a.pdf"], env=os.environ | {"TZ": "ABC-7"}, check=True
    )
    assert verify(tmp_path / "a.pdf").intact
