"""Check the PAdES signatures of a PDF."""

from collections.abc import Sequence
from itertools import combinations

from asn1crypto import parser

from ...engine.data.errors import InputError
from . import cms, hanko, hanko_checks, pdf_file
from .certificate import Certificate
from .verification import (
    Signature,
    Verification,
    altered,
    intact,
    unsigned,
)

# A block drawn by hand in another program may stray this far, in points, outside the signature area.
_SLACK = 6


def verify(name: str, data: bytes, trusted: Sequence[Certificate]) -> Verification:
    """Check every signature, and that nothing but further signatures was added after the first."""
    signatures: tuple[Signature, ...] = ()
    try:
        with pdf_file.reading(name):
            reader = pdf_file.open_pdf(data)
            embedded = reader.embedded_regular_signatures
            if not embedded and not _was_signed(data):
                return unsigned(name, "it is a draft" if pdf_file.is_draft(reader) else "it has no signature")
            signatures = tuple(_signature(each, trusted) for each in embedded)
            cause = _fault(data, reader, embedded)
    except InputError:
        if _was_signed(data):
            cause = "it was signed, but can no longer be read"
        elif data.startswith(b"%PDF-"):
            # The signature comes last, so a copy that was cut short has no trace of it.
            cause = "it cannot be read, and holds no signature"
        else:
            raise
    return altered(name, cause, signatures) if cause else intact(name, signatures)


def _was_signed(data: bytes) -> bool:
    """Whether a signature has left traces. Two are sought, as the damage may lie in either."""
    return b"/ByteRange" in data or b"/ETSI.CAdES.detached" in data


def _signature(embedded: hanko_checks.EmbeddedPdfSignature, trusted: Sequence[Certificate]) -> Signature:
    meaning = str(embedded.sig_object["/Reason"]) if "/Reason" in embedded.sig_object else ""
    time = embedded.self_reported_timestamp
    return cms.read_signature(embedded.signed_data, embedded.signer_info, trusted, meaning, time)


def _fault(
    data: bytes, reader: hanko.PdfFileReader, embedded: Sequence[hanko_checks.EmbeddedPdfSignature]
) -> str | None:
    """The first reason why the file is not what its signers signed, or None."""
    if not embedded:
        return "its signature has been removed"
    for each in embedded:
        if cause := cms.fault(each.signed_data, each.signer_info, each.compute_digest):
            return cause
        if not _gap_is_signature(data, each):
            return "a signature has been tampered with"
    if embedded[-1].evaluate_signature_coverage() != hanko_checks.SignatureCoverageLevel.ENTIRE_FILE:
        return "something was added after the last signature"
    for each in embedded[:-1]:
        each.compute_integrity_info()
        if not each.summarise_integrity_info()["docmdp_ok"]:
            return "it was changed between one signature and the next"
    # pyHanko lets a later signer draw a block anywhere, even over the text that was signed before.
    if area := pdf_file.signature_area(reader):
        boxes = pdf_file.visible_annotations(reader)
        if not all(area.holds(box, _SLACK) for box in boxes):
            return "something was drawn over it outside the signature area"
        if any(one.overlaps(other) for one, other in combinations(boxes, 2)):
            return "one signature block covers another"
    return None


def _gap_is_signature(data: bytes, embedded: hanko_checks.EmbeddedPdfSignature) -> bool:
    """Whether the only bytes that a signature leaves unsigned are itself and zeros."""
    start, gap_start, gap_end, _ = embedded.byte_range
    contents = bytes(embedded.pkcs7_content)
    padding = contents[parser.peek(contents) :]
    gap = data[gap_start:gap_end].lower()
    return start == 0 and gap == f"<{contents.hex()}>".encode() and not any(padding)
