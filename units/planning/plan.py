"""What a load is given, and the plan that it then writes exactly."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import orjson

from rules.domain.rule import Rule
from units.domain.description import UnitType, cote_of
from units.domain.ends import Calendar
from units.domain.faults import Fault
from units.domain.forest import Forest
from units.domain.lineage import StoredNode
from units.domain.terms import Summariser
from units.planning.spool import Row, Spool
from units.readers.package import Package
from vitamadmin.core.limits import Limits


class StoredUnits(Protocol):
    def keys(self, guids: Iterable[str]) -> dict[str, int]:
        """Ids that no unit has are left out."""

    def matching(self, field: str, value: str) -> list[int]:
        """The units in which a descriptive field has this value. Two are enough."""

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]: ...


@dataclass(frozen=True, slots=True)
class Surroundings:
    """What a file is checked against."""

    tenant: int
    rules: Mapping[str, Rule]
    stored: StoredUnits
    limits: Limits
    classification_levels: Collection[str]
    schemas: Path | None = None
    temporary_folder: Path | None = None


@dataclass(frozen=True, slots=True)
class LoadOptions:
    # For the units that do not say what they are, or whose they are.
    unit_type: str = UnitType.INGEST.value
    agency: str = ""
    # Forces the encoding of a ReSIP table.
    encoding: str = ""


class Forecast(NamedTuple):
    """The dates that a unit would get. The ends are those of `domain.ends`."""

    line: int
    name: str
    title: str
    cote: str
    final_action: str
    appraisal_end: str
    access_end: str


@dataclass(eq=False)
class LoadPlan:
    """A context manager: it holds a temporary file. With any fault, only `package` and `faults` mean anything."""

    package: Package
    rules: Mapping[str, Rule]
    # Rows of (title, level, content, words, object group, SEDA version), by position.
    spool: Spool
    faults: list[Fault] = field(default_factory=list)
    forest: Forest = field(default_factory=Forest)
    order: "array[int]" = field(default_factory=lambda: array("l"))
    # By position, like the forest: each unit's name and line in the file, and its type.
    names: list[str] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("l"))
    types: list[str] = field(default_factory=list)
    # The stored units that the file attaches to, in the order of `forest.outside`.
    stored_parents: list[StoredNode] = field(default_factory=list)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.spool.close()

    @property
    def count(self) -> int:
        return len(self.names)

    def rows(self) -> Iterator[Row]:
        for chunk in self.spool.chunks():
            yield from chunk

    def forecasts(self) -> Iterator[Forecast]:
        anchors, summarise = self.forest.anchors(self.order), Summariser(Calendar.of(self.rules))
        ends = {unit: summarise(inherited)[0][-3:] for unit, _, inherited in self.forest.resolved(self.order, anchors)}
        for unit, (title, _, content, *_) in enumerate(self.rows()):
            cote = cote_of(orjson.loads(content))
            yield Forecast(self.lines[unit], self.names[unit], title, cote, *ends[anchors[unit]])
