"""What the units of each entry tell of it: their topmost titles and cotes, their years, and their files."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from units.domain.description import COTE, PHYSICAL, Content, texts
from units.domain.objects import counts_elsewhere
from units.models import Catalogue, Unit
from units.store.paper import kept
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.words import human_order

_TITLES, _BATCH = 3, 20_000
_YEAR = re.compile(r"[1-9][0-9]{3}(?![0-9])")
# A load and a producer.
_Name = tuple[str, str]


@dataclass(slots=True)
class Tops:
    """Units that lie side by side."""

    count: int = 0
    titles: list[str] = field(default_factory=list)
    # The lowest and the highest.
    cotes: list[str] = field(default_factory=list)

    def add(self, count: int, titles: list[str], cotes: list[str]) -> None:
        self.count += count
        self.titles = list(dict.fromkeys(self.titles + titles))[:_TITLES]
        if cotes:
            ordered = sorted(self.cotes + cotes, key=human_order)
            self.cotes = [ordered[0], ordered[-1]]

    @property
    def text(self) -> str:
        parts = [shortened(title, 200) for title in self.titles]
        if others := self.count - len(parts):
            parts.append(f"et {counted(others, 'autre')}")
        return "\xa0; ".join(parts)

    @property
    def cote(self) -> str:
        return " à ".join(dict.fromkeys(self.cotes))


@dataclass(slots=True)
class Contents:
    tops: Tops = field(default_factory=Tops)
    # Those that were read: the units that remain, and the records of those that are gone.
    units: int = 0
    years: set[str] = field(default_factory=set)
    files: int = 0
    unsized_files: int = 0
    has_paper: bool = False

    def add(self, content: Content, objects: list[list[object]]) -> None:
        self.units += 1
        self.has_paper |= PHYSICAL in content
        for name in ("StartDate", "EndDate"):
            self.years.update(found[0] for text in texts(content.get(name)) if (found := _YEAR.match(text)))
        for _, octets, _, physical, *_ in objects:
            self.has_paper |= bool(physical)
            self.files += not physical
            self.unsized_files += not physical and octets is None


class _Described(NamedTuple):
    key: int
    parent: int
    load: str
    agency: str
    title: str
    content: str
    object_group: str
    data_objects: str


class _Record(NamedTuple):
    key: int
    path: str
    load: str
    agency: str
    title: str
    content: str
    object_group: str
    data_objects: str


class _Parent(NamedTuple):
    key: int
    load: str
    agency: str


def contents_of(catalogue: Catalogue) -> dict[_Name, Contents]:
    """It reads every unit, once until the tenant's next operation."""
    return kept(catalogue, "contents", lambda: _Reader(catalogue).read())


class _Reader:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._found: dict[_Name, Contents] = defaultdict(Contents)
        self._groups: dict[_Name, set[str]] = defaultdict(set)

    def read(self) -> dict[_Name, Contents]:
        by_parent: dict[tuple[_Name, int], Tops] = defaultdict(Tops)
        for units in self._catalogue.units.row_batches(_Described, _BATCH):
            for unit in units:
                self._add(unit, by_parent[(unit.load, unit.agency), unit.parent])
        parents = Unit.objects.by_key({parent for _, parent in by_parent}, _Parent)
        for (name, key), tops in by_parent.items():
            if key not in parents or parents[key][1:] != name:
                self._found[name].tops.add(tops.count, tops.titles, tops.cotes)
        # An entry of which nothing is left is named after the highest of its records.
        by_depth: dict[tuple[int, _Name], Tops] = defaultdict(Tops)
        for records in self._catalogue.destroyed_units.row_batches(_Record, _BATCH):
            for record in records:
                self._add(record, by_depth[len(orjson.loads(record.path)), (record.load, record.agency)])
        for depth, name in sorted(by_depth):
            if not self._found[name].tops.count:
                self._found[name].tops = by_depth[depth, name]
        return dict(self._found)

    def _add(self, unit: _Described | _Record, tops: Tops) -> None:
        name, content, objects = (unit.load, unit.agency), orjson.loads(unit.content), []
        if unit.object_group and unit.object_group not in self._groups[name]:
            self._groups[name].add(unit.object_group)
            objects = orjson.loads(unit.data_objects)
        self._found[name].add(content, [] if counts_elsewhere(objects) else objects)
        tops.add(1, [unit.title], list(texts(content.get(COTE)))[:1])
