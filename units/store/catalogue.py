"""Finding a tenant's catalogue, and small look-ups in it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from django.db import models

from rules.domain.rule import Duration
from units.domain.checks import LATE_START
from units.domain.ends import HORIZON, LAST_DAY, Calendar, is_date
from units.models import SERIAL_BITS, Catalogue, Unit, Withdrawal, base_key
from units.models.disposal import DestroyedUnitQuerySet
from units.models.mistakes import RemovedUnitQuerySet
from units.store.keysets import KeySet
from units.store.rows import UnitName
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import read_rows


class _UnitId(NamedTuple):
    guid: str
    key: int


def catalogue_of(tenant: int) -> Catalogue:
    return Catalogue.objects.filter(tenant=tenant).first() or Catalogue(tenant=tenant, last_key=base_key(tenant))


def find_unit(catalogue: Catalogue, guid: str) -> Unit | None:
    """A unit that only awaits its deletion is already gone."""
    unit = next(iter(catalogue.units.filter(guid=guid)), None)
    return None if unit and gone_among(catalogue, [unit.key]) else unit


def keys_by_guid(catalogue: Catalogue, guids: Iterable[str]) -> dict[str, int]:
    """Ids that no visible unit has are left out."""
    found: dict[str, int] = {}
    for batch in batches(guids) if catalogue.unit_count else ():
        found.update(catalogue.units.with_ids(batch).rows(_UnitId))
    return found


def names_of(keys: Iterable[int]) -> dict[int, UnitName]:
    """The keys must come from visible rows. One that is no longer stored is left out."""
    return Unit.objects.by_key(set(keys), UnitName)


def titles_by_guid(catalogue: Catalogue, guids: Iterable[str]) -> dict[str, str]:
    return {unit.guid: unit.title for unit in catalogue.units.with_ids(guids).rows(UnitName)}


def last_gone(catalogue: Catalogue) -> Iterator[int]:
    """While some await their deletion: the units of the last destruction or transfer, and of the last removal."""
    for rows in _records_and_traces(catalogue):
        for operation_id in rows.order_by("-key").column("operation_id", 1):
            yield from rows.filter(operation_id=operation_id).column("unit")


def units_to_delete(catalogue: Catalogue) -> list[int]:
    """Those whose record or trace is published, but that are still stored."""
    return Unit.objects.stored_among(last_gone(catalogue))


def gone_among(catalogue: Catalogue, keys: Collection[int]) -> set[int]:
    """Those of a few stored units that only await their deletion."""
    return {key for rows in _records_and_traces(catalogue) for key in rows.of_units(keys).column("unit")}


def _records_and_traces(catalogue: Catalogue) -> list[DestroyedUnitQuerySet | RemovedUnitQuerySet]:
    return [catalogue.destroyed_units, catalogue.removed_units] if catalogue.pending_removals else []


def withdrawn_keys(tenant: int) -> set[int]:
    return set(Withdrawal.objects.filter(tenant=tenant).column("key"))


def whole_range(tenant: int) -> tuple[int, int]:
    """Every key that the tenant can have, published or not."""
    return base_key(tenant), base_key(tenant) + (1 << SERIAL_BITS) - 1


def next_key(model: type[models.Model], tenant: int) -> int:
    """For a table with its own serial numbers. Only under the tenant's write lock."""
    latest_first = model._default_manager.filter(key__range=whole_range(tenant)).order_by("-key")
    for (last,) in read_rows(latest_first, ["key"], 1):
        return int(last) + 1
    return base_key(tenant) + 1


def declaring_keys(catalogue: Catalogue, rule_ids: Iterable[str]) -> KeySet:
    """The units that carry one of these rules themselves."""
    by_batch = (catalogue.declarations.of_rules(batch).column("unit") for batch in batches(rule_ids))
    return KeySet(catalogue, chain.from_iterable(by_batch))


class DeclaredRule(NamedTuple):
    unit: int
    rule: str
    start: str


def ends_past_horizon(
    catalogue: Catalogue, durations: Mapping[str, Duration | None]
) -> Iterator[tuple[DeclaredRule, str]]:
    """Each declaration to which these durations would give an end too late to be stored, with that end."""
    calendar = Calendar(durations)
    late = catalogue.declarations.of_rules(durations).filter(start__range=(LATE_START, LAST_DAY))
    for declared in sorted(late.rows(DeclaredRule)):
        end = calendar.computed(declared.rule, declared.start)
        if is_date(end) and end >= HORIZON:
            yield declared, end
