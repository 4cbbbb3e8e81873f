"""What every reader gives to a load, whatever the format of the file, and how it tells what is wrong."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rules.domain.entries import RuleEntry
from units.domain.faults import LoadFault, Problem
from units.domain.objects import ObjectRow
from vitamadmin.core.french import number
from vitamadmin.core.quoting import printable
from vitamadmin.core.shelf import Shelf
from vitamadmin.core.xml_stream import Read

Json = dict[str, Any]
# Bounds the memory that a file made only of mistakes can take.
MAX_FAULTS = 100_000
MAX_NOTICES = 100
# French sentences, each with its line, gathered until the unit's title is known.
Complaints = list[tuple[int, str]]


@dataclass(slots=True)
class UnitRecord:
    """One new unit as the file gives it. Only its shape is checked yet: `units.domain` checks its meaning."""

    line: int
    # Names the unit within the file: `#id`, the XML id, or the key of a row.
    name: str
    # Names of other records, of attachments, or (when the package keeps its ids) ids of stored units.
    parents: list[str]
    # Descriptive fields, under their SEDA names.
    content: Json
    # The form of `#management`.
    management: Json
    # Empty: that of the package.
    agency: str = ""
    # Empty: that of the workflow.
    unit_type: str = ""
    # Name of the unit's object group, a key of `Package.objects` if the file describes that group.
    object_group: str = ""
    # Empty: that of the package.
    seda_version: str = ""
    # For an update: the fields, and parts of `#physical`, for which the line has no cell or an empty one.
    unsaid: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class ParentReference:
    """`parent` is one more parent of `child` (ArchiveUnitRefId)."""

    line: int
    parent: str
    child: str


@dataclass(frozen=True, slots=True)
class Attachment:
    """A stored unit that the file stands in for (UpdateOperation), found by its id or by the value of a field."""

    line: int
    name: str
    # Empty when `value` is a SystemId.
    field: str
    value: str
    # Name of the enclosing ArchiveUnit, if any.
    enclosing: str = ""
    # Name of the group whose objects are added to the stored unit's, if any.
    object_group: str = ""


class DataObject(NamedTuple):
    """What a manifest declares of one file or physical item. The file itself is never read."""

    usage: str
    size: int | None
    format_id: str
    physical: bool
    # The place of its other elements in `Package.details`.
    details: int = 0


@dataclass(slots=True)
class Question:
    """What the file leaves open. While `LoadOptions.answers` has no valid answer to it, nothing is loaded."""

    # The same at each reading of the file.
    key: str
    text: str
    lines: list[int] = field(default_factory=list)
    # Each a value and its label.
    choices: list[tuple[str, str]] = field(default_factory=list)
    # Whether an answer may also be typed.
    free_text: bool = False

    def document(self) -> Json:
        choices = [{"value": value, "label": label} for value, label in self.choices]
        return {
            "key": self.key,
            "text": self.text,
            "lines": self.lines,
            "choices": choices,
            "free_text": self.free_text,
        }


@dataclass(slots=True)
class Package:
    """A file being read. `units` streams; the other fields are complete only once it is exhausted."""

    # Said to the user: « SEDA 2.2 », « unités JSON »…
    description: str
    # True when record names are the units' ids, to be stored as they are.
    keeps_ids: bool
    units: Iterator[UnitRecord] = field(default_factory=lambda: iter(()))
    seda_version: str = ""
    # Reads a manifest again from its start.
    open_manifest: Callable[[], AbstractContextManager[Read]] | None = None
    # True when that manifest came in a zip or a tar.
    is_archived: bool = False
    agency: str = ""
    # Texts of the transfer by SEDA name: MessageIdentifier, ArchivalAgreement, SubmissionAgencyIdentifier…
    header: Json = field(default_factory=dict)
    # The rules of ManagementMetadata, in the form of `#management`, and their line.
    root_management: Json = field(default_factory=dict)
    root_management_line: int = 0
    links: list[ParentReference] = field(default_factory=list)
    attachments: list[Attachment] = field(default_factory=list)
    objects: dict[str, list[DataObject]] = field(default_factory=dict)
    details: Shelf = field(default_factory=Shelf)
    # By id, the line that first names each stored group (DataObjectGroupExistingReferenceId).
    existing_groups: dict[str, int] = field(default_factory=dict)
    # By name, the line that first cites a unit in a relation. The load puts the unit's id in place of that name.
    related: dict[str, int] = field(default_factory=dict)
    # The unit that each mere reference (ArchiveUnitRefId) leads to.
    aliases: dict[str, str] = field(default_factory=dict)
    # Group by record name, where the manifest names it only after the unit's children, so after its record has gone.
    late_object_groups: dict[str, str] = field(default_factory=dict)
    # Problems of shape. A reader carries on past a faulty unit, and stops at one that makes the rest unreadable.
    faults: list[LoadFault] = field(default_factory=list)
    # What Vitam would refuse, and this load lets pass: by kind, how many there are, and the first.
    tolerated: dict[Problem, tuple[int, LoadFault]] = field(default_factory=dict)
    # True when reading stopped early: a missing parent or agency then proves nothing.
    interrupted: bool = False
    # French sentences on what was accepted but left aside or reinterpreted. They do not change the outcome.
    notices: list[str] = field(default_factory=list)
    # Those still open. The planner refuses the load for each.
    questions: list[Question] = field(default_factory=list)
    # The rules to create first. Each is added before the first record that declares it is given.
    new_rules: list[RuleEntry] = field(default_factory=list)
    # The planner refuses a line of an inventory whose cote is stored, unless `LoadOptions.update`.
    is_inventory: bool = False
    # It is one of our own exports, whose names are ids, and in which two spellings are two producers.
    is_export: bool = False
    # From 0 to 1, for the progress bar.
    share_read: float = 0.0

    def object_rows(self, group: str) -> list[ObjectRow]:
        """As a unit stores them."""
        return [
            (*item[:4], self.details.get(item.details)) if item.details else item[:4]
            for item in self.objects.get(group, ())
        ]


class UnreadableFile(Exception):
    """The rest of the file cannot be read."""

    def __init__(self, problem: Problem, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.fault = LoadFault(problem, message, line)


def title_of(content: Json) -> str:
    titles = content.get("Title_") or {}
    return str(content.get("Title") or titles.get("fr") or next(iter(titles.values()), ""))


def tolerate(package: Package, fault: LoadFault) -> None:
    count, first = package.tolerated.get(fault.problem) or (0, fault)
    package.tolerated[fault.problem] = (count + 1, first)


def report(package: Package, problem: Problem, complaints: Complaints, title: str = "", unit: str = "") -> None:
    for line, message in complaints:
        if len(package.faults) >= MAX_FAULTS:
            raise UnreadableFile(problem, f"La lecture s’arrête ici, après {number(MAX_FAULTS)} erreurs.", line)
        package.faults.append(LoadFault(problem, message, line, printable(title), printable(unit)))


def notify(package: Package, line: int, message: str) -> None:
    if len(package.notices) < MAX_NOTICES:
        package.notices.append(f"Ligne {line} : {message}")
    elif len(package.notices) == MAX_NOTICES:
        package.notices.append("Les remarques suivantes ne sont pas affichées.")


def interrupt(package: Package, error: UnreadableFile) -> None:
    package.faults.append(error.fault)
    package.interrupted = True


def guarded(package: Package, records: Iterable[UnitRecord]) -> Iterator[UnitRecord]:
    """The records, up to the point where the file becomes unreadable."""
    try:
        yield from records
    except UnreadableFile as error:
        interrupt(package, error)
    package.share_read = 1.0
