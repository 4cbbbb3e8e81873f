"""Counting and paging, for every collection."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from vitamadmin.client.connection import Connection, Json
from vitamadmin.client.errors import ClientError

# One condition of the query language, such as {"$eq": {"RuleType": "AccessRule"}}.
Query = Mapping[str, Any]
Names = str | Iterable[str]


class Searches:
    def __init__(self, connection: Connection, page_size: int) -> None:
        if page_size < 1:
            raise ValueError("page_size must be at least 1.")
        self._connection, self._page_size = connection, page_size

    def count(self, path: str, selection: Json) -> int:
        return int(
            self._connection.read(path, selection | {"$filter": {"$limit": 0}, "$projection": {}})["$hits"]["total"]
        )

    def results(
        self, path: str, selection: Json, *, fields: Names = (), order_by: Names = (), limit: int | None = None
    ) -> Iterator[Json]:
        """The server orders ties the same way each time, so offsets neither skip nor repeat while the total holds."""
        order = {name.removeprefix("-"): -1 if name.startswith("-") else 1 for name in listed(order_by)}
        query = selection | {"$projection": {"$fields": dict.fromkeys(listed(fields), 1)}}
        offset, total = 0, None
        while limit is None or offset < limit:
            size = self._page_size if limit is None else min(self._page_size, limit - offset)
            page = self._connection.read(
                path, query | {"$filter": {"$offset": offset, "$limit": size, "$orderby": order}}
            )
            found = page["$hits"]["total"]
            if total is None:
                total, limit = found, found if limit is None else min(limit, found)
            # With no sort, units and operations that arrive meanwhile come last, and are left out.
            elif found < total or (order and found > total):
                raise ClientError(f"The results changed between two pages, from {total} to {found}. Search again.")
            yield from page["$results"]
            offset += size


def condition(query: Query | None) -> Json:
    """The selection of a collection that has no hierarchy."""
    return {"$query": dict(query or {})}


def listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
