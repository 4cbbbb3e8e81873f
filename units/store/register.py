"""The accession register, written in the transaction that publishes a load or destroys units."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import orjson

from units.domain import register
from units.domain.physical import PaperTotal
from units.domain.register import Inflow, Volume
from units.models import Accession, Load, Unit
from units.store.rows import UnitObjectGroup
from units.store.sealed_tables import ACCESSIONS
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import new_guid
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution


def enter_load(execution: Execution, header: Mapping[str, str], inflow: Inflow) -> None:
    tenant, operation_id = execution.tenant, execution.operation.id
    now = stamp()
    accessions = Accession.objects.bulk_create(
        Accession(
            id=new_guid(),
            tenant=tenant,
            load=operation_id,
            agency=agency,
            created=now,
            description=register.description(header),
            events=[register.event(operation_id, register.INGEST, now, volume)],
            shares_groups=agency in inflow.sharing,
            **volume._asdict(),
        )
        for agency, volume in inflow.volumes().items()
    )
    execution.fingerprints.added(ACCESSIONS, [accession.id for accession in accessions])


class Outflow:
    """What a disposal takes from each accession. An object group leaves with the last of its units."""

    def __init__(self, paper: Mapping[tuple[str, str], PaperTotal]) -> None:
        """`paper` is by load and producer, and may be empty."""
        self._paper = paper
        self._units = Counter[tuple[str, str]]()
        self._groups: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)

    def add(self, load: str, agency: str, object_group: str, data_objects: str) -> None:
        """One destroyed unit. Its objects are JSON text."""
        self._units[load, agency] += 1
        if object_group:
            self._groups[load, agency][object_group] = data_objects

    def apply(self, execution: Execution) -> None:
        """Once the units are deleted."""
        now = stamp()
        for loads in batches({load for load, _ in self._units}):
            for accession in Accession.objects.of_loads(loads).filter(tenant=execution.tenant):
                if (accession.load, accession.agency) in self._units:
                    volume = self._volume(accession)
                    accession.events.append(register.event(execution.operation.id, register.ELIMINATION, now, volume))
                    if paper := self._paper.get((accession.load, accession.agency)):
                        accession.events[-1][register.PAPER] = list(paper)
                    for name, count in accession.stock.deleted.plus(volume)._asdict().items():
                        setattr(accession, f"deleted_{name}", count)
                    with execution.fingerprints.changing(ACCESSIONS, [accession.id]):
                        accession.save()

    def _volume(self, accession: Accession) -> Volume:
        name = accession.load, accession.agency
        groups = self._groups[name]
        if groups and accession.shares_groups:
            load = Load.objects.get(operation_id=accession.load)
            remaining = Unit.objects.filter(key__range=(load.first_key, load.last_key), agency=accession.agency)
            for units in remaining.row_batches(UnitObjectGroup):
                for unit in units:
                    groups.pop(unit.object_group, None)
        sizes = [size or 0 for objects in groups.values() for _, size, *_ in orjson.loads(objects)]
        return Volume().plus((self._units[name], len(groups), len(sizes), sum(sizes)))
