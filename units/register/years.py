"""What came in, was destroyed, was transferred and was held, year by year."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from units.domain.physical import PaperTotal
from units.domain.register import ELIMINATION, PAPER, TRANSFER_REPLY
from units.models import Accession, Transfer
from units.register.accessions import visible_accessions
from units.register.entries import facts_of, local_day
from units.register.paper import paper_stocks
from units.search.visibility import Visibility

_RECEIVED, _HELD = "received", "held"


class Amount(NamedTuple):
    units: int = 0
    paper: PaperTotal = PaperTotal()
    octets: int = 0

    @classmethod
    def sum(cls, amounts: Iterable["Amount"]) -> "Amount":
        units, papers, octets = zip(cls(), *amounts, strict=True)
        return cls(sum(units), PaperTotal.sum(papers), sum(octets))


class Year(NamedTuple):
    year: int
    received: Amount
    destroyed: Amount
    transferred: Amount
    # At its end; today, for the current year.
    held: Amount


class YearlyFigures(NamedTuple):
    # From the first entry to this year.
    years: list[Year]
    # The entries that have no date. They are received in no year, and held from that of their load.
    undated: Amount
    undated_entries: int


def yearly_figures(visibility: Visibility, this_year: int) -> YearlyFigures:
    accessions = list(visible_accessions(visibility).filter(units__gt=0))
    facts, stocks = facts_of(accessions), paper_stocks(visibility)
    cells: dict[tuple[int, str], list[Amount]] = defaultdict(list)
    closings = Transfer.objects.filter(tenant=visibility.catalogue.tenant).accepted().values_list("closing", flat=True)
    accepted_in = {closing["operation"]: int(closing["date"][:4]) for closing in closings}
    undated = []
    for accession in accessions:
        left, departures = accession.stock.remaining, list(_departures(accession, accepted_in))
        paper = stocks[accession.id].remaining if accession.id in stocks else PaperTotal.unknown(left.units)
        remaining = Amount(left.units, paper, left.octets)
        received = Amount.sum([remaining, *(amount for _, _, amount in departures)])
        if entered := facts[accession.id].date:
            first = int(entered[:4])
            cells[first, _RECEIVED].append(received)
        else:
            first = local_day(accession.created).year
            undated.append(received)
        for year, kind, amount in departures:
            cells[year, kind].append(amount)
        for year in range(first, this_year + 1):
            cells[year, _HELD] += [remaining, *(amount for gone, _, amount in departures if gone > year)]
    years = [
        Year(year, *(Amount.sum(cells[year, kind]) for kind in (_RECEIVED, ELIMINATION, TRANSFER_REPLY, _HELD)))
        for year in range(min((year for year, _ in cells), default=this_year + 1), this_year + 1)
    ]
    return YearlyFigures(years, Amount.sum(undated), len(undated))


def _departures(accession: Accession, accepted_in: Mapping[str, int]) -> Iterator[tuple[int, str, Amount]]:
    """A transfer counts in the year of its acceptance, which may have been recorded in the next."""
    for event in accession.events:
        if event["OpType"] in (ELIMINATION, TRANSFER_REPLY):
            units = -event["Units"]
            paper = PaperTotal(*event[PAPER]) if PAPER in event else PaperTotal.unknown(units)
            year = accepted_in.get(event["Opc"]) or local_day(event["CreationDate"]).year
            yield year, event["OpType"], Amount(units, paper, -event["ObjSize"])
