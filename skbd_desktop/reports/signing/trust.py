"""Which certificates the user trusts, and whether a signer's certificate follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ...engine.data.errors import InputError
from ...formats.atomic import write_atomically
from .certificate import Certificate, load_certificates


@dataclass(frozen=True)
class TrustStore:
    """The user's trusted certificates: one PEM file each, in a folder that is made when first needed."""

    folder: Path

    def certificates(self) -> tuple[Certificate, ...]:
        found = {each for path in self.folder.glob("*.pem") for each in load_certificates(path)}
        return tuple(sorted(found, key=lambda each: (each.name.casefold(), each.fingerprint)))

    def add(self, certificate: Certificate) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {self.folder}: {error.strerror}.") from error
        write_atomically(self.folder / f"{certificate.fingerprint.replace(':', '')}.pem", certificate.pem)

    def remove(self, certificate: Certificate) -> None:
        """Stop trusting a certificate, even one that was put in the folder by hand."""
        for path in list(self.folder.glob("*.pem")):
            held = load_certificates(path)
            if certificate not in held:
                continue
            if others := b"".join(each.pem for each in held if each != certificate):
                write_atomically(path, others)
                continue
            try:
                path.unlink()
            except OSError as error:
                raise InputError(f"Cannot remove {path}: {error.strerror}.") from error


def trusted_through(
    signer: Certificate, chain: Sequence[Certificate], trusted: Sequence[Certificate], moment: datetime
) -> Certificate | None:
    """The trusted certificate that is the signer's own, or whose key issued it, perhaps through `chain`.

    Every certificate on the way must have been valid at `moment`. Revocation cannot be checked offline.
    """
    if not (signer.valid_at(moment) and signer.may_sign):
        return None
    if signer in trusted:
        return signer
    authorities = [each for each in trusted if each.may_vouch]
    if signer.self_made or not authorities:
        return None
    from .chains import issued_under

    between = [each for each in chain if each.may_vouch]
    return next((each for each in authorities if issued_under(signer, between, each, moment)), None)
