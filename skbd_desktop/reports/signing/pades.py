"""PAdES signatures: add one, with its visible block, to a PDF, and check those it has."""

import asyncio
import io
from collections.abc import Sequence
from datetime import datetime
from itertools import combinations

from asn1crypto import parser

from ...engine.data.errors import InputError
from ..typesetting.typesetter import breakable, typeset_pdf
from . import cms, hanko, pdf_file
from .certificate import Certificate
from .identity import Identity
from .pdf_file import Box
from .verification import (
    Signature,
    Verification,
    altered,
    format_time,
    intact,
    unsigned,
)

# A block drawn by hand in another program may stray this far, in points, outside the signature area.
_SLACK = 6


def sign(name: str, data: bytes, identity: Identity, meaning: str, time: datetime) -> bytes:
    """The PDF with one more signature, in the first free place of its signature area."""
    with pdf_file.reading(name):
        writer = _ArchivalWriter(io.BytesIO(data))
        slot = _free_slot(name, writer.prev)
        number = len(writer.prev.embedded_signatures) + 1
    field = f"Signature {number}"
    box = (round(slot.left), round(slot.bottom), round(slot.right), round(slot.top))
    signer = hanko.PdfSigner(
        hanko.PdfSignatureMetadata(
            field_name=field,
            name=identity.certificate.name,
            reason=meaning,
            md_algorithm=cms.DIGEST,
            subfilter=hanko.SigSeedSubFilter.PADES,
        ),
        cms.signer_of(identity),
        stamp_style=_block_style(slot, identity.certificate, meaning, time),
        new_field_spec=hanko.SigFieldSpec(field, on_page=slot.page, box=box, readable_field_name=field),
    )
    output = io.BytesIO()
    asyncio.run(_sign_at(time, signer, writer, output))
    return output.getvalue()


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


def _free_slot(name: str, reader: hanko.PdfFileReader) -> Box:
    if pdf_file.is_draft(reader):
        raise InputError(f"{name} is a draft, and cannot be signed. Export it again, with a signature.")
    area = pdf_file.signature_area(reader)
    if area is None:
        raise InputError(f"{name} has no signature area: only this application's exports can be signed here.")
    taken, slots = pdf_file.visible_annotations(reader), pdf_file.slots(area)
    for slot in slots:
        if not any(map(slot.overlaps, taken)):
            return slot
    raise InputError(f"{name} has no room for another signature: it holds {len(slots)}.")


async def _sign_at(
    time: datetime, signer: hanko.PdfSigner, writer: hanko.IncrementalPdfFileWriter, output: io.BytesIO
) -> None:
    """pyHanko's signing steps, with the recorded time set to the one that the block shows."""
    session = signer.init_signing_session(writer)
    session.system_time = time
    size = await session.estimate_signature_container_size(None, tight=True)
    document = session.prepare_tbs_document(validation_info=None, bytes_reserved=size + 256)
    digest, _ = document.digest_tbs_document(output=output)
    signed = await document.perform_signature(digest.document_digest, hanko.PdfCMSSignedAttributes())
    await signed.post_signature_processing(output)


class _ArchivalWriter(hanko.IncrementalPdfFileWriter):
    """Keeps a file PDF/A-2. pyHanko would rewrite its metadata, and declare PDF 2.0 for an ECDSA key."""

    def _update_meta(self) -> None:
        """Leave the metadata as it was typeset."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        super().ensure_output_version(min(version, (1, 7)))  # type: ignore[no-untyped-call]

    def register_extension(self, ext: hanko.DeveloperExtension) -> None:
        if ext.base_version != "/2.0":
            super().register_extension(ext)


class _TypesetBlock(hanko.PdfContent):
    """The first page of a PDF, with its embedded fonts, as a signature's appearance."""

    def __init__(self, pdf: bytes, width: float, height: float) -> None:
        super().__init__(box=hanko.BoxConstraints(width=width, height=height))
        self._pdf = pdf

    def render(self) -> bytes:
        page = self._ensure_writer.import_page_as_xobject(pdf_file.open_pdf(self._pdf))
        self.resources.xobject["/Block"] = page
        return b"/Block Do"


def _block_style(slot: Box, certificate: Certificate, meaning: str, time: datetime) -> hanko.StaticStampStyle:
    width, height = slot.right - slot.left, slot.top - slot.bottom
    data = {
        "width": width,
        "height": height,
        "name": breakable(certificate.name, 24),
        "meaning": breakable(meaning[0].upper() + meaning[1:]),
        "time": format_time(time),
        "fingerprint": certificate.fingerprint[:29],
    }
    centre = hanko.AxisAlignment.ALIGN_MID
    return hanko.StaticStampStyle(
        border_width=0,
        background=_TypesetBlock(typeset_pdf("signature.typ", data, tagged=False), width, height),
        background_layout=hanko.SimpleBoxLayoutRule(centre, centre),
    )


def _was_signed(data: bytes) -> bool:
    """Whether a signature has left traces. Two are sought, as the damage may lie in either."""
    return b"/ByteRange" in data or b"/ETSI.CAdES.detached" in data


def _signature(embedded: hanko.EmbeddedPdfSignature, trusted: Sequence[Certificate]) -> Signature:
    meaning = str(embedded.sig_object["/Reason"]) if "/Reason" in embedded.sig_object else ""
    time = embedded.self_reported_timestamp
    return cms.read_signature(embedded.signed_data, embedded.signer_info, trusted, meaning, time)


def _fault(
    data: bytes, reader: hanko.PdfFileReader, embedded: Sequence[hanko.EmbeddedPdfSignature]
) -> str | None:
    """The first reason why the file is not what its signers signed, or None."""
    if not embedded:
        return "its signature has been removed"
    for each in embedded:
        if cause := cms.fault(each.signed_data, each.signer_info, each.compute_digest):
            return cause
        if not _gap_is_signature(data, each):
            return "a signature has been tampered with"
    if embedded[-1].evaluate_signature_coverage() != hanko.SignatureCoverageLevel.ENTIRE_FILE:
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


def _gap_is_signature(data: bytes, embedded: hanko.EmbeddedPdfSignature) -> bool:
    """Whether the only bytes that a signature leaves unsigned are itself and zeros."""
    start, gap_start, gap_end, _ = embedded.byte_range
    contents = bytes(embedded.pkcs7_content)
    padding = contents[parser.peek(contents) :]
    gap = data[gap_start:gap_end].lower()
    return start == 0 and gap == f"<{contents.hex()}>".encode() and not any(padding)
