"""The stored tallies. A change is applied in the transaction that causes it."""

import hashlib
from collections import Counter
from collections.abc import Iterable

import orjson
from django.db.models import Sum

from units.domain.tallies import TallyCell, TallyCounts, TallyKind
from units.models import Tally
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows


class TallyChange(TallyCounts):
    def apply(self, tenant: int) -> None:
        for batch in batches(self.cells().items()):
            cells = {_cell_id(tenant, cell): cell for cell, _ in batch}
            changes = dict(batch)
            stored: dict[str, int] = dict(read_rows(Tally.objects.among("id", cells), ["id", "count"]))
            added, changed, emptied = [], [], []
            for name, cell in cells.items():
                total = stored.get(name, 0) + changes[cell]
                if name not in stored:
                    added.append((name, tenant, *cell, total))
                elif total:
                    changed.append((total, name))
                else:
                    emptied.append(name)
            update_rows(Tally, ["count"], changed)
            if emptied:
                Tally.objects.among("id", emptied).delete()
            insert_rows(Tally, ["id", "tenant", *TallyCell._fields, "count"], added)


def _cell_id(tenant: int, cell: TallyCell) -> str:
    return hashlib.blake2b(orjson.dumps([tenant, list(cell)]), digest_size=16).hexdigest()


def read_tallies(tenant: int, kinds: Iterable[TallyKind]) -> dict[TallyCell, int]:
    tallies = Tally.objects.of_kinds(kind.value for kind in kinds).filter(tenant=tenant)
    return {TallyCell(*cell): count for *cell, count in read_rows(tallies, [*TallyCell._fields, "count"])}


def tallied(tenant: int, kind: TallyKind, **conditions: object) -> int:
    tallies = Tally.objects.filter(tenant=tenant, kind=kind.value, **conditions)
    return int(tallies.aggregate(total=Sum("count"))["total"] or 0)


def rule_counts(tenant: int, kinds: Iterable[TallyKind]) -> dict[str, Counter[str]]:
    """For each rule that is in use, its number of units by kind."""
    counts: dict[str, Counter[str]] = {}
    for cell, count in read_tallies(tenant, kinds).items():
        counts.setdefault(cell.subject, Counter())[cell.kind] = count
    return counts
