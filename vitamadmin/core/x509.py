"""Reading client certificates: from an operator's file, and from the header in which a TLS proxy passes one on."""

import base64
import hashlib
import re
from dataclasses import dataclass
from datetime import datetime
from typing import IO
from urllib.parse import unquote

_FILE_BYTES = 1_000_000
_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----([A-Za-z0-9+/=\s]*)-----END CERTIFICATE-----")
_UNREADABLE = (
    "Ce fichier n’est pas un certificat X.509, en PEM ou en DER. "
    "D’un magasin (.p12, .pfx, .p7b, .jks), extrayez d’abord le certificat seul."
)
_ONLY_A_KEY = "Ce fichier n’est pas un certificat, mais une clé privée. Donnez le certificat (.crt, .cer)."


class CertificateError(Exception):
    """Its message is French, and names the cause."""


@dataclass(frozen=True, slots=True)
class ClientCertificate:
    fingerprint: str
    common_name: str
    subject: str
    issuer: str
    serial: str
    starts: datetime
    expires: datetime


def fingerprint_in_header(text: str) -> str | None:
    """nginx writes PEM with URL escapes, and Apache with spaces for line ends. None unless it is one certificate."""
    found = _PEM.fullmatch(unquote(text).strip().encode())
    try:
        return _fingerprint(base64.b64decode(found[1])) if found else None
    except ValueError:
        return None


def read_certificate(file: IO[bytes]) -> ClientCertificate:
    """Of a chain, the one certificate that signs no other. A private key in the file is passed over."""
    # Only a registration needs this library, which would slow the start of every command.
    from cryptography import x509
    from cryptography.hazmat.primitives.serialization import Encoding

    content = file.read(_FILE_BYTES + 1)
    if len(content) > _FILE_BYTES:
        raise CertificateError(_UNREADABLE)
    # PowerShell saves text in UTF-16, where ASCII has a zero beside each byte.
    text = content.replace(b"\0", b"")
    if b"PRIVATE KEY-----" in text and b"CERTIFICATE-----" not in text:
        raise CertificateError(_ONLY_A_KEY)
    try:
        encoded = {base64.b64decode(block) for block in _PEM.findall(text)} or {content}
        chain = [x509.load_der_x509_certificate(der) for der in encoded]
        own = [one for one in chain if not any(other.issuer == one.subject for other in chain if other is not one)]
        if len(own) != 1:
            raise CertificateError("Ce fichier a les certificats de plusieurs titulaires : donnez-en un seul.")
        [certificate] = own
        names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        return ClientCertificate(
            fingerprint=_fingerprint(certificate.public_bytes(Encoding.DER)),
            common_name=_printable(str(names[0].value)) if names else "",
            subject=_printable(certificate.subject.rfc4514_string()),
            issuer=_printable(certificate.issuer.rfc4514_string()),
            serial=f"{certificate.serial_number:X}",
            starts=certificate.not_valid_before_utc,
            expires=certificate.not_valid_after_utc,
        )
    except (ValueError, TypeError, x509.InvalidVersion):
        raise CertificateError(_UNREADABLE) from None


def _fingerprint(der: bytes) -> str:
    return hashlib.sha256(der).hexdigest()


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
