from dataclasses import dataclass, field
from typing import Any

import httpx

from vitamadmin.client.connection import ACCESS, Json
from vitamadmin.client.mock.replies import LIMITS, Routes, existing, query_of, results
from vitamadmin.core.api_names import api_names
from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.outcomes import Status
from vitamadmin.core.query import answer, parse_search
from vitamadmin.logbook.events import OperationKind, document, new_event


@dataclass
class MockOperation:
    """An `events.Logged`."""

    kind: OperationKind
    id: str
    tenant: int
    request: str
    application: str
    author: str = ""
    context: str = "CT-000001"
    events: Any = field(default_factory=list)
    ended: bool = False

    @property
    def updated(self) -> str:
        return str(self.events[-1]["evDateTime"])

    @property
    def version(self) -> int:
        return len(self.events) - 1

    def log(self, code: str, data: Json | None = None, message: str = "", **fields: str | None) -> Json:
        event = new_event(self.kind, self, code, data, message) | fields
        self.events.append(event)
        return event

    def finish(self, status: Status, data: Json | None, **fields: str) -> None:
        self.log(f"{self.kind.code}.{status}", data, **fields)
        self.ended = True


class Logbook:
    def __init__(self, tenant: int) -> None:
        self.tenant, self._records = tenant, dict[str, MockOperation]()
        # Of the imports of every referential, by operation.
        self.reports: dict[str, Json] = {}

    def routes(self) -> Routes:
        path = f"{ACCESS}/logbookoperations"
        return {("GET", path): self._search, ("GET", f"{path}/"): self._read}

    def open(self, kind: OperationKind, request: httpx.Request) -> MockOperation:
        guid = new_guid(Kind.OPERATION, self.tenant)
        record = self._records[guid] = MockOperation(
            kind, guid, self.tenant, guid, request.headers.get("X-Application-Id", "")
        )
        record.log(f"{kind.code}.STARTED", evId=guid)
        return record

    def record(self, operation_id: str) -> MockOperation:
        return self._records[operation_id]

    def _search(self, request: httpx.Request) -> httpx.Response:
        documents = (api_names(document(record)) for record in self._records.values())
        page = answer(parse_search(query_of(request), LIMITS), documents)
        return results([found | {"events": found["events"][-2:]} for found in page.results], page.total)

    def _read(self, operation_id: str) -> httpx.Response:
        return results([api_names(document(existing(self._records, operation_id)))])
