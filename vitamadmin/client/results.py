"""What a call gives back, and what an error can carry."""

from dataclasses import dataclass, field
from typing import Any

from vitamadmin.core.outcomes import Status

Json = dict[str, Any]


@dataclass(frozen=True)
class Operation:
    """An entry of the logbook, as it was when read."""

    id: str
    # Vitam's evType, such as STP_IMPORT_RULES.
    type: str
    status: Status
    # That of its last event.
    message: str
    document: Json = field(repr=False)

    @property
    def ended(self) -> bool:
        return self.status is not Status.STARTED

    @property
    def events(self) -> list[Json]:
        return list(self.document["events"])
