"""What an operation changed, unit by unit."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import orjson

from units.models import Catalogue, Change, Unit
from units.store.keysets import KeySet
from vitamadmin.core.batches import batches


class PastChange(NamedTuple):
    unit: int
    # The one that it gave the unit.
    version: int
    before: dict[str, Any]
    after: dict[str, Any]


class _Row(NamedTuple):
    unit: int
    version: int
    before: str
    after: str


def changed_units(catalogue: Catalogue, operation_id: str) -> KeySet:
    """Those that the tenant still has."""
    keys = Change.objects.filter(operation_id=operation_id, unit__range=catalogue.keys).column("unit")
    return KeySet(catalogue, Unit.objects.stored_among(keys))


def past_changes(operation_id: str, keys: Iterable[int]) -> Iterator[PastChange]:
    for batch in batches(keys):
        for row in sorted(Change.objects.filter(operation_id=operation_id).among("unit", batch).rows(_Row)):
            yield PastChange(row.unit, row.version, orjson.loads(row.before), orjson.loads(row.after))
