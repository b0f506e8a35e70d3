"""Signing identities, PAdES and detached CMS signatures, and their verification. Nothing here goes online."""

from .certificate import Certificate, load_certificates
from .identity import Identity, create_identity, load_identity
from .operations import MEANINGS, countersign, sign_detached, sign_pdf, verify
from .trust import TrustStore
from .verification import Integrity, Signature, Verification

__all__ = [
    "MEANINGS",
    "Certificate",
    "Identity",
    "Integrity",
    "Signature",
    "TrustStore",
    "Verification",
    "countersign",
    "create_identity",
    "load_certificates",
    "load_identity",
    "sign_detached",
    "sign_pdf",
    "verify",
]
