"""What a route receives, and how it reads headers and bodies."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest

from vitamadmin.api.errors import ApiError, RouteCode
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.json_keys import repeated_key_fault
from vitamadmin.core.limits import MB
from vitamadmin.core.query import Json
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.contexts import CallerContext

ADMIN, ACCESS, INGEST = SERVICES = ("/admin-external/v1", "/access-external/v1", "/ingest-external/v1")
# Vitam has a second version of one route only, which asks for a DIP.
ACCESS_V2 = "/access-external/v2"


class ApiRequest(HttpRequest):
    actor: Actor
    context: CallerContext
    tenant: int
    # For the security log: the beginning of the token, or the fingerprint of the certificate.
    credential: dict[str, str]
    # With Vitam's fields. None on a route that needs none, and on a tenant that has none.
    access_contract: Json | None
    route_code: RouteCode | None
    clearance: Clearance


def header(request: HttpRequest, name: str) -> str:
    """Printable text. WSGI reads headers as Latin-1, where most clients write UTF-8."""
    text = request.headers.get(name, "")
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return "".join(filter(str.isprintable, text)).strip()


def is_binary(request: HttpRequest) -> bool:
    """On a route that has both forms: whether the call sends, or asks for, a file rather than JSON."""
    if request.method == "GET":
        return "application/octet-stream" in request.headers.get("Accept", "").lower()
    return request.content_type in ("application/octet-stream", "application/xml", "text/xml")


def json_body(request: HttpRequest, default: Json | None = None) -> Any:
    """`default` stands for an empty body, which is otherwise refused."""
    try:
        body = request.body.removeprefix(b"\xef\xbb\xbf")
    except RequestDataTooBig:
        raise ApiError(413, settings.LIMITS.exceeded("body_bytes", "Le corps de la requête")) from None
    if not body.strip():
        if default is None:
            raise ApiError(400, "Le corps de la requête est vide : un document JSON est attendu.")
        return default
    try:
        document = orjson.loads(body)
        # orjson reads deeper than it writes, and a body is written again, inside an answer or an operation.
        orjson.dumps([[[[[[[[document]]]]]]]])
    except orjson.JSONEncodeError:
        raise _too_deep() from None
    except orjson.JSONDecodeError as error:
        if "recursion" in error.msg or "depth" in error.msg:
            raise _too_deep() from None
        place = f"ligne {error.lineno}, colonne {error.colno}"
        raise ApiError(400, f"Le corps de la requête n’est pas du JSON valide en UTF-8 ({place}).") from None
    if fault := repeated_key_fault(body, document):
        raise ApiError(400, fault)
    return document


def _too_deep() -> ApiError:
    return ApiError(400, settings.LIMITS.exceeded("query_depth", "L’imbrication du JSON envoyé", "niveaux"))


@contextmanager
def file_body(request: HttpRequest, limit: str) -> Iterator[BinaryIO]:
    """The body as a seekable file, never whole in memory. `limit` names a field of `Limits`."""
    if (request.content_type or "").startswith("multipart/"):
        raise ApiError(415, "Envoyez le fichier tel quel, en application/octet-stream, et non dans un formulaire.")
    # Django reads no further than the declared length.
    declared = request.headers.get("Content-Length", "")
    if declared.isdecimal() and int(declared) > getattr(settings.LIMITS, limit):
        raise ApiError(413, settings.LIMITS.exceeded(limit, "Le fichier"))
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        while chunk := request.read(MB):
            file.write(chunk)
        file.seek(0)
        yield cast("BinaryIO", file)
