"""The index of the units that have paper, and the part of the hierarchy that their totals need (`domain.shelves`).

A row is written with its unit, so it is never stale. It says nothing of the unit's place, so a move leaves it alone.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from sys import intern
from typing import Any, NamedTuple, TypeVar

import orjson

from units.domain.physical import PHYSICAL, Physical
from units.domain.shelves import NO_FIGURES, Figures, Shelves
from units.models import Catalogue, Paper, Unit
from vitamadmin.core.batches import batches
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import insert_rows

T = TypeVar("T")
_KEPT_VALUES = 16
_kept: dict[tuple[int, str], tuple[object, Any]] = {}


class PaperRow(NamedTuple):
    key: int
    millimetres: int | None
    articles: int | None


class ShelvedUnit(NamedTuple):
    key: int
    parent: int
    state: int
    load: str
    agency: str


class StoredShelves(Shelves):
    """It costs the units that have paper, with what lies above and below them. With none, it costs one query."""

    def __init__(self, catalogue: Catalogue) -> None:
        rows = (row for rows in catalogue.paper.row_batches(PaperRow, 20_000) for row in rows)
        figures = {key: Figures(millimetres, articles) for key, millimetres, articles in rows}
        self.units: dict[int, ShelvedUnit] = {}
        level = list(figures)
        while level:
            parents = {unit.parent for unit in self._new(Unit.objects.read(level, ShelvedUnit))}
            level = list(parents - self.units.keys())
        below: set[int] = set()
        level = [key for key, own in figures.items() if own != NO_FIGURES]
        while level:
            below.update(level)
            children = (catalogue.units.filed_under(batch).rows(ShelvedUnit) for batch in batches(level))
            level = [unit.key for units in children for unit in self._new(units) if unit.key not in below]
        super().__init__({key: unit.parent for key, unit in self.units.items()}, figures)

    def _new(self, units: Iterable[ShelvedUnit]) -> Iterator[ShelvedUnit]:
        for key, parent, state, load, agency in units:
            self.units[key] = unit = ShelvedUnit(key, parent, state, intern(load), intern(agency))
            yield unit

    def accessions(self, keys: Iterable[int]) -> dict[int, tuple[str, str]]:
        """The load and the producer of those of these units that totals need."""
        return {key: (unit.load, unit.agency) for key in keys if (unit := self.units.get(key))}


def has_paper(catalogue: Catalogue) -> bool:
    return bool(catalogue.unit_count and catalogue.paper.column("key", 1))


def kept(catalogue: Catalogue, name: str, compute: Callable[[], T], variant: object = None) -> T:
    """For pages: worked out once, until the tenant's next operation. Never change what it gives."""
    if catalogue.is_stale:
        return compute()
    latest = Operation.objects.filter(tenant=catalogue.tenant).order_by("-started").values_list("id", flat=True)
    state = (latest.first(), catalogue.revision, variant)
    known = _kept.get((catalogue.tenant, name))
    if known is None or known[0] != state:
        if len(_kept) >= _KEPT_VALUES:
            _kept.clear()
        known = _kept[catalogue.tenant, name] = state, compute()
    value: T = known[1]
    return value


def kept_shelves(catalogue: Catalogue) -> StoredShelves:
    return kept(catalogue, "shelves", lambda: StoredShelves(catalogue))


def paper_rows(contents: Iterable[tuple[int, str]]) -> list[PaperRow]:
    """From each unit's key and the JSON text of its description."""
    found = ((key, Physical.of(orjson.loads(content))) for key, content in contents if PHYSICAL in content)
    return [PaperRow(key, paper.millimetres, paper.articles) for key, paper in found if paper.stored]


def insert_paper(contents: Iterable[tuple[int, str]]) -> None:
    insert_rows(Paper, PaperRow._fields, paper_rows(contents))


def rewrite_paper(contents: Mapping[int, str]) -> None:
    """Inside a transaction. For one batch of stored units."""
    if contents:
        Paper.objects.with_keys(contents).delete()
        insert_paper(contents.items())
