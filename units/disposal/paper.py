"""The paper that a destruction takes: its total, what it leaves of the folders that stay, and the list to carry out."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import orjson

from units.disposal.content import unit_dates
from units.disposal.steps import store_rows, stored_rows
from units.domain.description import cote_of
from units.domain.physical import PHYSICAL, PaperTotal, Physical
from units.models import Catalogue, Unit
from units.store.hierarchy import with_ancestors
from units.store.paper import StoredShelves
from units.store.revisions import UnitRevision
from units.store.rows import UnitContent
from vitamadmin.core.batches import batches
from vitamadmin.core.french import date_range, shortened
from vitamadmin.core.words import human_order
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation

# The role of the list among an operation's files.
PICKING = "picking"


class PickedUnit(NamedTuple):
    """A line of the list to carry out."""

    guid: str
    cote: str
    title: str
    dates: str
    metres: float | None = None
    articles: int | None = None
    location: str = ""
    # The unit above it whose location this is, if it has none of its own.
    within: str = ""
    # Whether that unit is not destroyed, so that this one must be taken out of it.
    to_extract: bool = False

    @property
    def physical(self) -> Physical:
        return Physical(self.metres, self.articles, self.location)

    @property
    def remark(self) -> str:
        if self.to_extract:
            return f"À extraire de {self.within}, qui reste"
        return f"Dans {self.within}" if self.within else ""


class _Described(NamedTuple):
    key: int
    parent: int
    guid: str
    title: str
    content: str


class _Ancestor(NamedTuple):
    key: int
    parents: list[int]
    parent: int
    title: str
    content: str


class _Whereabouts(NamedTuple):
    key: int
    name: str
    location: str


class _Entered(NamedTuple):
    key: int
    load: str
    agency: str


def store_picking_list(execution: Execution, catalogue: Catalogue, keys: Sequence[int], name: str) -> None:
    """With its total, in the operation's result. Nothing if the tenant has no paper."""
    shelves = StoredShelves(catalogue)
    if shelves.figures:
        units = sorted(_picked(keys), key=_shelf_order)
        store_rows(execution, PICKING, name, units)
        execution.operation.result["paper"] = list(shelves.total(keys, len(keys)))


def picked_units(operation: Operation) -> Iterator[PickedUnit]:
    return map(PickedUnit._make, stored_rows(operation, PICKING))


def _shelf_order(unit: PickedUnit) -> tuple[object, ...]:
    """A piece follows its box."""
    place, _ = human_order(" ".join(unit.location.split()))
    name = unit.cote or unit.title
    return not place, place, human_order(unit.within or name), bool(unit.within), human_order(name), unit.guid


def _picked(keys: Sequence[int]) -> Iterator[PickedUnit]:
    destroyed = set(keys)
    places: dict[int, _Whereabouts | None] = {}
    for batch in batches(keys):
        units = Unit.objects.with_keys(batch).rows(_Described)
        _locate({unit.parent for unit in units}, places)
        for unit in units:
            content = orjson.loads(unit.content)
            paper, dates = Physical.of(content), date_range(*unit_dates(content))
            picked = PickedUnit(unit.guid, cote_of(content), unit.title, dates, *paper)
            if not paper.location and (above := places.get(unit.parent)):
                stays = above.key not in destroyed
                picked = picked._replace(location=above.location, within=above.name, to_extract=stays)
            yield picked


def _locate(keys: set[int], places: dict[int, _Whereabouts | None]) -> None:
    """Adds to `places`, for these units and their ancestors, the nearest location at or above each."""
    found = {unit.key: unit for unit in with_ancestors(keys - places.keys(), _Ancestor)}
    for key in keys:
        path = []
        while key in found and key not in places:
            path.append(found[key])
            key = found[key].parent
        for unit in reversed(path):
            content = orjson.loads(unit.content)
            location = Physical.of(content).location
            name = cote_of(content) or f"«\xa0{shortened(unit.title)}\xa0»"
            places[unit.key] = _Whereabouts(unit.key, name, location) if location else places.get(unit.parent)


class DestroyedPaper:
    """Read while the units are still there."""

    def __init__(self, catalogue: Catalogue, keys: Sequence[int]) -> None:
        shelves = StoredShelves(catalogue)
        self._left = shelves.left_after(keys)
        # By load and producer, for the register.
        self.by_accession: dict[tuple[str, str], PaperTotal] = {}
        if not shelves.figures.keys().isdisjoint(keys):
            sizes = Counter((unit.load, unit.agency) for unit in Unit.objects.read(keys, _Entered))
            self.by_accession = shelves.totals(shelves.accessions(keys), sizes, together=True)

    @property
    def folders(self) -> Collection[int]:
        """Those that stay, and whose figures included what is destroyed, which must not be counted again."""
        return self._left.keys()

    def deductions(self, folders: list[int]) -> list[UnitRevision]:
        revisions = []
        for key, content in sorted(Unit.objects.read(folders, UnitContent)):
            former = Physical.of(orjson.loads(content))
            millimetres, articles = self._left[key]
            new = Physical(None if millimetres is None else millimetres / 1000, articles, former.location)
            sides = ({"content": {PHYSICAL: paper.stored}} for paper in (former, new))
            revisions.append(UnitRevision(key, *sides))
        return revisions
