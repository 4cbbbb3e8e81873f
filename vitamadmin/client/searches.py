"""Counting and paging, for every collection, and the parts of a request that all share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from vitamadmin.client.connection import Connection, Json, results_of
from vitamadmin.client.errors import BadRequestError, ChangedError, ClientError, ServerError

# One condition of the query language, such as {"$eq": {"RuleType": "AccessRule"}}.
Query = Mapping[str, Any]
Names = str | Iterable[str]
# Vitam neither counts nor pages past this many results.
WINDOW = 10_000
# Its index takes 65,536 values in one list.
_TERMS = 50_000


class Searches:
    def __init__(self, connection: Connection, page_size: int) -> None:
        if page_size < 1:
            raise ValueError("page_size must be at least 1.")
        self._connection, self._page_size = connection, page_size

    def count(self, path: str, selection: Json) -> int:
        """Vitam takes a limit of 0 for no limit."""
        return self._page(path, selection, ["#id"], {"$limit": 1})[1]

    def results(
        self, path: str, selection: Json, *, fields: Names = (), order_by: Names = (), limit: int | None = None
    ) -> Iterator[Json]:
        """The server orders ties the same way each time, so offsets neither skip nor repeat while the total holds."""
        order = {name.removeprefix("-"): -1 if name.startswith("-") else 1 for name in listed(order_by)}
        names, wanted = listed(fields), limit
        offset, total = 0, None
        while limit is None or offset < limit:
            size = self._page_size if limit is None else min(self._page_size, limit - offset)
            results, found = self._page(path, selection, names, {"$offset": offset, "$limit": size, "$orderby": order})
            if total is None:
                total, limit = found, found if limit is None else min(limit, found)
            # With no sort, units and operations that arrive meanwhile come last, and are left out.
            elif found < total or (order and found > total):
                raise ChangedError(f"The results changed between two pages, from {total} to {found}. Search again.")
            yield from results
            offset += size
        if total == WINDOW and (wanted is None or wanted > WINDOW):
            self._check_nothing_follows(path, selection)

    def scan(
        self, path: str, select: Callable[[Query | None], Json], query: Query | None, key: str, fields: Names = ()
    ) -> Iterator[Json]:
        """`key` is a text that every result has. Each window starts at its last value, less what has been seen.

        Vitam refuses an offset past its window, and its index cannot compare ids.
        """
        names = listed(fields)
        names = list(dict.fromkeys([*names, "#id", key])) if names else []
        if self.count(path, select(query)) > WINDOW:
            # A server that counts past the window also pages past it.
            yield from self.results(path, select(query), fields=names)
            return
        rest, last = query, ""
        seen: list[str] = []
        while True:
            results, total = self._page(path, select(rest), names, {"$limit": WINDOW, "$orderby": {key: 1}})
            if not all(isinstance(result.get(name), str) for result in results for name in ("#id", key)):
                raise ServerError(f"A result has no #id or no {key}, so the others cannot be found.")
            if not set(seen).isdisjoint(result["#id"] for result in results):
                raise ServerError("The server gave results that the query left out.")
            yield from results
            if len(results) >= total and total < WINDOW:
                return
            if not results:
                raise ChangedError("The server counts results that it does not give. Search again.")
            if (greatest := max(result[key] for result in results)) != last:
                last, seen = greatest, []
            seen += [result["#id"] for result in results if result[key] == last]
            unseen = [{"$nin": {"#id": seen[start : start + _TERMS]}} for start in range(0, len(seen), _TERMS)]
            rest = {"$and": [*([dict(query)] if query else []), {"$gte": {key: last}}, *unseen]}

    def _page(self, path: str, selection: Json, fields: list[str], paging: Json) -> tuple[list[Json], int]:
        """The results, and their total."""
        projection = {"$fields": dict.fromkeys(fields, 1)} if fields else {}
        paging = {name: value for name, value in paging.items() if value}
        answer = self._connection.read(path, selection | {"$filter": paging, "$projection": projection})
        results, hits = results_of(answer), answer.get("$hits")
        if not isinstance(hits, dict) or not isinstance(hits.get("total"), int):
            raise ServerError("The answer has no total, so it is not the API's.")
        return results, hits["total"]

    def _check_nothing_follows(self, path: str, selection: Json) -> None:
        try:
            self._page(path, selection, ["#id"], {"$offset": WINDOW, "$limit": 1})
        except (BadRequestError, ServerError) as error:
            raise ClientError(f"The server stops at {WINDOW} results, and there may be more. Use `scan`.") from error


def condition(query: Query | None) -> Json:
    """The selection of a collection that has no hierarchy."""
    return {"$query": dict(query or {})}


def update_actions(values: Mapping[str, object], removed: list[str]) -> list[Json]:
    """Vitam refuses an empty `$set` or `$unset`. With nothing to do, the server gives its own answer."""
    actions: Json = {"$set": dict(values), "$unset": removed}
    return [{verb: value} for verb, value in actions.items() if value] or [{"$set": {}}]


def listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
