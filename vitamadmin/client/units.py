"""Archive units."""

from collections.abc import Iterator, Mapping
from typing import Literal

from vitamadmin.client.connection import ACCESS, INGEST, Connection, Json, request_id_of, segment
from vitamadmin.client.errors import NotFoundError
from vitamadmin.client.operations import WAIT_SECONDS, Operation, Operations
from vitamadmin.client.searches import Names, Query, Searches, listed, update_actions
from vitamadmin.client.uploads import Source, upload

Workflow = Literal["DEFAULT_WORKFLOW", "FILING_SCHEME", "HOLDING_SCHEME"]
_PATH = f"{ACCESS}/units"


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

    def scan(self, query: Query | None = None, *, fields: Names = ()) -> Iterator[Json]:
        """Every unit that matches, in no order, past Vitam's 10,000 results too. Each has `#id` and `#opi`."""
        return self._searches.scan(_PATH, lambda step: selection(step, None, None), query, "#opi", fields)

    def count(self, query: Query | None = None, *, roots: Names | None = None, depth: int | None = None) -> int:
        return self._searches.count(_PATH, selection(query, roots, depth))

    def update(self, unit_id: str, values: Mapping[str, object]) -> Operation:
        """Sets fields, by dotted name, in the description or in `#management`. None removes one."""
        removed = [name for name, value in values.items() if value is None]
        actions = update_actions({name: value for name, value in values.items() if value is not None}, removed)
        response = self._connection.send_json("PUT", f"{_PATH}/{segment(unit_id)}", {"$action": actions})
        return self._operations.follow(request_id_of(response), wait=False, timeout=None)

    def update_rules(
        self,
        rule_actions: Json,
        query: Query,
        *,
        roots: Names | None = None,
        depth: int | None = None,
        threshold: int | None = None,
        wait: bool = True,
        timeout: float | None = WAIT_SECONDS,
    ) -> Operation:
        """Applies Vitam's `ruleActions` to what `search` would find. WARNING means that some units were refused."""
        units = capped(deliberate(query, roots, depth), threshold)
        response = self._connection.post(f"{_PATH}/rules", {"dslRequest": units, "ruleActions": rule_actions})
        return self._operations.follow(request_id_of(response), wait, timeout)

    def reclassify(
        self,
        query: Query,
        *,
        add: Names = (),
        pull: Names = (),
        roots: Names | None = None,
        depth: int | None = None,
        wait: bool = True,
        timeout: float | None = WAIT_SECONDS,
    ) -> Operation:
        """What `search` would find joins the parents in `add` and leaves those in `pull`, all or nothing."""
        verbs = {"$add": listed(add), "$pull": listed(pull)}
        # Vitam refuses an empty list. With nothing to do, the server gives its own answer.
        action = {verb: {"#unitups": ids} for verb, ids in verbs.items() if ids} or {"$add": {"#unitups": []}}
        body = [deliberate(query, roots, depth) | {"$action": [action]}]
        response = self._connection.send_json("POST", f"{ACCESS}/reclassification", body)
        return self._operations.follow(request_id_of(response), wait, timeout)

    def life_cycle(self, unit_id: str) -> Json:
        """Its `events` are the load and each later change, oldest first."""
        return self._connection.read_one(f"{ACCESS}/logbookunitlifecycles/{segment(unit_id)}")


def deliberate(query: Query, roots: Names | None, depth: int | None) -> Json:
    if not query:
        raise ValueError('An empty query would select every unit. Write {"$exists": "#id"} to mean that.')
    return selection(query, roots, depth)


def capped(units: Json, threshold: int | None) -> Json:
    return units if threshold is None else units | {"$threshold": threshold}


def selection(query: Query | None, roots: Names | None, depth: int | None) -> Json:
    step = dict(query or {"$exists": "#id"})
    if roots is None:
        if depth is not None:
            raise ValueError("depth is counted from roots, and none are given.")
        return {"$query": [step]}
    if not (ids := listed(roots)):
        # To the server, no root means the whole tenant.
        return {"$query": [{"$in": {"#id": []}}]}
    if depth is None and "$depth" not in step:
        # Not a great `$depth`: Vitam builds one clause for each level.
        return {"$query": [{"$and": [{"$in": {"#allunitups": ids}}, step]}]}
    return {"$roots": ids, "$query": [{"$depth": depth} | step]}
