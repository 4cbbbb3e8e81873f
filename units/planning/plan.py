"""What a load is given, and the plan that it then writes exactly."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import orjson

from rules.domain.rule import Rule
from units.domain.description import UnitType, cote_of, with_ark
from units.domain.ends import Calendar
from units.domain.faults import LoadFault
from units.domain.graph import UnitGraph
from units.domain.lineage import StoredNode
from units.domain.terms import RuleIndexer
from units.formats.package import Json, Package
from units.planning.spool import Row, Spool
from vitamadmin.core.limits import Limits
from vitamadmin.core.xml_stream import Read


class StoredUnits(Protocol):
    def keys(self, guids: Iterable[str]) -> dict[str, int]:
        """Ids that no unit has are left out."""

    def matching(self, field: str, value: str) -> list[int]:
        """The units in which a descriptive field has this value. Two are enough."""

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]: ...


class ReferentialReader(Protocol):
    """`kind` is a name such as "agencies"."""

    def has(self, kind: str) -> bool: ...

    def records(self, kind: str, identifiers: Collection[str]) -> Mapping[str, Json]:
        """Unknown identifiers are left out."""

    def profile_faults(self, profile: Json, manifest: Read) -> list[tuple[int, str]]:
        """The line and the message of each way in which the manifest breaks the profile's schema."""


@dataclass(frozen=True, slots=True)
class LoadContext:
    """What a file is checked against."""

    tenant: int
    rules: Mapping[str, Rule]
    stored: StoredUnits
    limits: Limits
    classification_levels: Collection[str]
    referentials: ReferentialReader
    # The context of the application that calls the API. Empty for an account or a command.
    context: str = ""
    schemas: Path | None = None
    temporary_folder: Path | None = None


@dataclass(frozen=True, slots=True)
class LoadOptions:
    # For the units that do not say what they are, or whose they are.
    unit_type: str = UnitType.INGEST.value
    agency: str = ""
    # Forces the encoding of a ReSIP table.
    encoding: str = ""
    # The ingest contract of a file other than a manifest, which names its own.
    contract: str = ""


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
    faults: list[LoadFault] = field(default_factory=list)
    graph: UnitGraph = field(default_factory=UnitGraph)
    order: "array[int]" = field(default_factory=lambda: array("l"))
    # By position, like the graph: each unit's name and line in the file, and its type.
    names: list[str] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("l"))
    types: list[str] = field(default_factory=list)
    # The stored units that the file attaches to, in the order of `graph.outside`.
    stored_parents: list[StoredNode] = field(default_factory=list)
    # By task, what the logbook adds about a check that depends on the referentials.
    remarks: dict[str, str] = field(default_factory=dict)
    # The naming authority under which each unit gets an ARK identifier, if any does.
    ark_authority: str = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.spool.close()

    @property
    def count(self) -> int:
        return len(self.names)

    def chunks(self) -> Iterator[list[Row]]:
        """ARK identifiers are added here, since a manifest's units have no id until all of it is read."""
        authority, ids = self.ark_authority, iter(self.graph.ids)
        for chunk in self.spool.chunks():
            yield [(*r[:2], with_ark(r[2], authority, next(ids)), *r[3:]) for r in chunk] if authority else chunk

    def rows(self) -> Iterator[Row]:
        for chunk in self.chunks():
            yield from chunk

    def forecasts(self) -> Iterator[Forecast]:
        owners, summarise = self.graph.state_owners(self.order), RuleIndexer(Calendar.of(self.rules))
        ends = {unit: summarise(inherited)[0][-3:] for unit, _, inherited in self.graph.resolved(self.order, owners)}
        for unit, (title, _, content, *_) in enumerate(self.rows()):
            cote = cote_of(orjson.loads(content))
            yield Forecast(self.lines[unit], self.names[unit], title, cote, *ends[owners[unit]])
