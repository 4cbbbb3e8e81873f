"""The units that an operation is about. A target is JSON, which waits in the queue and is resolved under the lock."""

from collections.abc import Callable, Collection
from dataclasses import asdict
from typing import Any

from django.conf import settings

from units.formats.update_requests import past_threshold
from units.models import Catalogue, Unit
from units.search.criteria import Criteria, Span
from units.search.finder import select_units
from units.search.queries import queried_units
from units.search.visibility import Visibility
from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.core.french import counted
from vitamadmin.core.query import Json, parse_selection
from vitamadmin.referentials import store

Target = dict[str, Any]


def of_keys(keys: Collection[int]) -> Target:
    return {"keys": sorted(keys)}


def of_criteria(criteria: Criteria) -> Target:
    values = asdict(criteria)
    return {"criteria": {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}}


def of_query(query: Json) -> Target:
    """A `dslRequest` that has been checked."""
    return {"query": query}


def within(clearance: Clearance, target: Target) -> Target:
    """Only those that the contract shows when the operation runs; none, if it has become inactive by then."""
    return {"within": [clearance.contract, target]} if clearance.contract else target


def criteria_of(values: dict[str, Any]) -> Criteria:
    rebuilt: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in values.items()
    }
    spans = {name: Span(*rebuilt[name]) for name in ("appraisal", "access") if rebuilt.get(name)}
    return Criteria(**rebuilt | spans)


def _existing(catalogue: Catalogue, keys: list[int]) -> list[int]:
    """A disposal may have taken some of them while the operation waited."""
    first, last = catalogue.keys
    keys = [key for key in keys if first <= key <= last]
    return sorted(Unit.objects.stored_among(keys)) if catalogue.last_destroyed else keys


def _queried(catalogue: Catalogue, query: Json, clearance: Clearance = UNBOUND) -> list[int]:
    return list(queried_units(Visibility(catalogue, clearance), parse_selection(query, settings.LIMITS)))


def _within(catalogue: Catalogue, value: tuple[str, Target]) -> Collection[int]:
    name, target = value
    contract = store.find("accesscontracts", catalogue.tenant, name)
    if contract is None or contract["Status"] != "ACTIVE":
        return []
    if "query" in target:
        return _queried(catalogue, target["query"], Clearance.of(contract))
    return Visibility(catalogue, Clearance.of(contract)).among(keys_of(catalogue, target))


# By the target's only key.
RESOLVERS: dict[str, Callable[[Catalogue, Any], Collection[int]]] = {
    "keys": _existing,
    "criteria": lambda catalogue, values: select_units(catalogue, criteria_of(values)).matches,
    "query": _queried,
    "within": _within,
}


def keys_of(catalogue: Catalogue, target: Target) -> Collection[int]:
    [(kind, value)] = target.items()
    return RESOLVERS[kind](catalogue, value)


def too_many(count: int, limit: str, threshold: int | None = None) -> str:
    """The refusal of a selection that is past a limit of the platform, or past the caller's own; else empty."""
    if count > getattr(settings.LIMITS, limit):
        return str(settings.LIMITS.exceeded(limit, f"La sélection de {counted(count, 'unité')}", "unités"))
    return past_threshold(count, threshold)
