"""What a load is given, and the plan that it then writes exactly."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field
from itertools import compress, count
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import orjson

from rules.domain.entries import Note, RuleEntry
from rules.domain.rule import Rule
from units.domain.description import UnitType, with_ark
from units.domain.faults import LoadFault
from units.domain.graph import UnitGraph
from units.domain.lineage import StoredNode
from units.domain.objects import ENTERED_BY, ObjectRow, marked, related_units
from units.domain.packed import Texts
from units.formats.package import Json, Package
from units.planning.spool import Chunk, Spool, SpooledUnit
from vitamadmin.core.limits import Limits
from vitamadmin.core.shelf import Shelf
from vitamadmin.core.xml_stream import Read


class GroupHolder(NamedTuple):
    key: int
    load: str
    agency: str
    object_group: str
    objects: list[ObjectRow]


class StoredGroup(NamedTuple):
    """An object group that a load comes to share. Each of its objects then names the load that brought it."""

    id: str
    holders: list[int]
    objects: list[ObjectRow]
    added: list[ObjectRow]

    def rows(self, load: str) -> list[ObjectRow]:
        return [*self.objects, *(marked(row, {ENTERED_BY: load}) for row in self.added)]


class StoredUnits(Protocol):
    def keys(self, guids: Iterable[str]) -> dict[str, int]:
        """Ids that no unit has are left out."""

    def matching(self, field: str, value: str) -> list[int]:
        """The units in which a descriptive field has this value. Two are enough."""

    def with_cotes(self, cotes: Iterable[str]) -> Mapping[str, list[int]]:
        """The units that have each `reference_key`. A cote that no unit has is left out."""

    def group_holders(self, groups: Collection[str], keys: Collection[int]) -> list[GroupHolder]:
        """In order, the units that hold one of these object groups, or that of one of these units."""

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
    # As in `ReaderContext`.
    notes: Mapping[str, Note] = field(default_factory=dict)
    former_rule_ids: Collection[str] = ()
    agencies: Mapping[str, str] = field(default_factory=dict)
    producers: Collection[str] = ()


class ShelvedManagements(MutableMapping[int, str]):
    """`UnitGraph.managements` on disk, since every unit of a file may declare its own dates. It iterates in order."""

    # Texts are shelved together: enough to make reading in order cheap, and few enough for any other order.
    _BLOCK = 16

    def __init__(self, folder: Path | None) -> None:
        self._shelf = Shelf(folder)
        # By position, as far as the last unit that declares something: the number of its text, or 0 for none.
        self._numbers = array("i")
        self._places = array("q")
        self._unshelved = [""]
        self._last_read: tuple[int, list[str]] = -1, []

    def __setitem__(self, unit: int, management: str) -> None:
        numbers, texts = self._numbers, self._unshelved
        while len(numbers) <= unit:
            numbers.append(0)
        numbers[unit] = len(self._places) * self._BLOCK + len(texts)
        texts.append(management)
        if len(texts) == self._BLOCK:
            self._places.append(self._shelf.add({"texts": texts}))
            texts.clear()

    def __contains__(self, unit: Any) -> bool:
        return bool(0 <= unit < len(self._numbers) and self._numbers[unit])

    def __getitem__(self, unit: int) -> str:
        if not (0 <= unit < len(self._numbers) and (number := self._numbers[unit])):
            raise KeyError(unit)
        block, (last_block, texts) = number // self._BLOCK, self._last_read
        if block == len(self._places):
            texts = self._unshelved
        elif block != last_block:
            texts = self._shelf.get(self._places[block])["texts"]
            self._last_read = block, texts
        return texts[number % self._BLOCK]

    def __delitem__(self, unit: int) -> None:
        if unit not in self:
            raise KeyError(unit)
        self._numbers[unit] = 0

    def __iter__(self) -> Iterator[int]:
        return compress(count(), self._numbers)

    def __len__(self) -> int:
        return len(self._numbers) - self._numbers.count(0)


@dataclass(eq=False)
class LoadPlan:
    """A context manager: it holds a temporary file. With any fault, only `package` and `faults` mean anything."""

    package: Package
    # The tenant's, and the new ones.
    rules: dict[str, Rule]
    # By position.
    spool: Spool
    # That of the workflow.
    unit_type: str = UnitType.INGEST.value
    faults: list[LoadFault] = field(default_factory=list)
    graph: UnitGraph = field(default_factory=UnitGraph)
    order: "array[int]" = field(default_factory=lambda: array("i"))
    # By position, like the graph: each unit's name and line in the file, and its type.
    names: Texts = field(default_factory=Texts)
    lines: "array[int]" = field(default_factory=lambda: array("l"))
    types: list[str] = field(default_factory=list)
    # The stored units that the file attaches to, in the order of `graph.outside`.
    stored_parents: list[StoredNode] = field(default_factory=list)
    # By task, what the logbook adds about a check that is not always made.
    remarks: dict[str, str] = field(default_factory=dict)
    # A sentence for each check that the referentials gave no means to make.
    skipped: list[str] = field(default_factory=list)
    # The naming authority under which each unit gets an ARK identifier, if any does.
    ark_authority: str = ""
    # Those of the package's new rules that remain to be created.
    new_rules: list[RuleEntry] = field(default_factory=list)
    # The stored unit that the options name as the parent of the file's roots.
    under: StoredNode | None = None
    # For an update, by name: the stored unit of each line that is not new. Such a line has no position.
    known: dict[str, int] = field(default_factory=dict)
    # By key, for those that it changes: the line and the two sides of the `Change`, as JSON text.
    corrections: dict[int, str] = field(default_factory=dict)
    # By their name in the file.
    stored_groups: dict[str, StoredGroup] = field(default_factory=dict)
    # The id of each unit that a relation cites by its name in the file.
    related_ids: dict[str, str] = field(default_factory=dict)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.spool.close()

    @property
    def count(self) -> int:
        return len(self.names)

    def chunks(self) -> Iterator[Chunk]:
        """Relations and ARK identifiers are written here, since a manifest's units have no id until its end."""
        ids = iter(self.graph.ids)
        for chunk in self.spool.chunks():
            if self.related_ids:
                chunk = [self._related(unit) for unit in map(SpooledUnit._make, chunk)]
            if self.ark_authority:
                units = map(SpooledUnit._make, chunk)
                chunk = [unit._replace(content=with_ark(unit.content, self.ark_authority, next(ids))) for unit in units]
            yield chunk

    def first_units(self) -> list[SpooledUnit]:
        return [SpooledUnit._make(row) for row in next(self.spool.chunks(), [])[:20]]

    def _related(self, unit: SpooledUnit) -> SpooledUnit:
        if '"ArchiveUnitRefId"' not in unit.content:
            return unit
        content = orjson.loads(unit.content)
        for relation in related_units(content):
            name = relation["ArchiveUnitRefId"]
            relation["ArchiveUnitRefId"] = self.related_ids.get(name, name)
        return unit._replace(content=orjson.dumps(content).decode())

    def units(self) -> Iterator[SpooledUnit]:
        for chunk in self.chunks():
            yield from map(SpooledUnit._make, chunk)
