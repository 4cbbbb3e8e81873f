"""The client's certificate, the authority that it trusts, and what a refusal of either looks like."""

import os
import ssl
from dataclasses import dataclass, field

import httpx

from vitamadmin.client.errors import CertificateError, UntrustedServerError

PathLike = str | os.PathLike[str]
# The alerts by which a server turns a client's certificate down, as OpenSSL ends their names.
_REFUSALS = ("UNKNOWN_CA", "ACCESS_DENIED", "DECRYPT_ERROR", "ALERT_HANDSHAKE_FAILURE")


class UnusableFile(ValueError):
    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


@dataclass(frozen=True)
class Certificate:
    """PEM files. Without `key`, the key is in `file`. `password` opens an encrypted key."""

    file: PathLike
    key: PathLike | None = None
    password: str | None = field(default=None, repr=False)


def tls_context(certificate: Certificate | None, ca: PathLike | None) -> ssl.SSLContext:
    """With `ca`, no other authority is trusted. The messages quote no argument: a secret may be in the wrong place."""
    try:
        context = httpx.create_ssl_context() if ca is None else ssl.create_default_context(cafile=os.fspath(ca))
    except (OSError, ValueError):
        raise UnusableFile("ca", "The file of the certificate authority cannot be read as PEM.") from None
    if certificate:
        try:
            # Given no password, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(certificate.file, certificate.key, lambda: certificate.password or "")
        except (OSError, ValueError):
            raise UnusableFile(
                "certificate",
                "The certificate cannot be used: it needs PEM files, its own key, and the password of that key.",
            ) from None
    return context


def handshake_error(error: BaseException, url: str) -> CertificateError | UntrustedServerError | None:
    """None if no certificate caused the failure."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return UntrustedServerError(f"The certificate of {url} is not trusted: {cause.verify_message}")
    reason = getattr(cause, "reason", None) or ""
    if "ALERT" in reason and ("CERTIFICATE" in reason or reason.endswith(_REFUSALS)):
        return CertificateError(f"{url} refused the client's certificate, or requires one: {reason}")
    return None


def is_refusal_page(response: httpx.Response) -> bool:
    """nginx ends the handshake, and only then refuses the certificate."""
    status = response.status_code
    return status in (495, 496) or (status == 400 and b"SSL certificate" in response.content)
