"""The applications that may call the API, which Vitam calls contexts. `referentials` keeps them, and registers here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from django.core.exceptions import ImproperlyConfigured

from vitamadmin.core.clearance import UNBOUND, Clearance


@dataclass(frozen=True, slots=True)
class Grant:
    """The contracts that a context may use on one tenant."""

    access_contracts: frozenset[str]
    ingest_contracts: frozenset[str]


@dataclass(frozen=True, slots=True)
class CallerContext:
    identifier: str
    name: str
    # Vitam's names of the routes that it may call. None is full access.
    permissions: frozenset[str] | None = None
    active: bool = True
    # By tenant. None, without EnableControl, is every tenant and every contract.
    grants: Mapping[int, Grant] | None = None

    def __str__(self) -> str:
        return f"{self.name} ({self.identifier})"

    def allows(self, permission: str) -> bool:
        return self.permissions is None or permission in self.permissions


class Directory(Protocol):
    def contexts(self, identifiers: Collection[str] | None = None) -> list[CallerContext]: ...

    def has_contracts(self, kind: str, tenant: int) -> bool: ...

    def access_contracts(self, tenant: int, identifiers: Collection[str] | None = None) -> Mapping[str, dict[str, Any]]:
        """By identifier, with Vitam's fields."""

    def services(self, tenant: int) -> Mapping[str, str]:
        """The label of each agency of the referential, and of each producer of a unit, by identifier."""


ADMIN_CONTEXT = CallerContext("CT-000001", "admin-context")
_registered: list[Directory] = []


def register(answering: Directory) -> None:
    _registered[:] = [answering]


def directory() -> Directory:
    if not _registered:
        raise ImproperlyConfigured("No application keeps the contexts.")
    return _registered[0]


def clearance_under(tenant: int, identifier: str) -> Clearance:
    """What this access contract allows now. An empty identifier names none."""
    if not identifier:
        return UNBOUND
    contract = directory().access_contracts(tenant, [identifier]).get(identifier)
    if contract is None or contract["Status"] != "ACTIVE":
        return Clearance.closed(identifier)
    return Clearance.of(contract)


def contexts() -> list[CallerContext]:
    return directory().contexts()


def get_context(identifier: str) -> CallerContext | None:
    return next(iter(directory().contexts([identifier])), None)


def find_context(reference: str) -> CallerContext | None:
    """By identifier, or by a name that only one context has."""
    known = contexts()
    found = [one for one in known if one.identifier == reference] or [one for one in known if one.name == reference]
    return found[0] if len(found) == 1 else None
