"""Disposal analyses and actions."""

from datetime import date

from vitamadmin.client.connection import ACCESS, Connection, Json, request_id_of
from vitamadmin.client.operations import WAIT_SECONDS, Operation, Operations
from vitamadmin.client.searches import Names, Query
from vitamadmin.client.units import capped, deliberate, selection


class Elimination:
    """Both calls select units as `Units.search` does, and end KO past `threshold` units."""

    def __init__(self, connection: Connection, operations: Operations) -> None:
        self._connection, self._operations = connection, operations

    def analyse(
        self,
        day: date,
        query: Query | None = None,
        *,
        roots: Names | None = None,
        depth: int | None = None,
        threshold: int | None = None,
        wait: bool = True,
        timeout: float | None = WAIT_SECONDS,
    ) -> Operation:
        """Adds an entry to `#elimination` on each DESTROY or CONFLICT unit. `day` may be in the future."""
        started = self._start("analysis", day, selection(query, roots, depth), threshold)
        return self._operations.follow(started, wait, timeout)

    def destroy(
        self,
        day: date,
        query: Query,
        *,
        roots: Names | None = None,
        depth: int | None = None,
        threshold: int | None = None,
        wait: bool = True,
        timeout: float | None = WAIT_SECONDS,
    ) -> Operation:
        """Deletes for good the selected DESTROY units under which nothing stays. WARNING means that some remain."""
        started = self._start("action", day, deliberate(query, roots, depth), threshold)
        return self._operations.follow(started, wait, timeout)

    def _start(self, route: str, day: date, units: Json, threshold: int | None) -> str:
        body = {"date": day, "dslRequest": capped(units, threshold)}
        return request_id_of(self._connection.post(f"{ACCESS}/elimination/{route}", body))
