"""The paper of the register. What remains is read from the units, and what left from the register's events.

What was received is their sum, so a figure that is corrected or added later counts as if it had come with the load.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import orjson

from units.domain.physical import PaperTotal
from units.domain.register import destroyed_paper, transferred_paper
from units.models import Accession
from units.models.register import AccessionQuerySet
from units.search.visibility import Visibility
from units.store.paper import has_paper, kept, kept_shelves
from units.store.rows import AccessionUnits


class PaperStock(NamedTuple):
    deleted: PaperTotal = PaperTotal()
    remaining: PaperTotal = PaperTotal()
    transferred: PaperTotal = PaperTotal()

    @classmethod
    def sum(cls, stocks: Iterable["PaperStock"]) -> "PaperStock":
        return cls(*map(PaperTotal.sum, zip(*stocks, strict=True)))

    @property
    def ingested(self) -> PaperTotal:
        return PaperTotal.sum(self)


class _Disposals(NamedTuple):
    id: str
    events: str


def paper_stocks(visibility: Visibility) -> dict[str, PaperStock]:
    """By the id of each accession. Empty if the tenant has no figure, and has destroyed none."""
    catalogue = visibility.catalogue
    accessions = Accession.objects.filter(tenant=catalogue.tenant)
    disposals = accessions.filter(deleted_units__gt=0).rows(_Disposals) if catalogue.last_destroyed else []
    events = {accession.id: orjson.loads(accession.events) for accession in disposals}
    gone = {name: PaperStock(destroyed_paper(own), transferred=transferred_paper(own)) for name, own in events.items()}
    if not has_paper(catalogue) and not any(stock.ingested.is_known for stock in gone.values()):
        return {}

    def stocks() -> dict[str, PaperStock]:
        rows, shelves = accessions.rows(AccessionUnits), kept_shelves(catalogue)
        sizes = {(row.load, row.agency): row.remaining for row in rows}
        remaining = shelves.totals(shelves.accessions(visibility.among(shelves.units)), sizes, together=True)
        found = {
            row.id: gone.get(row.id, PaperStock())._replace(remaining=remaining[row.load, row.agency]) for row in rows
        }
        return found if PaperStock.sum(found.values()).ingested.is_known else {}

    return stocks() if visibility.hides else kept(catalogue, "register", stocks)


def by_producer(accessions: AccessionQuerySet, stocks: Mapping[str, PaperStock]) -> dict[str, PaperStock]:
    found: dict[str, list[PaperStock]] = defaultdict(list)
    for accession in accessions.rows(AccessionUnits) if stocks else ():
        found[accession.agency].append(stocks.get(accession.id, PaperStock()))
    return {agency: PaperStock.sum(own) for agency, own in found.items()}
