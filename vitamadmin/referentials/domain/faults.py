"""What can be wrong with a file or a record, and Vitam's subcode for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

# Stands for a subcode where Vitam answers 400 before any operation starts.
UNREADABLE = "UNREADABLE"


class Codes(NamedTuple):
    """The subcode on import, and on update. An empty one is a plain KO."""

    importing: str = ""
    updating: str = ""

    @classmethod
    def both(cls, code: str) -> "Codes":
        return cls(code, code)


PLAIN = Codes()
MALFORMED = Codes(UNREADABLE, "BAD_REQUEST")
NOT_IN_ENUM = Codes(UNREADABLE, "NOT_IN_ENUM")
MISSING = Codes("EMPTY_REQUIRED_FIELD", "BAD_REQUEST")
BAD_REQUEST = Codes.both("BAD_REQUEST")
DUPLICATE = Codes.both("IDENTIFIER_DUPLICATION")


@dataclass(frozen=True, slots=True)
class RecordFault:
    message: str
    codes: Codes = PLAIN
    # Dotted, with the rank of an item of a list: Permissions.0.tenant.
    field: str = ""
    # « Ligne 3 », « Notice 2 (AC-000001) »; empty for the file as a whole.
    place: str = ""

    def __str__(self) -> str:
        return f"{self.place} : {self.message}" if self.place else self.message


def on_lines(found: Iterable[tuple[int, str]]) -> list[RecordFault]:
    """From messages with their line, which is 0 for the file as a whole."""
    return [RecordFault(message, place=f"Ligne {line}" if line else "") for line, message in found]


class Unreadable(Exception):
    """A file or an update that is refused with no operation."""

    def __init__(self, *faults: RecordFault) -> None:
        super().__init__(str(faults[0]))
        self.faults = faults
