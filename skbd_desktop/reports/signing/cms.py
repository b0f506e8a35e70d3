"""Check CMS signatures (RFC 5652): what lies inside a signed PDF, and in the .p7s beside a CSV.

Verifying uses pyHanko's single checks and not its full validation, which merges integrity with trust,
passes an expired certificate that is trusted directly, and needs an event loop with its sockets.
"""

import hashlib
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from asn1crypto import cms
from asn1crypto import x509 as asn1_x509
from cryptography import x509

from ..typesetting.text import shortened, visible
from . import hanko_checks
from .certificate import Certificate
from .cms_signer import SIGNING_DESCRIPTION, load_message
from .trust import trusted_through
from .verification import Signature, Verification, altered, intact

_STRONG_DIGESTS = frozenset({"sha256", "sha384", "sha512", "sha3_256", "sha3_384", "sha3_512"})


def verify(name: str, data: bytes, detached: bytes, trusted: Sequence[Certificate]) -> Verification:
    """Check every signer of a detached signature against the data."""
    try:
        signed = load_message(detached)["content"]
        infos = list(signed["signer_infos"])
        signatures = [read_signature(signed, info, trusted, _description(info)) for info in infos]
        faults = [fault(signed, info, lambda method: hashlib.new(method, data).digest()) for info in infos]
    except Exception:  # ASN.1 is parsed lazily, and a malformed part can raise nearly anything.
        signatures, faults = [], []
    if not signatures:
        return altered(name, f"its signature file {name}.p7s cannot be read")
    # DER sorts the signers by their bytes, so their order has to come from their times.
    in_order = tuple(sorted(signatures, key=lambda each: each.time or datetime.max.replace(tzinfo=UTC)))
    cause = next(filter(None, faults), None)
    return altered(name, cause, in_order) if cause else intact(name, in_order)


def fault(signed: cms.SignedData, info: cms.SignerInfo, digest: Callable[[str], bytes]) -> str | None:
    """Why one signer's signature does not hold for the content whose digest is given, or None."""
    method = info["digest_algorithm"]["algorithm"].native
    if method not in _STRONG_DIGESTS:
        return f"a signature uses the digest {method}, which cannot show that it is unchanged"
    same_content, genuine = hanko_checks.validate_sig_integrity(
        info, _signer(signed, info), "data", digest(method)
    )
    if not genuine:
        return "a signature does not match its certificate"
    return None if same_content else "its contents are not those that were signed"


def read_signature(
    signed: cms.SignedData,
    info: cms.SignerInfo,
    trusted: Sequence[Certificate],
    meaning: str,
    time: datetime | None = None,
) -> Signature:
    """Who one signer is, and whether they are trusted. A PDF keeps the `time` outside the CMS."""
    time = time or hanko_checks.extract_self_reported_ts(info)
    if time is not None:
        time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    own, *chain = (
        Certificate.of(x509.load_der_x509_certificate(each.dump()))
        for each in (_signer(signed, info), *_certificates(signed))
    )
    trusted_by = trusted_through(own, chain, trusted, time or datetime.now(UTC))
    return Signature(own, time, shortened(visible(meaning), 200), trusted_by)


def _certificates(signed: cms.SignedData) -> list[asn1_x509.Certificate]:
    return [choice.chosen for choice in signed["certificates"] if choice.name == "certificate"]


def _signer(signed: cms.SignedData, info: cms.SignerInfo) -> asn1_x509.Certificate:
    wanted = info["sid"].chosen
    for certificate in _certificates(signed):
        if info["sid"].name == "subject_key_identifier":
            if certificate.key_identifier == wanted.native:
                return certificate
        elif (
            certificate.serial_number == wanted["serial_number"].native
            and certificate.issuer.dump() == wanted["issuer"].dump()
        ):
            return certificate
    raise ValueError("The signature lacks its signer's certificate.")


def _description(info: cms.SignerInfo) -> str:
    for attribute in info["signed_attrs"]:
        if attribute["type"].dotted == SIGNING_DESCRIPTION:
            return str(attribute["values"].native[0])
    return ""
