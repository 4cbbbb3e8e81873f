"""What every reader gives to a load, whatever the format of the file."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from units.domain.faults import LoadFault
from vitamadmin.core.xml_stream import Read

Json = dict[str, Any]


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


@dataclass(frozen=True, slots=True)
class DataObject:
    """What a manifest declares of one file or physical item. The file itself is never read."""

    usage: str
    size: int | None
    format_id: str
    physical: bool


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
    agency: str = ""
    # Texts of the transfer by SEDA name: MessageIdentifier, ArchivalAgreement, SubmissionAgencyIdentifier…
    header: Json = field(default_factory=dict)
    # The rules of ManagementMetadata, in the form of `#management`, and their line.
    root_management: Json = field(default_factory=dict)
    root_management_line: int = 0
    links: list[ParentReference] = field(default_factory=list)
    attachments: list[Attachment] = field(default_factory=list)
    objects: dict[str, list[DataObject]] = field(default_factory=dict)
    # Group by record name, where the manifest names it only after the unit's children, so after its record has gone.
    late_object_groups: dict[str, str] = field(default_factory=dict)
    # Problems of shape. A reader carries on past a faulty unit, and stops at one that makes the rest unreadable.
    faults: list[LoadFault] = field(default_factory=list)
    # True when reading stopped early: a missing parent or agency then proves nothing.
    interrupted: bool = False
    # French sentences on what was accepted but left aside or reinterpreted. They do not change the outcome.
    notices: list[str] = field(default_factory=list)
    # From 0 to 1, for the progress bar.
    share_read: float = 0.0
