"""Agencies, contracts, contexts and security profiles."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import httpx

from vitamadmin.client.connection import ADMIN, Connection, Json, error_of, json_of, request_id_of, segment
from vitamadmin.client.errors import ForbiddenError, NotFoundError, OperationFailedError
from vitamadmin.client.operations import Operation, Operations, failure
from vitamadmin.client.searches import Names, Query, Searches, condition, listed, update_actions
from vitamadmin.client.uploads import Source, upload

# What a failed operation answers. So do some calls that never became one.
REFUSALS = (400, 500)
_JSON = {"Content-Type": "application/json"}


class Referential:
    """One that all tenants share is changed by a client of tenant 1."""

    def __init__(self, name: str, connection: Connection, searches: Searches, operations: Operations) -> None:
        self._path, self._connection, self._searches = f"{ADMIN}/{name}", connection, searches
        self._operations = operations

    def import_file(self, file: Source, *, filename: str | None = None) -> Operation:
        """A failure changes nothing."""
        with upload(file, filename) as (content, headers):
            return self._outcome(self._connection.send("POST", self._path, content, headers, expected=REFUSALS))

    def get(self, identifier: str) -> Json:
        return self._connection.read_one(f"{self._path}/{segment(identifier)}")

    def search(
        self, query: Query | None = None, *, fields: Names = (), order_by: Names = (), limit: int | None = None
    ) -> Iterator[Json]:
        """By identifier, unless sorted."""
        return self._searches.results(self._path, condition(query), fields=fields, order_by=order_by, limit=limit)

    def scan(self, query: Query | None = None) -> Iterator[Json]:
        """Every record, in no order, past Vitam's 10,000 results too."""
        return self._searches.scan(self._path, condition, query, "Identifier")

    def count(self, query: Query | None = None) -> int:
        return self._searches.count(self._path, condition(query))

    def _outcome(self, response: httpx.Response) -> Operation:
        if response.is_success:
            return self._operations.wait(request_id_of(response))
        try:
            operation = self._operations.get(request_id_of(response))
        except (NotFoundError, ForbiddenError):
            raise error_of(response) from None
        raise failure(operation, [f"{operation.events[-1]['outDetail']}: {error_of(response).description}"])


class Records(Referential):
    """A referential that imports add to, and whose records are updated one by one."""

    def create(self, *records: Mapping[str, Any]) -> Operation:
        """All of them or none."""
        content = json.dumps(records).encode()
        return self._outcome(self._connection.send("POST", self._path, content, _JSON, expected=REFUSALS))

    def update(
        self, identifier: str, values: Mapping[str, Any] | None = None, *, unset: str | Iterable[str] = ()
    ) -> Operation:
        """A list is replaced whole. A nested field takes a dotted name."""
        content = json.dumps({"$action": update_actions(values or {}, listed(unset))}).encode()
        path = f"{self._path}/{segment(identifier)}"
        return self._outcome(self._connection.send("PUT", path, content, _JSON, expected=REFUSALS))


class Replaced(Referential):
    """A referential that each import replaces whole: a record that the file omits is deleted."""

    def check_file(self, file: Source) -> Json:
        """The report that an import would give. Raises if it would be refused. Nothing is changed or logged."""
        with upload(file) as (content, headers):
            response = self._connection.send("POST", f"{self._path}filecheck", content, headers, expected=[400])
        report = json_of(response)
        if response.is_success:
            return report
        if "Operation" not in report:
            raise error_of(response)
        raise OperationFailedError("An import of this file would end KO.", errors=[report["Cause"]], report=report)

    def report(self, operation_id: str) -> Json:
        return self._connection.read(f"{ADMIN}/rulesreport/{segment(operation_id)}")


class Agencies(Replaced):
    def imported_file(self, operation_id: str) -> bytes:
        """The file of an import that succeeded, as it was sent."""
        return self._connection.send("GET", f"{ADMIN}/agenciesreferential/{segment(operation_id)}").content
