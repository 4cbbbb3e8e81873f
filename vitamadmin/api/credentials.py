"""Who calls: the holder of a token, or of a client certificate that the trusted proxy has checked."""

from dataclasses import dataclass

from django.conf import settings

from vitamadmin.api.errors import ApiError
from vitamadmin.api.requests import ApiRequest, header
from vitamadmin.core.x509 import fingerprint_in_header
from vitamadmin.tenants.certificates import NOT_BELIEVED, find_certificate, why_unusable
from vitamadmin.tenants.security import log_security
from vitamadmin.tenants.tokens import find_token

CERTIFICATE, VERDICT = "X-SSL-CLIENT-CERT", "X-SSL-CLIENT-VERIFY"
# Where the server puts the connection's own address. REMOTE_ADDR is whatever the proxy says of its client.
PEER = "vitamadmin.peer"
# What Apache sends for a caller that has no certificate. nginx sends no header.
_NO_CERTIFICATE = "(null)"
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


@dataclass(frozen=True, slots=True)
class Caller:
    name: str
    context: str


def identify(request: ApiRequest) -> Caller:
    """A token comes first, since a certificate may be the whole machine's."""
    scheme, _, secret = header(request, "Authorization").partition(" ")
    if scheme.lower() == "bearer":
        if secret.strip():
            return _token_holder(request, secret.strip())
    elif header(request, CERTIFICATE) not in ("", _NO_CERTIFICATE):
        return _certificate_holder(request)
    raise ApiError(401, "Il manque l’en-tête « Authorization: Bearer <jeton> », ou un certificat client.", _CHALLENGE)


def refusal(request: ApiRequest, cause: str, challenge: dict[str, str] = _CHALLENGE) -> ApiError:
    address = request.META.get("REMOTE_ADDR")
    log_security("api_refused", **request.credential, address=address, route=request.path[:200], cause=cause)
    return ApiError(401, cause, challenge)


def _token_holder(request: ApiRequest, secret: str) -> Caller:
    token = find_token(secret)
    request.credential = {"token": token.beginning if token else ""}
    if token is None or token.revoked:
        raise refusal(request, "Ce jeton est inconnu ou révoqué.")
    return Caller(token.name, token.context)


def _certificate_holder(request: ApiRequest) -> Caller:
    """A certificate is public. Only the proxy, which has seen the caller use its key, can vouch for it."""
    fingerprint = fingerprint_in_header(header(request, CERTIFICATE))
    request.credential = {"certificate": fingerprint or ""}
    if not settings.PROXY_CERTIFICATES:
        raise refusal(request, NOT_BELIEVED)
    if request.META.get(PEER) != settings.TRUSTED_PROXY:
        raise refusal(request, f"L’en-tête {CERTIFICATE} n’est accepté que du proxy TLS.")
    # A proxy set up for Vitam gives no verdict: it lets no unverified certificate through.
    if VERDICT in request.headers and header(request, VERDICT) != "SUCCESS":
        raise refusal(request, "Le proxy TLS n’a pas pu vérifier ce certificat.")
    if fingerprint is None:
        raise refusal(request, f"L’en-tête {CERTIFICATE} doit donner un seul certificat, en PEM.")
    certificate = find_certificate(fingerprint)
    if certificate is None:
        raise refusal(request, f"Ce certificat n’est inscrit sur aucun contexte (empreinte SHA-256 {fingerprint}).")
    if flaw := why_unusable(certificate):
        raise refusal(request, f"Ce certificat est {flaw}.")
    return Caller(certificate.name, certificate.context)
