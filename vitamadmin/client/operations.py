"""The logbook."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager

from vitamadmin.client.connection import ACCESS, Connection, Json, segment
from vitamadmin.client.errors import ClientError, ClientTimeoutError, OperationFailedError, ServerError
from vitamadmin.client.results import Operation as Operation
from vitamadmin.client.searches import Names, Query, Searches, condition
from vitamadmin.core.outcomes import Status

WAIT_SECONDS = 3600.0
_PATH = f"{ACCESS}/logbookoperations"
# Where Vitam gives the cause of a failure.
_TECHNICAL = "evDetTechData"


class Operations:
    def __init__(self, connection: Connection, searches: Searches) -> None:
        self._connection, self._searches = connection, searches

    def get(self, operation_id: str) -> Operation:
        return _operation(self._connection.read_one(f"{_PATH}/{segment(operation_id)}"))

    def search(
        self, query: Query | None = None, *, order_by: Names = (), limit: int | None = None
    ) -> Iterator[Operation]:
        """The oldest first, unless sorted. Each has only its last two events: `get` gives them all."""
        return map(_operation, self._searches.results(_PATH, condition(query), order_by=order_by, limit=limit))

    def count(self, query: Query | None = None) -> int:
        return self._searches.count(_PATH, condition(query))

    def follow(self, operation_id: str, wait: bool, timeout: float | None) -> Operation:
        """An operation that a call has just started: as it ends or, if not `wait`, as it is now."""
        if wait:
            return self.wait(operation_id, timeout=timeout)
        with following(operation_id):
            return self.get(operation_id)

    def wait(self, operation_id: str, *, timeout: float | None = WAIT_SECONDS) -> Operation:
        """Returns once it has ended OK or WARNING, and raises if it fails. Giving up does not stop it."""
        started, pause = time.monotonic(), 0.05
        with following(operation_id):
            while not (operation := self.get(operation_id)).ended:
                if operation.events and (last := operation.events[-1])["outcome"] == Status.FATAL:
                    # Vitam does not close it: it waits for an operator, who may resume it.
                    raise ServerError(f"{operation.type} is paused by a technical fault. {_explained(last)}")
                left = pause if timeout is None else started + timeout - time.monotonic()
                if left <= 0:
                    raise ClientTimeoutError(f"{operation.type} has not ended after {timeout:g} s.")
                time.sleep(min(pause, left))
                pause = min(pause * 1.5, 2)
        if not operation.status.succeeded:
            raise failure(operation)
        return operation


@contextmanager
def following(operation_id: str) -> Iterator[None]:
    """Whatever goes wrong from here on, the caller must learn that the operation exists."""
    try:
        yield
    except ClientError as error:
        error.operation_id = operation_id
        error.add_note(f"This did not stop or undo operation {operation_id}: the logbook has its outcome.")
        raise


def failure(operation: Operation, errors: list[str] | None = None, report: Json | None = None) -> OperationFailedError:
    """Without `errors`, they are those that its events tell of."""
    if not errors:
        failed = [event for event in operation.events if event["outcome"] in (Status.KO, Status.FATAL)]
        # A step only repeats the failure of a task that it holds.
        steps = {event.get("evParentId") for event in failed} - {None}
        failed = [event for event in failed if event.get("evId") not in steps]
        errors = [_explained(event) for event in failed[:-1] or failed]
    message = f"{operation.type} {operation.id} ended {operation.status}."
    return OperationFailedError(message, errors=errors, operation=operation, report=report)


def _explained(event: Json) -> str:
    details = _details(event.get("evDetData") or "{}")
    if not (first := details.get("First")):
        technical = f" ({details[_TECHNICAL]})" if details.get(_TECHNICAL) else ""
        return f"{event['outDetail']}: {details.get('Message') or event['outMessg']}{technical}"
    place = "".join(f", {name} {first[name]}" for name in ("line", "unit") if first[name])
    others = f" (and {details['Count'] - 1} more of this kind)" if details["Count"] > 1 else ""
    return f"{event['outDetail']}{place}: {first['message']}{others}"


def _details(text: str) -> Json:
    """Vitam's `evDetData` is not always a JSON object."""
    try:
        details = json.loads(text)
    except ValueError:
        details = None
    return details if isinstance(details, dict) else {_TECHNICAL: text}


def _operation(document: Json) -> Operation:
    """Its own `outcome` stays STARTED for ever. It has ended when an event repeats its type."""
    last = document["events"][-1] if document.setdefault("events", []) else document
    status = Status(last["outcome"]) if last["evType"] == document["evType"] else Status.STARTED
    return Operation(document["#id"], document["evType"], status, last.get("outMessg") or "", document)
