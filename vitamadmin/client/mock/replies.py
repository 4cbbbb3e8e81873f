"""The part of the server's answers that the client reads."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import httpx
import orjson

from vitamadmin.client.connection import REQUEST_ID, Json
from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import QueryError

T = TypeVar("T")
# By method and path. A path that ends with a slash is followed by an id, which its view is given.
Routes = dict[tuple[str, str], Callable[..., httpx.Response]]
LIMITS = Limits()


class Missing(Exception):
    pass


def existing(records: Mapping[str, T], key: str) -> T:
    if key not in records:
        raise Missing(f"Le tenant n’a rien sous l’identifiant « {key} ».")
    return records[key]


def query_of(request: httpx.Request) -> Any:
    try:
        return orjson.loads(request.content)
    except orjson.JSONDecodeError:
        raise QueryError("Le corps de la requête n’est pas du JSON valide en UTF-8.") from None


def reply(status: int, body: Json | bytes = b"", request_id: str = "") -> httpx.Response:
    content = body if isinstance(body, bytes) else orjson.dumps(body)
    return httpx.Response(status, content=content, headers={REQUEST_ID: request_id or new_guid(Kind.REQUEST)})


def results(documents: list[Json], total: int = 1) -> httpx.Response:
    return reply(200, {"$hits": {"total": total}, "$results": documents})
