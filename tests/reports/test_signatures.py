import asyncio
import hashlib
import io
import random
import shutil
import socket
import subprocess
import sys
import warnings
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from asn1crypto import cms, core, keys, x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.utils import CryptographyDeprecationWarning
from pypdf import PdfReader, PdfWriter

from skbd_desktop.engine.data.errors import InputError
from skbd_desktop.formats.atomic import write_together
from skbd_desktop.reports.render.anchor import read_anchor
from skbd_desktop.reports.render.export import export_files
from skbd_desktop.reports.render.pdf import render_pdf
from skbd_desktop.reports.signing import (
    Integrity,
    cms_signer,
    countersign,
    create_identity,
    hanko,
    pades_signer,
    pdf_file,
    sign_pdf,
    verify,
)
from tests.reports.samples import ANCHOR, identity, note_document

with warnings.catch_warnings(action="ignore", category=CryptographyDeprecationWarning):
    from pyhanko.sign import PdfSignatureMetadata, PdfSigner, SimpleSigner
    from pyhanko.sign.fields import SigFieldSpec
    from pyhanko.sign.signers.pdf_cms import PdfCMSSignedAttributes
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext
    from pyhanko_certvalidator.registry import SimpleCertificateStore

DOCUMENT = note_document(csv_rows=[["n", "escalate"], [3, 0]])
AUTHORITY = identity("Hospital CA", ca=True)
CHAIR = identity("Müller Łódź 试验", AUTHORITY, key=rsa.generate_private_key(65537, 2048))
REVIEWER = identity("Reviewer")
both_formats = pytest.mark.parametrize("name", ["a.pdf", "a.csv"])


@pytest.fixture(scope="module")
def author(tmp_path_factory):
    return create_identity(tmp_path_factory.mktemp("identity") / "id.p12", "Trial statistician", "secret")


@pytest.fixture(scope="module")
def originals(tmp_path_factory, author):
    """A folder with a.pdf and a.csv signed once, and twice.pdf and twice.csv countersigned."""
    folder = tmp_path_factory.mktemp("signed")
    for suffix in (".pdf", ".csv"):
        write_together(export_files(DOCUMENT, folder / f"a{suffix}", identity=author, meaning="authored"))
        write_together(countersign(folder / f"a{suffix}", CHAIR, "approved", folder / f"twice{suffix}"))
    return folder


@pytest.fixture
def folder(originals, tmp_path):
    return shutil.copytree(originals, tmp_path / "signed")


def run(tool, *arguments, cwd):
    return subprocess.run([tool, *arguments], cwd=cwd, capture_output=True, text=True, errors="replace")


def revise(path, change):
    """Append a revision to a PDF, as an editor would."""
    writer, output = hanko.IncrementalPdfFileWriter(io.BytesIO(path.read_bytes())), io.BytesIO()
    change(writer)
    writer.write(output)
    path.write_bytes(output.getvalue())


def blank_the_page(writer):
    page = writer.find_page_for_modification(0)[0]
    del page.get_object()["/Contents"]
    writer.mark_update(page)


def pyhankos_signer(signer):
    key = signer.key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    own, *chain = (x509.Certificate.load(each.der) for each in (signer.certificate, *signer.chain))
    return SimpleSigner(own, keys.PrivateKeyInfo.load(key), SimpleCertificateStore.from_certs(chain))


def sign_elsewhere(path, box, field="Other"):
    """Sign as another program would, with no regard for the file's state or its signature area."""
    signer = PdfSigner(
        PdfSignatureMetadata(field_name=field),
        pyhankos_signer(REVIEWER),
        new_field_spec=SigFieldSpec(field, box=box),
    )
    writer = hanko.IncrementalPdfFileWriter(io.BytesIO(path.read_bytes()))
    path.write_bytes(signer.sign_pdf(writer).getvalue())


def assert_altered(path, cause=""):
    result = verify(path)
    assert (result.integrity, result.intact_and_trusted) == (Integrity.ALTERED, False)
    assert cause in result.message
    with pytest.raises(InputError, match="cannot be countersigned"):
        countersign(path, CHAIR, "reviewed")


@pytest.mark.parametrize("in_pdf", [True, False])
def test_a_signature_is_byte_for_byte_the_one_that_pyhanko_makes(in_pdf):
    """An RSA signature has no random part."""
    theirs, time, data = pyhankos_signer(CHAIR), datetime.now(UTC).replace(microsecond=0), b"The contents"
    settings = PdfCMSSignedAttributes(signing_time=time)
    digest = hashlib.sha256(data).digest()
    attributes = [
        *asyncio.run(theirs.signed_attrs(digest, "sha256", settings, use_pades=in_pdf, is_pdf_sig=in_pdf))
    ]
    if in_pdf:
        ours = cms_signer.sign_for_pdf(data, CHAIR)
    else:
        ours = cms_signer.sign_detached(data, CHAIR, "approved", time, None)
        attributes.append({"type": "1.2.840.113549.1.9.13", "values": [core.UTF8String("approved")]})
    assert (
        ours
        == asyncio.run(
            theirs.async_sign_prescribed_attributes("sha256", cms.CMSAttributes(attributes))
        ).dump()
    )


@pytest.mark.parametrize(
    "key", [ec.generate_private_key(ec.SECP521R1()), rsa.generate_private_key(65537, 4096)], ids=["ec", "rsa"]
)
def test_pyhankos_full_validation_accepts_each_signature_with_a_large_key_and_a_long_chain(folder, key):
    issuer = AUTHORITY
    for level in range(3):
        issuer = identity(f"Authority {level} {'with a long name ' * 3}", issuer, ca=True)
    write_together(countersign(folder / "twice.pdf", identity("Third", issuer, key=key), "reviewed"))
    for each in pdf_file.open_pdf((folder / "twice.pdf").read_bytes()).embedded_signatures[1:]:
        context = ValidationContext(
            trust_roots=[x509.Certificate.load(AUTHORITY.certificate.der)], moment=datetime.now(UTC)
        )
        assert validate_pdf_signature(each, context).bottom_line
        assert each.sig_object["/SubFilter"] == "/ETSI.CAdES.detached"


def test_a_file_that_another_program_has_signed_can_be_countersigned(folder):
    sign_elsewhere(folder / "a.pdf", None, "Signature 3")
    write_together(countersign(folder / "a.pdf", CHAIR, "approved"))
    assert verify(folder / "a.pdf").intact
    assert list(PdfReader(folder / "a.pdf").get_fields()) == ["Signature 1", "Signature 3", "Signature 4"]


@pytest.mark.system("pdfsig")
def test_pdfsig_accepts_both_signatures(folder):
    report = run("pdfsig", "-nocert", "twice.pdf", cwd=folder).stdout
    assert report.count("Signature is Valid.") == report.count("ETSI.CAdES.detached") == 2
    assert "Total document signed" in report.split("Signature #2")[1]


@pytest.mark.system("openssl")
@pytest.mark.parametrize("name", ["a.csv", "twice.csv"])
def test_openssl_accepts_detached_signatures(folder, author, name):
    (folder / "trusted.pem").write_bytes(author.certificate.pem + AUTHORITY.certificate.pem)
    command = f"cms -verify -binary -inform DER -in {name}.p7s -content {name} -CAfile trusted.pem".split()
    assert "Verification successful" in run("openssl", *command, cwd=folder).stderr
    (folder / name).write_bytes(b"other")
    assert "Verification failure" in run("openssl", *command, cwd=folder).stderr


@pytest.mark.parametrize("name", ["twice.pdf", "twice.csv", "twice.csv.p7s"])
def test_verifying_reports_each_signer_and_opens_no_socket(folder, author, monkeypatch, name):
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("A socket was opened."))
    result = verify(folder / name, [AUTHORITY.certificate])
    assert result.intact_and_trusted
    assert {(each.certificate, each.meaning, each.trusted_by) for each in result.signatures} == {
        (author.certificate, "authored", None),
        (CHAIR.certificate, "approved", AUTHORITY.certificate),
    }
    assert all(abs(datetime.now(UTC) - each.time) < timedelta(hours=1) for each in result.signatures)
    assert author.certificate.fingerprint in result.describe()
    assert "self-made, and proves nothing" in result.describe()


@pytest.mark.system("pdftotext")
def test_the_visible_blocks_show_the_recorded_time_and_keep_the_file_archival(folder):
    shown = run("pdftotext", "-enc", "UTF-8", "twice.pdf", "-", cwd=folder).stdout
    for signature in verify(folder / "twice.pdf").signatures:
        assert signature.meaning.capitalize() in shown
        assert f"{signature.time:%Y-%m-%d %H:%M:%S} UTC" in shown
    assert "Müller Łódź" in shown
    root = PdfReader(folder / "twice.pdf").root_object
    assert "/Version" not in root
    assert b"<pdfaid:part>2</pdfaid:part>" in root["/Metadata"].get_data()
    assert b"pyHanko" not in root["/Metadata"].get_data()


@both_formats
def test_a_namesake_is_not_trusted(folder, author, name):
    assert verify(folder / name, [author.certificate]).intact_and_trusted
    result = verify(folder / name, [identity("Trial statistician", ca=True).certificate])
    assert (result.intact, result.intact_and_trusted) == (True, False)


@pytest.mark.parametrize("name", ["a.pdf", "twice.pdf", "twice.csv"])
def test_a_changed_byte_is_rejected(folder, name):
    good = (folder / name).read_bytes()
    # No signature covers the copy of the issuer's certificate that the last one carries.
    issuer = AUTHORITY.certificate.raw.public_bytes(Encoding.DER).hex().encode()
    start = good.lower().rfind(issuer)
    covered = [place for place in range(len(good)) if not 0 <= start <= place < start + len(issuer)]
    places = [0, len(good) - 1, *random.Random(2).sample(covered, 12)]
    if name.endswith(".pdf"):
        places += [good.rindex(b"/ByteRange") + 2, good.rindex(b"00>")]
    for place in places:
        (folder / name).write_bytes(good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :])
        assert verify(folder / name).integrity is Integrity.ALTERED, place


@both_formats
@pytest.mark.parametrize("extra", [b"\n", b"% more\n", b"x" * 5000], ids=len)
def test_appended_bytes_are_rejected(folder, name, extra):
    (folder / name).write_bytes((folder / name).read_bytes() + extra)
    assert_altered(folder / name)


def test_an_appended_page_is_rejected(folder):
    writer = PdfWriter(io.BytesIO((folder / "a.pdf").read_bytes()), incremental=True)
    writer.add_blank_page()
    writer.write(folder / "a.pdf")
    assert_altered(folder / "a.pdf", "added after the last signature")


def test_a_change_between_two_signatures_is_rejected(folder):
    revise(folder / "a.pdf", blank_the_page)
    sign_elsewhere(folder / "a.pdf", None)
    assert_altered(folder / "a.pdf", "between one signature and the next")


@pytest.mark.parametrize(("place", "cause"), [("text", "outside"), (0, "covers another"), (2, None)])
def test_another_programs_block_must_cover_nothing(folder, place, cause):
    slots = pdf_file.slots(pdf_file.signature_area(pdf_file.open_pdf((folder / "a.pdf").read_bytes())))
    sign_elsewhere(folder / "a.pdf", (50, 650, 500, 750) if place == "text" else slots[place][1:])
    if cause:
        assert_altered(folder / "a.pdf", cause)
    else:
        assert verify(folder / "a.pdf").intact


def test_a_later_revision_cannot_change_the_anchor(folder):
    def rewrite(writer):
        info = writer.trailer.raw_get("/Info")
        info.get_object()["/Keywords"] = type(info.get_object()["/Keywords"])("skbd-audit:1:ff")
        writer.mark_update(info)

    revise(folder / "a.pdf", rewrite)
    assert read_anchor(folder / "a.pdf") == read_anchor(folder / "twice.csv") == ANCHOR


def test_a_pdf_holds_three_signatures_and_none_twice(folder):
    path = folder / "twice.pdf"
    with pytest.raises(InputError, match="already signed"):
        countersign(path, CHAIR, "Approved")
    write_together(countersign(path, REVIEWER, "reviewed"))
    result = verify(path)
    assert result.intact
    assert [each.meaning for each in result.signatures] == ["authored", "approved", "reviewed"]
    with pytest.raises(InputError, match="no room"):
        countersign(path, REVIEWER, "approved")


def test_a_draft_is_unsigned_and_stays_so(tmp_path):
    path = tmp_path / "draft.pdf"
    write_together(export_files(DOCUMENT, path))
    assert verify(path).integrity is Integrity.UNSIGNED
    with pytest.raises(InputError, match="is a draft"):
        countersign(path, REVIEWER, "reviewed")
    with pytest.raises(InputError, match="is a draft"):
        sign_pdf(path.read_bytes(), REVIEWER, "reviewed")


def test_missing_and_damaged_files_are_explained(folder):
    (folder / "a.csv.p7s").unlink()
    result = verify(folder / "a.csv")
    assert (result.integrity, "a.csv.p7s is not beside it" in result.message) == (Integrity.UNSIGNED, True)
    (folder / "a.pdf").write_bytes(b"nothing")
    for name, message in (("a.pdf", "damaged"), ("none.pdf", "no such file")):
        with pytest.raises(InputError, match=message):
            verify(folder / name)


@pytest.mark.parametrize("meaning", [" ", "x" * 81])
def test_a_signature_needs_a_meaning(folder, meaning):
    with pytest.raises(InputError, match="needs its meaning"):
        countersign(folder / "a.csv", REVIEWER, meaning)


@pytest.mark.parametrize(("days_ago", "trusted", "words"), [(0, False, "had expired"), (5, True, "since")])
def test_a_certificate_counts_only_if_valid_when_it_signed(tmp_path, days_ago, trusted, words):
    expired, path = identity("Chair", days=(-9, -2)), tmp_path / "a.pdf"
    pdf = render_pdf(DOCUMENT, for_signing=True)
    with pytest.raises(InputError, match="expired"):
        sign_pdf(pdf, expired, "approved")
    path.write_bytes(
        pades_signer.sign("a", pdf, expired, "approved", datetime.now(UTC) - timedelta(days_ago))
    )
    result = verify(path, [expired.certificate])
    assert (result.intact, result.intact_and_trusted) == (True, trusted)
    assert words in result.describe()


@pytest.mark.parametrize("name", ["a.pdf", "a.csv", "a.csv.p7s"])
def test_arbitrary_bytes_give_a_result_or_bad_input(folder, name):
    rng, good = random.Random(3), (folder / name).read_bytes()
    for _ in range(40):
        cut, noise = rng.randrange(len(good)), rng.randbytes(rng.randrange(1, 200))
        (folder / name).write_bytes(rng.choice([noise, good[:cut], good[:cut] + noise + good[cut:]]))
        with suppress(InputError):
            assert not verify(folder / name).intact
        with suppress(InputError):
            read_anchor(folder / name)


def test_a_failed_check_prints_nothing(folder):
    revise(folder / "a.pdf", blank_the_page)
    sign_elsewhere(folder / "a.pdf", None)
    script = (
        "import logging, pathlib, sys; logging.basicConfig(level='DEBUG');"
        "from skbd_desktop.reports.signing import verify; print(verify(pathlib.Path(sys.argv[1])).integrity)"
    )
    done = subprocess.run([sys.executable, "-c", script, folder / "a.pdf"], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("altered", "")
