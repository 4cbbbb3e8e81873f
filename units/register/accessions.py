"""The part of the accession register that an access contract shows, and its totals by producer."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from units.domain.register import ProducerSummary, Stock, Volume, comments, summaries, transferred_volume
from units.models import Accession, Load
from units.models.register import AccessionQuerySet
from units.search.visibility import Visibility
from units.store.rows import AccessionUnits, LoadRange, UnitAgency
from vitamadmin.logbook.models import Operation

_BATCH = 100_000


class _AccessionStock(NamedTuple):
    agency: str
    created: str
    units: int
    groups: int
    items: int
    octets: int
    deleted_units: int
    deleted_groups: int
    deleted_items: int
    deleted_octets: int

    @property
    def stock(self) -> Stock:
        deleted = Volume(self.deleted_units, self.deleted_groups, self.deleted_items, self.deleted_octets)
        return Stock(Volume(self.units, self.groups, self.items, self.octets), deleted)


def visible_accessions(visibility: Visibility, agency: str | None = None) -> AccessionQuerySet:
    """Those of its producers, or of one. If it also hides by branch or by rule, only those that it shows whole.

    The counts and the description of any other would tell of hidden units.
    """
    clearance = visibility.clearance
    accessions = Accession.objects.filter(tenant=visibility.catalogue.tenant)
    if agency is not None:
        accessions = accessions.filter(agency=agency)
    if clearance.agencies is not None:
        accessions = accessions.of_agencies(clearance.agencies)
    if clearance.roots or clearance.excluded or clearance.expired:
        accessions = accessions.among("id", _shown_whole(visibility))
    return accessions


class Movements(NamedTuple):
    """A `Stock` as the pages show it: Vitam counts what was transferred as deleted, and an archivist must not."""

    ingested: Volume
    deleted: Volume
    transferred: Volume
    remaining: Volume

    @classmethod
    def of(cls, stock: Stock, transferred: Volume) -> "Movements":
        return cls(stock.ingested, stock.deleted.minus(transferred), transferred, stock.remaining)


def transfers_of(accessions: AccessionQuerySet) -> dict[str, Volume]:
    """By producer, for those that had any."""
    found: dict[str, Volume] = {}
    for accession in accessions.filter(deleted_units__gt=0):
        if any(volume := transferred_volume(accession.events)):
            found[accession.agency] = volume.plus(found.get(accession.agency, Volume()))
    return found


def summaries_of(accessions: AccessionQuerySet) -> list[ProducerSummary]:
    """Summed when they are read, so that they cannot disagree with the details."""
    return summaries((row.agency, row.created, row.stock) for row in accessions.rows(_AccessionStock))


def loaded_files(accessions: Iterable[Accession]) -> dict[str, str]:
    """The name of the file that each came from, by the id of its load."""
    loads = Operation.objects.filter(id__in={accession.load for accession in accessions})
    return dict(loads.values_list("id", "subject"))


def load_comments(operation_id: str) -> list[str]:
    load = Load.objects.filter(operation_id=operation_id).first()
    return comments(load.header) if load else []


def _shown_whole(visibility: Visibility) -> list[str]:
    tenant = visibility.catalogue.tenant
    by_load: dict[str, list[AccessionUnits]] = defaultdict(list)
    for accession in Accession.objects.filter(tenant=tenant).rows(AccessionUnits):
        by_load[accession.load].append(accession)
    whole: list[str] = []
    for load in Load.objects.filter(tenant=tenant).rows(LoadRange):
        shown = visibility.keys.count_within(load.keys)
        accessions = [accession for accession in by_load[load.operation_id] if accession.remaining]
        if not shown or not accessions:
            continue
        # The units are read only for a load that is partly hidden.
        if shown < load.last_key - load.first_key + 1:
            by_agency = _shown_by_agency(visibility, load)
            accessions = [accession for accession in accessions if by_agency[accession.agency] == accession.remaining]
        whole += [accession.id for accession in accessions]
    return whole


def _shown_by_agency(visibility: Visibility, load: LoadRange) -> Counter[str]:
    batches = visibility.catalogue.units.filter(key__range=load.keys).row_batches(UnitAgency, _BATCH)
    return Counter(unit.agency for units in batches for unit in units if unit.key in visibility.keys)


def entered_agencies(tenant: int) -> set[str]:
    """The producers that have, or once had, units that were no mistake."""
    return set(Accession.objects.filter(tenant=tenant, units__gt=0).column("agency"))
