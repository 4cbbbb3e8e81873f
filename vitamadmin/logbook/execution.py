"""What a workflow is handed while it runs: its inputs, and the only means to log, store and commit."""

import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings

from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook import files
from vitamadmin.logbook.events import Json, OperationKind, new_event
from vitamadmin.logbook.fingerprints import Fingerprints
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PREVIEWED, PlanDigest
from vitamadmin.storage.transactions import atomic
from vitamadmin.tenants.models import Tenant

# Told of each step and of the share of it that is done, from 0 to 1.
Watcher = Callable[[str, float], None]


class LeaseLost(Exception):
    """Another process has cancelled its operation, or taken it for dead. It may write nothing more."""


@dataclass(eq=False)
class Execution:
    workflow: OperationKind
    operation: Operation
    parameters: Json = field(default_factory=dict)
    upload: BinaryIO | None = None
    watcher: Watcher | None = None
    # The task that a crash is blamed on. The workflow sets it as it goes.
    task: str = ""
    step: tuple[str, float] = ("", 0.0)
    # Given by the runner, which alone can open an operation.
    follow: Callable[[OperationKind, Json], Operation] = field(init=False)
    # What its author's access contract allows. The runner reads it under the lock.
    clearance: Clearance = UNBOUND
    # True once the closing event is safely stored.
    closed: bool = False
    # Set by the thread that renews the lease, when another process has closed the operation.
    is_taken_away: bool = False
    fingerprints: Fingerprints = field(default_factory=Fingerprints)
    _in_transaction: bool = False

    @property
    def tenant(self) -> int:
        return self.operation.tenant

    def log(self, code: str, data: Json | None = None, *, message: str = "", **fields: str | None) -> Json:
        """Adds an event, by its outDetail. It is stored by the next `save`, `transaction` or `finish`."""
        event = new_event(self.workflow, self.operation, code, data, message) | fields
        self.operation.events.append(event)
        return event

    def store(self, role: str, content: bytes | BinaryIO, name: str, *, stored_name: str = "") -> Json:
        """Keeps a file with the operation, and returns its evDetData. A user's `name` needs a `stored_name`."""
        stream = io.BytesIO(content) if isinstance(content, bytes) else content
        stored = files.store(self.operation, role, stream, name, stored_name or name)
        return {"FileName": name, "Digest": stored["digest"], "DigestType": "SHA-512"}

    def store_lines(self, role: str, lines: Iterable[Json], name: str) -> Json:
        """Like `store`, as JSON Lines that are never all in memory."""
        with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
            file.writelines(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE) for line in lines)
            return self.store(role, cast("BinaryIO", file), name)

    def progress(self, step: str, share: float) -> None:
        if self.is_taken_away and not self.closed:
            raise LeaseLost(self.operation.id)
        self.step = (step, share)
        if self.watcher:
            self.watcher(step, share)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, and only while the operation is still ours. Call `finish` inside the last one."""
        if self._in_transaction:
            yield
            return
        task, self._in_transaction = self.task, True
        try:
            with self.fingerprints.kept_unless_failed(), atomic():
                yield
                self.task = task
                self._write()
        except BaseException:
            self._reopen()
            raise
        finally:
            self._in_transaction = False
        self.closed = self.operation.ended

    def save(self) -> None:
        if self._in_transaction:
            return
        try:
            self._write()
        except BaseException:
            self._reopen()
            raise
        self.closed = self.operation.ended

    def finish(self, status: Status, data: Json | None = None, *, result: Json | None = None, **fields: str) -> None:
        if status.succeeded:
            self._store_fingerprints()
        if self.operation.reason:
            data = {**(data or {}), "Reason": self.operation.reason}
        self.log(f"{self.workflow.code}.{status}", data, **fields)
        self.operation.status = status
        self.operation.result |= result or {}
        self.operation.files.pop(files.PENDING, None)
        self.save()

    def is_stale(self, current: PlanDigest) -> bool:
        """Whether the plan, built again under the lock, differs from the one previewed. The workflow then refuses."""
        previewed = self.parameters.get(PREVIEWED)
        if previewed is None or current.matches(previewed):
            return False
        self.operation.result["stale"] = True
        return True

    def refuse(self, cause: str, *, openly: bool = False) -> None:
        """Ends KO at the current task, for a cause that one sentence tells.

        `openly` also makes it the event's message, which a caller still reads when its contract hides the details.
        """
        self.log(f"{self.task}.KO", {"Message": cause}, message=cause if openly else "")
        self.finish(Status.KO, result={"cause": cause})

    def fail(self, cause: str) -> None:
        """Closes the operation as FATAL, keeping the events so far."""
        self._reopen()
        self.operation.result = {}
        if self.task:
            self.log(f"{self.task}.FATAL", {"Message": cause})
        self.finish(Status.FATAL, None if self.task else {"Message": cause}, result={"cause": cause})

    def start_over(self, opened: Operation) -> None:
        """Back to how the operation was opened, once its work so far is undone."""
        operation = self.operation
        operation.subject = opened.subject
        operation.events = list(opened.events)
        operation.files = dict(opened.files)
        operation.result = {}
        self.task = ""
        self.fingerprints.close()
        self.save()
        files.discard_unlisted(operation)
        if self.upload:
            self.upload.seek(0)

    def _store_fingerprints(self) -> None:
        content = self.fingerprints.content()
        # Until what an earlier release stored is sealed, there is nothing for them to follow on from.
        if content and not Tenant.objects.filter(number=self.tenant, awaits_sealing=True).exists():
            self.store(files.FINGERPRINTS, content, f"{self.operation.id}-empreintes.jsonl")

    def _reopen(self) -> None:
        """Takes back a closing event that was never stored."""
        if not self.closed:
            self.operation.files.pop(files.FINGERPRINTS, None)
        if self.operation.ended and not self.closed:
            self.operation.events.pop()
            self.operation.status = Status.STARTED

    def _write(self) -> None:
        operation = self.operation
        operation.updated, operation.version = stamp(), len(operation.events) - 1
        names = ("status", "subject", "updated", "version", "events", "files", "result")
        values: dict[str, Any] = {name: getattr(operation, name) for name in names}
        if not Operation.objects.filter(id=operation.id, status=Status.STARTED).update(**values):
            raise LeaseLost(operation.id)
