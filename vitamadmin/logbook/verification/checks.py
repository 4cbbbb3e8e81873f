"""The kinds of check, and what one finds. Each application registers its own when it starts."""

from collections.abc import Callable
from dataclasses import dataclass, field

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import Json

# Faults past this number are counted, not listed.
LISTED = 100


@dataclass(slots=True)
class Findings:
    checked: int = 0
    fault_count: int = 0
    faults: list[Json] = field(default_factory=list)
    # Why the check cannot be made just now.
    postponed: str = ""

    def add(self, message: str, **about: object) -> None:
        self.fault_count += 1
        if len(self.faults) < LISTED:
            self.faults.append({"message": message, **about})

    @property
    def status(self) -> Status:
        return Status.KO if self.fault_count else Status.WARNING if self.postponed else Status.OK


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    label: str
    # What it counts, in the singular and the plural.
    nouns: tuple[str, str]
    run: Callable[[int, Findings], None]
    order: int


CHECKS: dict[str, Check] = {}


def register(*checks: Check) -> None:
    CHECKS.update({check.name: check for check in checks})
