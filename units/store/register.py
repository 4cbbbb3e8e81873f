"""The accession register, written in the transaction that publishes a load, or takes units out of it."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import orjson

from units.domain import register
from units.domain.objects import counts_elsewhere, is_shared_by_loads
from units.domain.physical import PaperTotal
from units.domain.register import Inflow, Stock, Volume
from units.models import Accession, Load, Unit
from units.store.keysets import KeySet
from units.store.rows import UnitObjectGroup
from units.store.sealed_tables import ACCESSIONS
from units.store.shared_groups import freed_volumes
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import new_guid
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution
from vitamadmin.storage.bulk import update_rows


def enter_load(execution: Execution, header: Mapping[str, str], inflow: Inflow, stated: Mapping[str, str]) -> None:
    tenant, operation_id = execution.tenant, execution.operation.id
    now = stamp()
    accessions = Accession.objects.bulk_create(
        Accession(
            id=new_guid(),
            tenant=tenant,
            load=operation_id,
            agency=agency,
            created=now,
            description=register.description(header, stated),
            events=[register.event(operation_id, register.INGEST, now, volume)],
            shares_groups=agency in inflow.sharing,
            **volume._asdict(),
        )
        for agency, volume in inflow.volumes().items()
    )
    execution.fingerprints.added(ACCESSIONS, [accession.id for accession in accessions])


class _CountedUnit(NamedTuple):
    key: int
    load: str
    agency: str
    object_group: str
    data_objects: str


# An accession, by its load and its producer.
_Name = tuple[str, str]
# The objects of each group, as JSON text.
_Groups = dict[str, str]
# What leaves each accession.
Volumes = list[tuple[Accession, Volume]]
_COUNTERS = (*Volume._fields, *(f"deleted_{name}" for name in Volume._fields), "shares_groups")


class Outflow:
    """What some units take from each accession as they leave it. An object group leaves with the last of its units."""

    def __init__(self, leaving: Container[int]) -> None:
        self._leaving = leaving
        self._units = Counter[_Name]()
        self._groups: dict[_Name, _Groups] = defaultdict(dict)
        # Those that several loads share. A change of producer leaves them where they entered.
        self._shared: _Groups = {}

    @classmethod
    def of(cls, keys: KeySet) -> "Outflow":
        """Before the units are deleted or corrected."""
        outflow = cls(keys)
        for unit in Unit.objects.read(keys, _CountedUnit):
            outflow._units[unit.load, unit.agency] += 1
            if is_shared_by_loads(unit.data_objects):
                outflow._shared[unit.object_group] = unit.data_objects
                if not counts_elsewhere(orjson.loads(unit.data_objects)):
                    outflow._groups[unit.load, unit.agency][unit.object_group] = "[]"
            elif unit.object_group:
                outflow._groups[unit.load, unit.agency][unit.object_group] = unit.data_objects
        return outflow

    def volumes(self, tenant: int) -> Volumes:
        """It may read whole loads, so call it before the transaction."""
        return self._volumes(tenant, self._shared)

    def hand_over(self, execution: Execution, agency: str) -> None:
        """Inside a transaction. To the accession that each load has, or now gets, for this producer."""
        by_load: dict[str, list[Accession]] = defaultdict(list)
        for accession in self._accessions(execution.tenant):
            by_load[accession.load].append(accession)
        strike_out(execution, self._volumes(execution.tenant, {}), register.HANDED_OVER)
        for load, sources in by_load.items():
            found = Accession.objects.filter(tenant=execution.tenant, load=load, agency=agency).first()
            heir = found or _empty_like(execution, sources[0], agency)
            moving = [self._groups[load, source.agency] for source in sources]
            groups = self._not_held(heir, {group: objects for some in moving for group, objects in some.items()})
            is_met_twice = len(groups) < sum(map(len, moving))
            heir.shares_groups |= is_met_twice or any(source.shares_groups for source in sources)
            volume = _volume_of(sum(self._units[load, source.agency] for source in sources), groups)
            _record(execution, heir, register.TAKEN_OVER, volume, heir.stock.plus(Stock(ingested=volume)))
            _save(execution, [heir])

    def _accessions(self, tenant: int) -> list[Accession]:
        return [
            accession
            for loads in batches({load for load, _ in self._units})
            for accession in Accession.objects.of_loads(loads).filter(tenant=tenant).oldest_first()
            if (accession.load, accession.agency) in self._units
        ]

    def _volumes(self, tenant: int, shared: _Groups) -> Volumes:
        volumes = {accession.id: (accession, self._volume(accession)) for accession in self._accessions(tenant)}
        for load, freed in freed_volumes(tenant, shared, self._leaving).items():
            # A load has several accessions only if a producer was corrected.
            entered = Accession.objects.filter(tenant=tenant, load=load).oldest_first()
            source = min(entered, key=lambda accession: freed.minus(accession.stock.remaining))
            source, volume = volumes.get(source.id, (source, Volume()))
            volumes[source.id] = source, volume.plus(freed)
        return list(volumes.values())

    def _volume(self, accession: Accession) -> Volume:
        name = accession.load, accession.agency
        groups = self._groups[name]
        return _volume_of(self._units[name], self._not_held(accession, groups) if accession.shares_groups else groups)

    def _not_held(self, accession: Accession, groups: _Groups) -> _Groups:
        """Those that no other unit of the accession holds."""
        if not groups:
            return {}
        load = Load.objects.get(operation_id=accession.load)
        units = Unit.objects.filter(key__range=(load.first_key, load.last_key), agency=accession.agency)
        free = dict(groups)
        for unit in chain.from_iterable(units.row_batches(UnitObjectGroup)):
            if unit.key not in self._leaving:
                free.pop(unit.object_group, None)
        return free


def count_as_gone(execution: Execution, volumes: Volumes, kind: str, paper: Mapping[_Name, PaperTotal]) -> None:
    """Inside a transaction: destroyed or transferred. `paper` may be empty."""
    for accession, volume in volumes:
        stock = accession.stock.plus(Stock(deleted=volume))
        _record(execution, accession, kind, volume, stock, paper.get((accession.load, accession.agency)))
    _save(execution, [accession for accession, _ in volumes])


def strike_out(execution: Execution, volumes: Volumes, kind: str = register.CANCELLATION) -> None:
    """Inside a transaction: as if they had never come in."""
    for accession, volume in volumes:
        stock = accession.stock
        _record(execution, accession, kind, volume, stock._replace(ingested=stock.ingested.minus(volume)))
    _save(execution, [accession for accession, _ in volumes])


def _volume_of(units: int, groups: _Groups) -> Volume:
    sizes = [size or 0 for objects in groups.values() for _, size, *_ in orjson.loads(objects)]
    return Volume().plus((units, len(groups), len(sizes), sum(sizes)))


def _empty_like(execution: Execution, source: Accession, agency: str) -> Accession:
    """The same entry, for a producer to which the load brought nothing."""
    accession = Accession.objects.create(
        id=new_guid(),
        tenant=source.tenant,
        load=source.load,
        agency=agency,
        created=source.created,
        description=source.description,
        events=[register.event(source.load, register.INGEST, source.created, Volume())],
        shares_groups=False,
        **Volume()._asdict(),
    )
    execution.fingerprints.added(ACCESSIONS, [accession.id])
    return accession


def _record(
    execution: Execution, accession: Accession, kind: str, volume: Volume, stock: Stock, paper: PaperTotal | None = None
) -> None:
    accession.events.append(register.event(execution.operation.id, kind, stamp(), volume))
    if paper:
        accession.events[-1][register.PAPER] = list(paper)
    for name, ingested, deleted in zip(Volume._fields, *stock, strict=True):
        setattr(accession, name, ingested)
        setattr(accession, f"deleted_{name}", deleted)


def _save(execution: Execution, accessions: list[Accession]) -> None:
    """In batches: where files are added one by one, each has an accession of its own."""
    counters = attrgetter(*_COUNTERS)
    for batch in batches(accessions):
        rows = [(orjson.dumps(accession.events).decode(), *counters(accession), accession.id) for accession in batch]
        with execution.fingerprints.changing(ACCESSIONS, [accession.id for accession in batch]):
            update_rows(Accession, ["events", *_COUNTERS], rows)
