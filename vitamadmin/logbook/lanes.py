"""A second transaction beside an operation's own, for rows that no reader sees yet. MongoDB gives each one core."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from django.db import connections, models

from vitamadmin.logbook.execution import LeaseLost
from vitamadmin.logbook.models import Lock
from vitamadmin.storage.bulk import Row, insert_rows
from vitamadmin.storage.transactions import atomic


class SecondLane:
    """Its last transaction has ended when the `with` block does. A failure leaves the earlier ones stored."""

    def __init__(self, operation_id: str) -> None:
        self._operation_id = operation_id
        self._thread = ThreadPoolExecutor(1, "lane")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._wait()
        except KeyboardInterrupt:
            # Even a second Ctrl-C waits: a late commit would come after the undoing of the load.
            self._wait()
            raise
        finally:
            self._thread.shutdown(wait=False)

    def _wait(self) -> None:
        """Not by joining the thread: once interrupted, that no longer waits."""
        self._thread.submit(lambda: None).result()

    def insert(self, model: type[models.Model], fields: Sequence[str], rows: Sequence[Row]) -> Future[None]:
        return self._thread.submit(self._insert, model, fields, rows)

    def _insert(self, model: type[models.Model], fields: Sequence[str], rows: Sequence[Row]) -> None:
        try:
            with atomic():
                self._hold_locks()
                insert_rows(model, fields, rows)
        finally:
            connections.close_all()

    def _hold_locks(self) -> None:
        """So that a process that was taken for dead cannot commit. The other transaction writes the operation."""
        # MongoDB ignores a write that changes nothing.
        if not Lock.objects.filter(operation_id=self._operation_id).update(operation_id=""):
            raise LeaseLost(self._operation_id)
        Lock.objects.filter(operation_id="").update(operation_id=self._operation_id)
