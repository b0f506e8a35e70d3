"""Signing identities, PAdES and detached CMS signatures, and their verification. Nothing here goes online."""

from skbd_desktop.reports.signing.certificate import Certificate, load_certificates
from skbd_desktop.reports.signing.identity import Identity, create_identity, load_identity
from skbd_desktop.reports.signing.operations import MEANINGS, countersign, sign_detached, sign_pdf, verify
from skbd_desktop.reports.signing.trust import TrustStore
from skbd_desktop.reports.signing.verification import Integrity, Signature, Verification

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
