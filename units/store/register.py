"""The accession register, written in the transaction that publishes a load or destroys units."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import orjson
from django.db.models import QuerySet

from units.domain import register
from units.domain.register import Inflow, ProducerSummary, Stock, Volume
from units.models import Accession, Load, Unit
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import new_guid
from vitamadmin.core.stamps import stamp
from vitamadmin.storage.bulk import Row, read_rows, scan
from vitamadmin.storage.lookups import Among

OUTFLOW_FIELDS = ("load", "agency", "object_group", "data_objects")
_STOCK_FIELDS = (*Volume._fields, *(f"deleted_{name}" for name in Volume._fields))


def enter_load(tenant: int, operation_id: str, header: Mapping[str, str], intake: Inflow) -> None:
    now = stamp()
    Accession.objects.bulk_create(
        Accession(
            id=new_guid(),
            tenant=tenant,
            load=operation_id,
            agency=agency,
            created=now,
            description=register.description(header),
            events=[register.event(operation_id, register.INGEST, now, volume)],
            shares_groups=agency in intake.sharing,
            **volume._asdict(),
        )
        for agency, volume in intake.volumes().items()
    )


class Outflow:
    """What a disposal takes from each accession. An object group leaves with the last of its units."""

    def __init__(self) -> None:
        self._units = Counter[tuple[str, str]]()
        self._groups: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)

    def add(self, rows: Iterable[Row]) -> None:
        """Rows of `OUTFLOW_FIELDS`."""
        for load, agency, group, objects in rows:
            self._units[load, agency] += 1
            if group:
                self._groups[load, agency][group] = objects

    def apply(self, tenant: int, operation_id: str) -> None:
        """Once the units are deleted."""
        now = stamp()
        for loads in batches({load for load, _ in self._units}):
            for accession in Accession.objects.filter(Among("load", loads), tenant=tenant):
                if (accession.load, accession.agency) in self._units:
                    volume = self._volume(accession)
                    accession.events.append(register.event(operation_id, register.ELIMINATION, now, volume))
                    for name, count in accession.stock.deleted.plus(volume)._asdict().items():
                        setattr(accession, f"deleted_{name}", count)
                    accession.save()

    def _volume(self, accession: Accession) -> Volume:
        name = accession.load, accession.agency
        groups = self._groups[name]
        if groups and accession.shares_groups:
            keys = read_rows(Load.objects.filter(operation_id=accession.load), ["first_key", "last_key"])[0]
            for rows in scan(Unit.objects.filter(key__range=keys, agency=accession.agency), ["key", "object_group"]):
                for _, group in rows:
                    groups.pop(group, None)
        sizes = [size or 0 for objects in groups.values() for _, size, *_ in orjson.loads(objects)]
        return Volume().plus((self._units[name], len(groups), len(sizes), sum(sizes)))


def summaries_of(accessions: QuerySet[Accession]) -> list[ProducerSummary]:
    """Summed when they are read, so that they cannot disagree with the details."""
    rows = read_rows(accessions, ["agency", "created", *_STOCK_FIELDS])
    return register.summaries((row[0], row[1], Stock(Volume(*row[2:6]), Volume(*row[6:]))) for row in rows)
