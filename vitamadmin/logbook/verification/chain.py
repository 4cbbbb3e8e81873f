"""The logbook against its hash chain."""

from collections.abc import Iterator

from vitamadmin.core.batches import batches
from vitamadmin.core.french import number
from vitamadmin.logbook.models import Operation, Run, Seal
from vitamadmin.logbook.sealing import SEALED_FIELDS, digest_of
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.snapshots import snapshot

# Operations read at once. The events of one can be large.
_BATCH = 200


def _sealed(tenant: int) -> Iterator[tuple[str, int, str, Row | None]]:
    seals = read_rows(Seal.objects.filter(tenant=tenant).order_by("number"), ["operation_id", "number", "digest"])
    for batch in batches(seals, _BATCH):
        rows = read_rows(Operation.objects.filter(Among("id", [seal[0] for seal in batch])), SEALED_FIELDS)
        operations = {row[0]: row for row in rows}
        for guid, rank, digest in batch:
            yield guid, rank, digest, operations.get(guid)


def matches_its_seal(operation: Operation) -> bool:
    """One link of the chain. An operation that still has its `Run` need not be sealed yet."""
    # In this order, since the seal is written before the run is deleted.
    has_run = Run.objects.filter(operation_id=operation.id).exists()
    seal = Seal.objects.filter(operation_id=operation.id).first()
    if seal is None:
        return has_run
    previous = Seal.objects.filter(tenant=seal.tenant, number=seal.number - 1).values_list("digest", flat=True).first()
    rows = read_rows(Operation.objects.filter(id=operation.id), SEALED_FIELDS)
    return [digest_of(previous or "", seal.number, row) for row in rows] == [seal.digest]


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        unsealed = {guid for (guid,) in read_rows(Operation.objects.filter(tenant=tenant), ["id"])}
        unsealed -= {guid for (guid,) in read_rows(Run.objects.filter(tenant=tenant), ["operation_id"])}
        last, previous = 0, ""
        for guid, rank, digest, operation in _sealed(tenant):
            findings.checked += 1
            unsealed.discard(guid)
            if rank != last + 1:
                gap = f"Le sceau n° {number(last + 1)} a disparu."
                if rank != last + 2:
                    gap = f"Les sceaux n° {number(last + 1)} à {number(rank - 1)} ont disparu."
                findings.add(gap)
            elif operation and digest_of(previous, rank, operation) != digest:
                findings.add(f"L’opération {guid} ne correspond plus à son sceau n° {number(rank)}.", operation=guid)
            if operation is None:
                findings.add(f"L’opération {guid}, scellée sous le n° {number(rank)}, a disparu du journal.")
            last, previous = rank, digest
    for guid in sorted(unsealed):
        findings.add(f"L’opération {guid} figure au journal sans avoir été scellée.", operation=guid)


CHAIN = Check("chain", "Chaîne des sceaux du journal", ("opération scellée", "opérations scellées"), _check, 10)
