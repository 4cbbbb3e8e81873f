"""What the referentials need to know of the units. `units` answers, and registers itself at start-up."""

from collections.abc import Collection, Mapping
from typing import Protocol

from django.core.exceptions import ImproperlyConfigured


class UnitFacts(Protocol):
    def producers_among(self, tenant: int, agencies: Collection[str]) -> set[str]:
        """Those that have units, or once had. Exact, under the tenant's write lock."""

    def present_producers(self, tenant: int) -> list[str]:
        """Those that have units now."""

    def titles(self, tenant: int, unit_ids: Collection[str]) -> Mapping[str, str]:
        """By id. Ids that no unit has are left out."""

    def url(self, unit_id: str) -> str: ...


_registered: list[UnitFacts] = []


def register(facts: UnitFacts) -> None:
    _registered[:] = [facts]


def unit_facts() -> UnitFacts:
    if not _registered:
        raise ImproperlyConfigured("No application answers for the use of referentials.")
    return _registered[0]
