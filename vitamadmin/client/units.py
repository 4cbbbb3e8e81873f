"""Archive units."""

from collections.abc import Iterator
from typing import Literal

from vitamadmin.client.connection import ACCESS, INGEST, Connection, Json, request_id_of, segment
from vitamadmin.client.errors import NotFoundError
from vitamadmin.client.operations import WAIT_SECONDS, Operation, Operations
from vitamadmin.client.searches import Names, Query, Searches, listed
from vitamadmin.client.uploads import Source, upload

Workflow = Literal["DEFAULT_WORKFLOW", "FILING_SCHEME", "HOLDING_SCHEME"]
_PATH = f"{ACCESS}/units"
_EVERY_LEVEL = 2**31 - 1


class Units:
    def __init__(self, connection: Connection, searches: Searches, operations: Operations) -> None:
        self._connection, self._searches, self._operations = connection, searches, operations

    def ingest(
        self,
        file: Source,
        *,
        workflow: Workflow = "DEFAULT_WORKFLOW",
        filename: str | None = None,
        contract: str | None = None,
        wait: bool = True,
        timeout: float | None = WAIT_SECONDS,
    ) -> Operation:
        """Loads a SEDA package or manifest, or unit JSON, all or nothing. If not `wait`, it may still be running.

        `contract` is the ingest contract of a file that is not SEDA, and so names none.
        """
        with upload(file, filename) as (content, headers):
            headers |= {"X-Context-Id": workflow, "X-Action": "RESUME"}
            headers |= {"X-Ingest-Contract-Id": contract} if contract else {}
            operation_id = request_id_of(self._connection.send("POST", f"{INGEST}/ingests", content, headers))
        return self._operations.follow(operation_id, wait, timeout)

    def get(self, unit_id: str, *, inherited_rules: bool = False) -> Json:
        if not inherited_rules:
            return self._connection.read_one(f"{_PATH}/{segment(unit_id)}")
        for unit in self.search({"$eq": {"#id": unit_id}}, inherited_rules=True):
            return unit
        raise NotFoundError(f"Not found: the tenant has no unit {unit_id!r}.")

    def search(
        self,
        query: Query | None = None,
        *,
        roots: Names | None = None,
        depth: int | None = None,
        inherited_rules: bool = False,
        fields: Names = (),
        order_by: Names = (),
        limit: int | None = None,
    ) -> Iterator[Json]:
        """In the order of their loading, unless sorted. `inherited_rules` adds `InheritedRules` to each.

        With `roots`, only their descendants: all of them, or those within `depth` levels. A negative `depth` looks
        at their ancestors, and 0 at the roots themselves.
        """
        path = f"{_PATH}WithInheritedRules" if inherited_rules else _PATH
        return self._searches.results(
            path, selection(query, roots, depth), fields=fields, order_by=order_by, limit=limit
        )

    def count(self, query: Query | None = None, *, roots: Names | None = None, depth: int | None = None) -> int:
        return self._searches.count(_PATH, selection(query, roots, depth))


def selection(query: Query | None, roots: Names | None, depth: int | None) -> Json:
    step = dict(query or {"$exists": "#id"})
    if roots is None:
        if depth is not None:
            raise ValueError("depth is counted from roots, and none are given.")
        return {"$query": [step]}
    if not (ids := listed(roots)):
        # To the server, no root means the whole tenant.
        return {"$query": [{"$in": {"#id": []}}]}
    return {"$roots": ids, "$query": [{"$depth": _EVERY_LEVEL if depth is None else depth} | step]}
