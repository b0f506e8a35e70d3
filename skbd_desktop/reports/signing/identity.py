"""A signing identity: a private key and its certificate, kept in a PKCS#12 file under a passphrase."""

import unicodedata
import warnings
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from ...engine.data.errors import InputError
from ...formats.atomic import write_together
from ..typesetting.text import visible
from .certificate import Certificate
from .files import read_bytes

_LIFETIME = timedelta(days=3653)
_CLOCK_SLACK = timedelta(hours=1)
_KDF_ROUNDS = 600_000
_LONGEST_NAME = 64  # X.509's limit for a common name, in bytes
_SMALLEST_RSA_KEY = 2048
_SIGNING_ONLY = x509.KeyUsage(
    digital_signature=True,
    content_commitment=True,
    key_encipherment=False,
    data_encipherment=False,
    key_agreement=False,
    key_cert_sign=False,
    crl_sign=False,
    encipher_only=False,
    decipher_only=False,
)


@dataclass(frozen=True)
class Identity:
    """An unlocked identity. Load it for one signing and let it go; `chain` holds its issuers."""

    certificate: Certificate
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False, compare=False)
    chain: tuple[Certificate, ...] = ()

    def check_usable(self, moment: datetime) -> None:
        """Raise `InputError` unless the certificate allows signing at that moment."""
        certificate = self.certificate
        subject = f"The certificate of {certificate.name}"
        if moment > certificate.not_after:
            raise InputError(f"{subject} expired on {certificate.not_after:%Y-%m-%d}. Use a newer identity.")
        if moment < certificate.not_before:
            raise InputError(
                f"{subject} is not valid until {certificate.not_before:%Y-%m-%d %H:%M} UTC. "
                "Check this computer's clock."
            )
        if not certificate.may_sign:
            raise InputError(
                f"{subject} was not issued for signing documents. Ask its issuer for one that is."
            )


def create_identity(path: Path, name: str, passphrase: str) -> Identity:
    """Make a self-made identity at `path`, and its certificate beside it as .pem. Neither may exist."""
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    if not name or visible(name) != name:
        raise InputError("The signer's name must not be empty, or hold control characters.", "name")
    if len(name.encode()) > _LONGEST_NAME:
        raise InputError(
            f"The signer's name is too long: a certificate holds {_LONGEST_NAME} plain letters, "
            "and fewer accented or Chinese ones.",
            "name",
        )
    if not passphrase:
        raise InputError("The passphrase must not be empty: it alone protects the identity.", "passphrase")
    if path.suffix.lower() not in (".p12", ".pfx"):
        raise InputError(f"Cannot make the identity {path}: its name must end in .p12 or .pfx.")
    key = ec.generate_private_key(ec.SECP256R1())
    certificate = Certificate.of(_self_signed(name, key))
    encryption = (
        serialization.PrivateFormat.PKCS12.encryption_builder()
        .kdf_rounds(_KDF_ROUNDS)
        .key_cert_algorithm(pkcs12.PBES.PBESv2SHA256AndAES256CBC)
        .hmac_hash(hashes.SHA256())
        .build(_passphrase_bytes(passphrase))
    )
    locked = pkcs12.serialize_key_and_certificates(name.encode(), key, certificate.raw, None, encryption)
    files = {path: locked, path.with_suffix(".pem"): certificate.pem}
    write_together(files, overwrite=False, owner_only=True)
    return Identity(certificate, key)


def load_identity(path: Path, passphrase: str) -> Identity:
    """Unlock a PKCS#12 file with an RSA or elliptic-curve key, and check that it can sign now."""
    data, secret = read_bytes(path), _passphrase_bytes(passphrase)
    try:
        with warnings.catch_warnings(action="ignore"):  # Windows exports BER, which is read with a warning.
            key, own, others = pkcs12.load_key_and_certificates(data, secret or None)
            certificate = Certificate.of(own) if own else None
            chain = tuple(map(Certificate.of, others))
    except Exception:  # The cause is dropped, so that nothing of the key can reach a log.
        if _looks_like_pkcs12(data):
            message = f"The passphrase for {path.name} is wrong, or the file is damaged."
            raise InputError(message, "passphrase") from None
        raise InputError(f"{path.name} is not a signing identity. Choose a .p12 or .pfx file.") from None
    if key is None or certificate is None:
        raise InputError(f"{path.name} must hold a private key and its certificate, but lacks one of them.")
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise InputError(f"The key in {path.name} cannot be used: it must be RSA or ECDSA.")
    if isinstance(key, rsa.RSAPrivateKey) and key.key_size < _SMALLEST_RSA_KEY:
        raise InputError(f"The RSA key in {path.name} has {key.key_size} bits; it needs {_SMALLEST_RSA_KEY}.")
    identity = Identity(certificate, key, chain)
    identity.check_usable(datetime.now(UTC))
    return identity


def _passphrase_bytes(passphrase: str) -> bytes:
    if any(char == "\0" or unicodedata.category(char) == "Cs" for char in passphrase):
        raise InputError("The passphrase holds a character that is not text.", "passphrase")
    return passphrase.encode()


def _looks_like_pkcs12(data: bytes) -> bool:
    """Whether the data opens as a PKCS#12 file does: a sequence that starts with version 3."""
    return data.startswith(b"\x30") and b"\x02\x01\x03\x30" in data[:10]


def _self_signed(name: str, key: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - _CLOCK_SLACK)
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(_SIGNING_ONLY, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
