"""What an access contract lets its holder see and change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True, kw_only=True)
class Clearance:
    """With no argument, that of a caller whom no contract binds."""

    contract: str = ""
    revised: str = ""
    # None for every producer.
    agencies: frozenset[str] | None = None
    roots: frozenset[str] = frozenset()
    excluded: frozenset[str] = frozenset()
    # The categories in which every rule must have ended.
    expired: frozenset[str] = frozenset()
    writes_description: bool = True
    writes_management: bool = True

    @classmethod
    def of(cls, contract: Mapping[str, Any] | None) -> "Clearance":
        if contract is None:
            return cls()
        return cls(
            contract=contract["Identifier"],
            revised=contract["LastUpdate"],
            agencies=None if contract["EveryOriginatingAgency"] else frozenset(contract.get("OriginatingAgencies", ())),
            roots=frozenset(contract.get("RootUnits", ())),
            excluded=frozenset(contract.get("ExcludedRootUnits", ())),
            expired=frozenset(contract.get("RuleCategoryToFilter", ())),
            writes_description=contract["WritingPermission"],
            writes_management=contract["WritingPermission"] and not contract["WritingRestrictedDesc"],
        )

    @classmethod
    def closed(cls, contract: str) -> "Clearance":
        """What a contract that is inactive, or gone, allows: nothing."""
        return cls(contract=contract, agencies=frozenset(), writes_description=False, writes_management=False)

    @property
    def hides(self) -> bool:
        return self.agencies is not None or bool(self.roots or self.excluded or self.expired)

    @property
    def shows_records(self) -> bool:
        """Whether it can still judge a unit that has left, of which only the producer is known."""
        return not (self.roots or self.excluded or self.expired)

    @property
    def restricts(self) -> bool:
        return self.hides or not self.writes_management


UNBOUND = Clearance()
