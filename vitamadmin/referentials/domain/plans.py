"""What an import or an update would do, and what it may ask of the store to find out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from vitamadmin.core.limits import Limits
from vitamadmin.core.outcomes import Status
from vitamadmin.referentials.domain.faults import RecordFault
from vitamadmin.referentials.domain.fields import Json


class Holdings(Protocol):
    """What one tenant holds, at one moment. Records are by identifier, without their system fields."""

    limits: Limits
    now: str
    # Whether files give the identifiers, which are otherwise generated.
    supplied: bool

    def records(self, kind: str) -> Mapping[str, Json]: ...

    def existing(self, target: str, values: Collection[str], tenant: int | None) -> Collection[str]:
        """Those of the values that `Field.target` has; on another tenant, if one is given."""

    def producers(self, agencies: Collection[str]) -> Collection[str]:
        """Those of the agencies that have, or once had, units."""

    def present_producers(self) -> Collection[str]:
        """Every agency that has units now."""


@dataclass(slots=True)
class RecordsPlan:
    faults: list[RecordFault] = field(default_factory=list)
    # Whole records, by identifier.
    added: dict[str, Json] = field(default_factory=dict)
    updated: dict[str, Json] = field(default_factory=dict)
    removed: list[str] = field(default_factory=list)
    # Written like updated ones, but not told as changes.
    refreshed: dict[str, Json] = field(default_factory=dict)
    # Records in the file.
    count: int = 0
    # Each makes the operation end WARNING, where a remark only informs whoever checks the file.
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    # Of a refusal: the middle of <event>.<subcode>.KO.
    subcode: str = ""
    # Events that come before the report and the backup, as outDetail and evDetData; then the closing evDetData.
    steps: list[tuple[str, Json | None]] = field(default_factory=list)
    details: Json = field(default_factory=dict)
    # Without its "Operation".
    report: Json | None = None

    @property
    def status(self) -> Status:
        return Status.KO if self.faults else Status.WARNING if self.warnings else Status.OK

    def outcome(self, event: str) -> str:
        return ".".join(filter(None, (event, self.subcode, self.status)))
