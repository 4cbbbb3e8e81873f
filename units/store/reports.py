"""What reports read: what a load or a correction left in the tables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from units.models import Change, Load, Unit, base_key
from units.store.catalogue import catalogue_of, names_of
from units.store.rows import UnitName
from vitamadmin.core.batches import BATCH


class CorrectedUnit(NamedTuple):
    # None if the unit has since been destroyed.
    name: UnitName | None
    before: dict[str, Any]
    after: dict[str, Any]


class _ChangeRow(NamedTuple):
    unit: int
    before: str
    after: str


def top_units_of_load(operation_id: str, count: int) -> list[Unit]:
    """The first units of the load that are filed under nothing, or under an older unit."""
    load = Load.objects.filter(operation_id=operation_id).first()
    if load is None:
        return []
    loaded = catalogue_of(load.tenant).units.filter(key__range=(load.first_key, load.last_key))
    tops = loaded.filter(parent__range=(base_key(load.tenant), load.first_key - 1))
    return list(tops.order_by("parent", "key")[:count])


def page_of_corrected_units(operation_id: str, start: int, stop: int) -> list[CorrectedUnit]:
    changes = list(Change.objects.filter(operation_id=operation_id).order_by("unit")[start:stop])
    names = names_of([change.unit for change in changes])
    return [CorrectedUnit(names.get(change.unit), change.before, change.after) for change in changes]


def corrected_units(operation_id: str) -> Iterator[CorrectedUnit]:
    """All of them, in the same order as the pages."""
    changes = Change.objects.filter(operation_id=operation_id).order_by("unit")
    last_key = 0
    while rows := changes.filter(unit__gt=last_key).rows(_ChangeRow, BATCH):
        last_key = rows[-1].unit
        names = names_of([row.unit for row in rows])
        for row in rows:
            yield CorrectedUnit(names.get(row.unit), orjson.loads(row.before), orjson.loads(row.after))
