"""The hash chain. An operation keeps its `Run` until it is sealed, so a crash in between only delays the seal."""

import hashlib
import math
from collections.abc import Collection, Iterator

from django.db import IntegrityError

from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation, Seal
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.lookups import Among

# A stored format: the seals of every release are checked against these columns, as they are stored, in this order.
SEALED_FIELDS = (
    *("id", "tenant", "workflow", "request", "author", "context", "application", "subject", "reason"),
    *("started", "updated", "version", "status", "events", "files", "result"),
)


def digest_of(previous: str, number: int, operation: Row) -> str:
    """SHA-256 of the values, each written as its length in bytes, a colon and its UTF-8 text."""
    digest = hashlib.sha256()
    for value in (previous, number, *operation):
        text = str(value).encode()
        digest.update(b"%d:%b" % (len(text), text))
    return digest.hexdigest()


def last_seal(tenant: int) -> Seal | None:
    rows = read_rows(Seal.objects.filter(tenant=tenant).order_by("-number"), ["operation_id", "number", "digest"], 1)
    return Seal(operation_id=rows[0][0], tenant=tenant, number=rows[0][1], digest=rows[0][2]) if rows else None


def successes(tenant: int, workflows: Collection[str], *, last: int = 0) -> Iterator[Operation]:
    """All of them, or the `last` ones, in the order of their seals: that of their commits, whatever the clock did."""
    found = Operation.objects.filter(tenant=tenant, workflow__in=workflows, status__in=[Status.OK, Status.WARNING])
    guids = [guid for (guid,) in read_rows(found, ["id"])]
    numbers: dict[str, float] = {}
    for batch in batches(guids):
        numbers.update(read_rows(Seal.objects.filter(Among("operation_id", batch)), ["operation_id", "number"]))
    for batch in batches(sorted(guids, key=lambda guid: numbers.get(guid, math.inf))[-last:], 100):
        operations = {operation.id: operation for operation in Operation.objects.filter(Among("id", batch))}
        yield from (operations[guid] for guid in batch)


def seal(operation: Operation) -> None:
    """Adds an ended operation to its tenant's chain, once. Call it outside any transaction."""
    for row in read_rows(Operation.objects.filter(id=operation.id), SEALED_FIELDS):
        if row[SEALED_FIELDS.index("status")] == Status.STARTED:
            return
        while not Seal.objects.filter(operation_id=operation.id).exists():
            last = last_seal(operation.tenant) or Seal(number=0, digest="")
            digest = digest_of(last.digest, last.number + 1, row)
            try:
                Seal.objects.create(
                    operation_id=operation.id, tenant=operation.tenant, number=last.number + 1, digest=digest
                )
            except IntegrityError:
                # Another process took that number, or sealed this very operation.
                continue
            return
