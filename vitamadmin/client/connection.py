"""HTTP: Vitam's headers, its way to send a query, and its error body as exceptions."""

import json
import re
import ssl
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from urllib.parse import quote

import httpx

from vitamadmin.client.errors import (
    AuthenticationError,
    BadRequestError,
    CertificateError,
    ClientError,
    ClientTimeoutError,
    ForbiddenError,
    NotFoundError,
    ReadOnlyError,
    ServerError,
    UnreachableError,
)
from vitamadmin.client.results import Json as Json
from vitamadmin.client.tls import handshake_error, is_refusal_page

ADMIN, ACCESS, INGEST = "/admin-external/v1", "/access-external/v1", "/ingest-external/v1"
REQUEST_ID = "X-Request-Id"
_ERRORS = {401: ForbiddenError, 403: ForbiddenError, 404: NotFoundError}
_SYSTEM_NAMES = {"_id": "#id", "_tenant": "#tenant", "_v": "#version"}


class Connection:
    def __init__(
        self,
        url: str,
        token: str | None,
        headers: Mapping[str, str],
        timeout: float,
        transport: httpx.BaseTransport | None,
        *,
        tls: ssl.SSLContext | None = None,
        ingest_url: str | None = None,
        read_only: bool = False,
    ) -> None:
        self.url = _checked_url(url)
        self._ingest_url = self.url if ingest_url is None else _checked_url(ingest_url)
        self._read_only = read_only
        if tls and any(httpx.URL(address).scheme != "https" for address in (self.url, self._ingest_url)):
            raise ValueError("With a certificate or an authority, each address must start with https://.")
        if token is not None:
            # Checked here, as the HTTP library would quote a header that it refuses.
            if not re.fullmatch(r"[!-~]+", token := token.strip()):
                raise ValueError("The token is empty, or has a character that no token has.")
            headers = {**headers, "Authorization": f"Bearer {token}"}
        self._http = httpx.Client(headers=_encoded(headers), timeout=timeout, transport=transport, verify=tls or True)

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        content: bytes | Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
        *,
        expected: Collection[int] = (),
    ) -> httpx.Response:
        """Raises for any status but a success or one of `expected`. A redirection is never followed."""
        if self._read_only and method != "GET":
            raise ReadOnlyError(f"This client is read-only, and does not send {method} {path}.")
        url = self._ingest_url if path.startswith(INGEST) else self.url
        try:
            response = self._http.request(method, url + path, content=content, headers=_encoded(headers or {}))
        except (httpx.ReadTimeout, httpx.WriteTimeout, httpx.PoolTimeout) as error:
            raise ClientTimeoutError(f"{url} did not answer {method} {path} in time.") from error
        except httpx.RequestError as error:
            lost = UnreachableError(f"Cannot reach {url}: {str(error) or type(error).__name__}")
            raise handshake_error(error, url) or lost from error
        if is_refusal_page(response) and not _is_from_the_api(response):
            message = f"{url} refused the client's certificate, or requires one."
            raise CertificateError(message, status_code=response.status_code)
        if not response.is_success and response.status_code not in expected:
            raise error_of(response)
        return response

    def read(self, path: str, query: Json | None = None) -> Json:
        """A query goes in a POST that stands for a GET, as proxies may drop the body of a GET."""
        if query is None:
            # Vitam serves a profile's schema at the address of its record.
            return json_of(self.send("GET", path, headers={"Accept": "application/json"}))
        if self._read_only:
            # Should a proxy drop the header instead, that POST would be an import or a mass update.
            return json_of(self.send_json("GET", path, query))
        return json_of(self.post(path, query, {"X-Http-Method-Override": "GET"}))

    def post(self, path: str, body: Json, headers: Mapping[str, str] | None = None) -> httpx.Response:
        return self.send_json("POST", path, body, headers)

    def send_json(
        self, method: str, path: str, body: object, headers: Mapping[str, str] | None = None
    ) -> httpx.Response:
        content = json.dumps(body, default=_plain).encode()
        return self.send(method, path, content, {"Content-Type": "application/json", **(headers or {})})

    def read_one(self, path: str) -> Json:
        """On the access routes, Vitam requires a projection. On the admin routes it takes no body."""
        results = results_of(self.read(path, {"$projection": {}} if path.startswith(ACCESS) else None))
        if not results:
            raise NotFoundError(f"Not found: {path}")
        return results[0]


def results_of(answer: Json) -> list[Json]:
    """Some of Vitam's routes give `_id` where the others give `#id`. Such a document gets both names."""
    results = answer.get("$results")
    if not isinstance(results, list) or not all(isinstance(result, dict) for result in results):
        raise ServerError("The answer has no list of results, so it is not the API's.")
    for result in results:
        for stored, shown in _SYSTEM_NAMES.items():
            if stored in result:
                result.setdefault(shown, result[stored])
    return results


def segment(identifier: str) -> str:
    """An id in a path. It stays one id, even if it is `..` or holds a slash."""
    if not identifier:
        raise NotFoundError("Not found: the id is empty.")
    return quote(identifier, safe="").replace(".", "%2E")


def json_of(response: httpx.Response) -> Json:
    try:
        document = response.json()
    except ValueError:
        document = None
    if not isinstance(document, dict):
        raise _not_the_api(response)
    return document


def request_id_of(response: httpx.Response) -> str:
    if REQUEST_ID not in response.headers:
        raise _not_the_api(response)
    return response.headers[REQUEST_ID]


def error_of(response: httpx.Response) -> ClientError:
    status = response.status_code
    if not _is_from_the_api(response):
        too_large = BadRequestError("The request is larger than the server accepts.", status_code=status)
        return too_large if status == 413 else _not_the_api(response)
    kind: type[ClientError] = _ERRORS.get(status, BadRequestError if status < 500 else ServerError)
    # Like Vitam, the server answers 401 to a good token that asks too much. Only the challenge tells them apart.
    if status == 401 and response.headers.get("WWW-Authenticate") == "Bearer":
        kind = AuthenticationError
    # Some of Vitam's refusals have no body.
    body = json_of(response) if response.content else {}
    description = str(body.get("description") or body.get("message") or "")
    message = f"{response.reason_phrase} ({status}): {description}"
    error = kind(message, status_code=status, request_id=response.headers.get(REQUEST_ID))
    error.description = description
    return error


def _is_from_the_api(response: httpx.Response) -> bool:
    """Vitam can refuse a caller before it has given the request an id."""
    return REQUEST_ID in response.headers or b'"httpCode"' in response.content


def _not_the_api(response: httpx.Response) -> ServerError:
    answer = f"{response.status_code} {response.reason_phrase}"
    message = f"{response.url} answered {answer}, and not as the API does. Check the address, and any proxy."
    return ServerError(message, status_code=response.status_code)


def _checked_url(url: str) -> str:
    """The message does not quote it: it may be a token given in the wrong place."""
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        parsed = httpx.URL()
    if parsed.scheme not in ("http", "https") or not parsed.host or parsed.userinfo or parsed.query:
        raise ValueError("The address must have the form http[s]://host[:port], with no credentials.")
    return url.rstrip("/")


def _encoded(headers: Mapping[str, str]) -> dict[bytes, bytes]:
    """As UTF-8, without what would end a header, and without those that are empty."""
    values = {name: "".join(filter(str.isprintable, value)).strip() for name, value in headers.items()}
    return {name.encode(): value.encode() for name, value in values.items() if value}


def _plain(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"A query cannot hold a value of type {type(value).__name__}.")
