"""Make a CMS signature (RFC 5652), with SHA-256: for the inside of a PDF, or as the .p7s beside a CSV."""

import hashlib
from datetime import datetime

from asn1crypto import algos, cms, core, pem, tsp, x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa

from .identity import Identity

SIGNING_DESCRIPTION = "1.2.840.113549.1.9.13"
"""PKCS#9's attribute for the signer's own words for what they sign."""

_DIGEST = {"algorithm": "sha256"}
_FIRST_YEAR_PAST_UTC_TIME = 2050


def sign_for_pdf(covered: bytes, identity: Identity) -> bytes:
    """PAdES keeps the time and the meaning in the PDF, among the `covered` bytes."""
    return bytes(_message(covered, identity, {}).dump())


def sign_detached(
    data: bytes, identity: Identity, meaning: str, time: datetime, earlier: bytes | None
) -> bytes:
    """A detached signature of the data, in DER, that also holds the signers of the `earlier` one."""
    methods = {"digest_algorithm": _DIGEST, "signature_algorithm": _method(identity)}
    attributes = {
        "signing_time": cms.Time(
            "utc_time" if time.year < _FIRST_YEAR_PAST_UTC_TIME else "generalized_time", time
        ),
        "cms_algorithm_protection": cms.CMSAlgorithmProtection(methods),
        SIGNING_DESCRIPTION: core.UTF8String(meaning),
    }
    message = _message(data, identity, attributes)
    if earlier is not None:
        new, message = message["content"], load_message(earlier)
        for part in ("digest_algorithms", "certificates", "signer_infos"):
            distinct = {each.dump(): each for each in (*message["content"][part], *new[part])}
            message["content"][part] = list(distinct.values())
    return bytes(message.dump())


def load_message(detached: bytes) -> cms.ContentInfo:
    der = pem.unarmor(detached)[2] if detached.startswith(b"-----BEGIN") else detached
    return cms.ContentInfo.load(der, strict=True)


def room_for(identity: Identity) -> int:
    """More bytes than `sign_for_pdf` gives: the certificates, the issuer's name twice more, and the rest."""
    own = identity.certificate
    certificates = sum(len(each.der) for each in (own, *identity.chain))
    return certificates + 2 * len(own.raw.issuer.public_bytes()) + identity.key.key_size // 4 + 512


def _method(identity: Identity) -> algos.SignedDigestAlgorithm:
    is_rsa = isinstance(identity.key, rsa.RSAPrivateKey)
    return algos.SignedDigestAlgorithm({"algorithm": "sha256_rsa" if is_rsa else "sha256_ecdsa"})


def _signature(identity: Identity, signed: bytes) -> bytes:
    if isinstance(identity.key, rsa.RSAPrivateKey):
        return identity.key.sign(signed, padding.PKCS1v15(), hashes.SHA256())
    return identity.key.sign(signed, ec.ECDSA(hashes.SHA256()))


def _message(data: bytes, identity: Identity, more: dict[str, core.Asn1Value]) -> cms.ContentInfo:
    certificates = {
        each.der: x509.Certificate.load(each.der) for each in (identity.certificate, *identity.chain)
    }
    own = certificates[identity.certificate.der]
    # Signing the certificate's hash too (RFC 5035) stops another one with the same key taking its place.
    named = {
        "cert_hash": own.sha256,
        "issuer_serial": {
            "issuer": [x509.GeneralName("directory_name", own.issuer)],
            "serial_number": own.serial_number,
        },
    }
    values = {
        "content_type": "data",
        "message_digest": hashlib.sha256(data).digest(),
        "signing_certificate_v2": tsp.SigningCertificateV2({"certs": [named]}),
        **more,
    }
    attributes = cms.CMSAttributes([{"type": kind, "values": [value]} for kind, value in values.items()])
    signer = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}},
        "digest_algorithm": _DIGEST,
        "signed_attrs": attributes,
        "signature_algorithm": _method(identity),
        "signature": _signature(identity, attributes.dump()),
    }
    signed = {
        "version": "v1",
        "digest_algorithms": [_DIGEST],
        "encap_content_info": {"content_type": "data"},
        "certificates": list(certificates.values()),
        "signer_infos": [signer],
    }
    return cms.ContentInfo({"content_type": "signed_data", "content": signed})
