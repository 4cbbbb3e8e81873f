"""Vitam's envelope, files, and the answers of routes that run an operation."""

import tempfile
from collections.abc import Iterable, Sequence

import orjson
from django.conf import settings
from django.http import FileResponse, HttpResponse, HttpResponseBase

from vitamadmin.api.errors import ApiError
from vitamadmin.core.limits import MB
from vitamadmin.core.pacing import give_way
from vitamadmin.core.query import Json, Select
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation

REQUEST_ID = "X-Request-Id"
JSON, BINARY = "application/json", "application/octet-stream"
_IN_MEMORY = 8 * MB


def page_reply(
    select: Select, total: int, results: Iterable[Json], query: Json, facets: Sequence[Json] = ()
) -> HttpResponseBase:
    return _envelope(200, {"total": total, "offset": select.offset, "limit": select.limit}, results, query, facets)


def one_reply(result: Json, query: Json | None = None, status: int = 200) -> HttpResponseBase:
    return _envelope(status, {"total": 1, "offset": 0, "limit": 1}, [result], query or {})


def _envelope(
    status: int, hits: Json, results: Iterable[Json], query: Json, facets: Sequence[Json] = ()
) -> HttpResponseBase:
    """Written whole before it is sent, on disk if it is large, so that a failure halfway is still an error."""
    body = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=str(settings.FILE_UPLOAD_TEMP_DIR))  # noqa: SIM115
    body.write(b'{"httpCode":%d,"$results":[' % status)
    size = 0
    try:
        for size, result in enumerate(results, 1):
            give_way()
            body.write(b"," * (size > 1) + orjson.dumps(result))
            if size > 1 and body.tell() > settings.LIMITS.answer_bytes:
                refusal = settings.LIMITS.exceeded("answer_bytes", "La réponse")
                raise ApiError(400, f"{refusal} Ramenez $limit à {size - 1} au plus, ou demandez moins de champs.")
    except Exception:
        body.close()
        raise
    body.write(b"]," + orjson.dumps({"$hits": hits | {"size": size}, "$facetResults": facets, "$context": query})[1:])
    large = body.tell() > _IN_MEMORY
    body.seek(0)
    if large:
        return FileResponse(body, content_type=JSON, status=status)
    with body:
        return HttpResponse(body.read(), JSON, status)


def progress(operation: Operation) -> Json:
    state = "COMPLETED" if operation.ended else "RUNNING"
    return {"itemId": operation.id, "globalState": state, "globalStatus": operation.status}


def started_reply(operation: Operation, status: int = 202) -> HttpResponseBase:
    """The caller follows the operation in the logbook, by the id in X-Request-Id."""
    response = one_reply(progress(operation), None, status)
    response[REQUEST_ID] = operation.id
    return response


def created_reply(operation: Operation) -> HttpResponse:
    return empty_reply(201, {REQUEST_ID: operation.id})


def empty_reply(status: int, headers: dict[str, str] | None = None) -> HttpResponse:
    response = HttpResponse(status=status, headers=headers)
    del response["Content-Type"]
    return response


def refusal(operation: Operation, status: int, description: str) -> ApiError:
    return ApiError(status, description, {REQUEST_ID: operation.id})


def json_file_reply(document: Json, name: str, status: int = 200) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(orjson.dumps(document), BINARY, status, headers=headers)


def written_file_reply(chunks: Iterable[bytes], name: str) -> FileResponse:
    """Written whole before it is sent, like an envelope."""
    body = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=str(settings.FILE_UPLOAD_TEMP_DIR))  # noqa: SIM115
    for chunk in chunks:
        body.write(chunk)
    body.seek(0)
    return FileResponse(body, as_attachment=True, filename=name, content_type=BINARY)


def stored_file_reply(operation: Operation, role: str, name: str) -> FileResponse:
    try:
        content = files.open_file(operation, role)
    except FileNotFoundError:
        raise ApiError(404, f"L’opération {operation.id} n’a pas conservé ce fichier.") from None
    return FileResponse(content, as_attachment=True, filename=name, content_type=BINARY)
