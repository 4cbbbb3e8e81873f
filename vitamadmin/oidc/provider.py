"""The exchanges with the provider. Authlib makes them, and checks state, PKCE, signature, iss, aud, exp and nonce.

Nothing is remembered from one request to the next. So a new key serves at once and a withdrawn one no longer does, and
a provider that is down is noticed before the browser is sent to it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client.errors import InvalidIDTokenError, InvalidUserInfoError
from authlib.integrations.django_client import DjangoIntegration, DjangoOAuth2App
from django.http import HttpRequest
from django.urls import reverse
from joserfc.errors import JoseError

from vitamadmin.core.pacing import RESTING
from vitamadmin.oidc.claims import Person
from vitamadmin.oidc.configuration import MOST_PROVIDER_CALLS, Configuration, is_loopback, is_web_address
from vitamadmin.oidc.refusals import Cause, Refused

TIMEOUT_SECONDS = 5
_REQUIRED_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_OPTIONAL_ENDPOINTS = ("userinfo_endpoint", "end_session_endpoint")
# By OAuth's error code.
_CAUSES = {
    "access_denied": Cause.DENIED,
    "invalid_client": Cause.WRONG_CLIENT,
    "unauthorized_client": Cause.WRONG_CLIENT,
    "invalid_grant": Cause.STALE,
    "temporarily_unavailable": Cause.PROVIDER_DOWN,
}
_attempts = DjangoIntegration("oidc")
_places = threading.BoundedSemaphore(MOST_PROVIDER_CALLS)


class Purpose(NamedTuple):
    """Kept with each attempt, so that two tabs each reach their own page."""

    next_url: str
    # The account whose owner asked to bind it. Empty for a sign-in.
    binding: str = ""


class Answer(NamedTuple):
    person: Person
    # Where the person can end the provider's own session, if it offers that.
    logout_url: str


def authorization_url(request: HttpRequest, configuration: Configuration, purpose: Purpose) -> str:
    callback = request.build_absolute_uri(reverse("oidc:callback"))
    # On a shared computer, the provider's open session may be someone else's.
    options = {"prompt": "login"} if purpose.binding else {}
    with _client(request, configuration) as client:
        attempt = client.create_authorization_url(callback, ui_locales="fr", **options)
        client.save_authorize_data(request, redirect_uri=callback, purpose=purpose, **attempt)
    return str(attempt["url"])


def purpose_of(request: HttpRequest) -> Purpose | None:
    """Of the attempt that the provider answers. None unless this browser began it, and has not ended it."""
    attempt = _attempts.get_state_data(request.session, request.GET.get("state"))
    return Purpose(*attempt["purpose"]) if attempt else None


def read_answer(request: HttpRequest, configuration: Configuration) -> Answer:
    try:
        with _client(request, configuration) as client:
            token = client.authorize_access_token(request)
            if not (claims := token.get("userinfo")) or "id_token" not in token:
                raise Refused(Cause.INVALID_TOKEN, "no ID token")
            # Many providers give names and groups only there.
            if client.server_metadata.get("userinfo_endpoint"):
                claims = {**client.userinfo(token=token), **claims}
            return Answer(Person.of(claims, configuration.groups_claim), _logout_url(client, token["id_token"]))
    finally:
        _attempts.clear_state_data(request.session, request.GET.get("state"))


def _logout_url(client: DjangoOAuth2App, id_token: str) -> str:
    if not client.server_metadata.get("end_session_endpoint"):
        return ""
    return str(client.create_logout_url(id_token_hint=id_token, client_id=client.client_id, ui_locales="fr")["url"])


@contextmanager
def _client(request: HttpRequest, configuration: Configuration) -> Iterator[DjangoOAuth2App]:
    """The block gives up its place in the server, so that a slow provider holds up no other page."""
    if not _places.acquire(blocking=False):
        raise Refused(Cause.PROVIDER_DOWN, f"{MOST_PROVIDER_CALLS} requests already wait for the provider")
    try:
        with request.META.get(RESTING, nullcontext)():
            yield _discover(configuration)
    # The last four come of an answer that is not shaped as the standard says.
    except (AuthlibBaseError, JoseError, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        detail = f"{type(error).__name__}: {error}".replace(configuration.client_secret, "********")
        raise Refused(_cause(error), detail) from None
    finally:
        _places.release()


def _cause(error: Exception) -> Cause:
    if isinstance(error, InvalidIDTokenError | InvalidUserInfoError | JoseError):
        return Cause.INVALID_TOKEN
    if isinstance(error, AuthlibBaseError):
        return _CAUSES.get(str(error.error), Cause.PROVIDER_ERROR)
    if isinstance(error, requests.exceptions.SSLError):
        return Cause.PROVIDER_ERROR
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return Cause.PROVIDER_DOWN
    if isinstance(error, requests.HTTPError) and error.response is not None and error.response.status_code >= 500:
        return Cause.PROVIDER_DOWN
    return Cause.PROVIDER_ERROR


def _discover(configuration: Configuration) -> DjangoOAuth2App:
    in_clear = urlsplit(configuration.issuer).scheme == "http"
    client = DjangoOAuth2App(
        _attempts,
        client_id=configuration.client_id,
        client_secret=configuration.client_secret,
        server_metadata_url=f"{configuration.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": configuration.scopes,
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_SECONDS,
            # A redirection, or the environment's proxy, could carry the secret off this machine in clear.
            "max_redirects": 0,
            "trust_env": not in_clear,
        },
    )
    metadata = client.load_server_metadata()
    _check_endpoints(metadata, in_clear)
    methods = metadata.get("token_endpoint_auth_methods_supported") or ()
    if "client_secret_post" in methods and "client_secret_basic" not in methods:
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


def _check_endpoints(metadata: dict[str, Any], in_clear: bool) -> None:
    for name in (*_REQUIRED_ENDPOINTS, *filter(metadata.get, _OPTIONAL_ENDPOINTS)):
        url = str(metadata.get(name))
        if not is_web_address(url) or not (urlsplit(url).scheme == "https" or (in_clear and is_loopback(url))):
            raise Refused(Cause.PROVIDER_ERROR, f"{name} is not an https address: {url}")
