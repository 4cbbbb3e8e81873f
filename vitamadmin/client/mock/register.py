from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import httpx

from units.domain import register
from units.domain.register import Inflow, Stock, Volume
from vitamadmin.client.connection import ADMIN, Json
from vitamadmin.client.mock.replies import LIMITS, Routes, query_of, results
from vitamadmin.core.guid import new_guid
from vitamadmin.core.query import answer, parse_search
from vitamadmin.core.stamps import stamp


class Member(NamedTuple):
    key: int
    agency: str
    group: str
    sizes: Sequence[int | None]


def _volumes(members: Sequence[Member]) -> dict[str, Volume]:
    intake = Inflow(member.agency for member in members)
    for member in members:
        if member.group:
            intake.add_group(*member[1:])
    return intake.volumes()


@dataclass
class _Detail:
    id: str
    agency: str
    description: Json
    members: list[Member]
    events: list[Json]
    stock: Stock


class Accessions:
    def __init__(self, tenant: int) -> None:
        self._tenant, self._details = tenant, list[_Detail]()

    def routes(self) -> Routes:
        return {
            ("GET", f"{ADMIN}/accessionregisters"): self._summaries,
            ("GET", f"{ADMIN}/accessionregisterdetails"): self._search,
        }

    def agencies(self) -> set[str]:
        return {detail.agency for detail in self._details}

    def enter(self, operation_id: str, header: Mapping[str, str], members: Sequence[Member]) -> None:
        for agency, volume in sorted(_volumes(members).items()):
            own = [member for member in members if member.agency == agency]
            events = [register.event(operation_id, register.INGEST, stamp(), volume)]
            self._details.append(
                _Detail(new_guid(), agency, register.description(header, {}), own, events, Stock(volume))
            )

    def remove(self, operation_id: str, keys: Iterable[int]) -> None:
        gone = set(keys)
        for detail in self._details:
            detail.members = [member for member in detail.members if member.key not in gone]
            taken = detail.stock.remaining.minus(_volumes(detail.members).get(detail.agency, Volume()))
            if taken.units:
                detail.stock = detail.stock.plus(Stock(deleted=taken))
                detail.events.append(register.event(operation_id, register.ELIMINATION, stamp(), taken))

    def _summaries(self, request: httpx.Request) -> httpx.Response:
        found = register.summaries((d.agency, d.events[0]["CreationDate"], d.stock) for d in self._details)
        return _page(request, (summary.document(self._tenant) for summary in found))

    def _search(self, request: httpx.Request) -> httpx.Response:
        return _page(
            request,
            (
                register.detail_document(d.id, self._tenant, d.agency, d.description, d.events, d.stock)
                for d in self._details
            ),
        )


def _page(request: httpx.Request, documents: Iterable[Json]) -> httpx.Response:
    page = answer(parse_search(query_of(request), LIMITS), documents)
    return results(page.results, page.total)
