"""The units that an operation is about. A target is JSON, which waits in the queue and is resolved under the lock."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from django.conf import settings

from units.formats.update_requests import past_threshold
from units.models import Catalogue, Unit
from units.search.criteria import Criteria, Span
from units.search.finder import select_units
from units.search.queries import queried_units
from units.search.selection import Selection
from units.search.visibility import Visibility
from vitamadmin.core.clearance import Clearance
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


def keys_of(catalogue: Catalogue, target: Target, limit: str = "") -> Collection[int]:
    """A target has one field, which tells its kind. Queued operations store them: every kind must stay readable.

    `limit` is the one that the caller gives to `too_many`. Past it, the units are counted but not yet listed.
    """
    if "keys" in target:
        return _existing(catalogue, target["keys"])
    if "criteria" in target:
        selection = select_units(catalogue, _read_criteria(target["criteria"]))
        return selection if _is_past(selection, limit) else selection.matches
    if "query" in target:
        return _queried(Visibility(catalogue), target["query"], limit)
    contract_id, inner = target["within"]
    visibility = visibility_under(catalogue, contract_id)
    if visibility is None:
        return []
    if "query" in inner:
        return _queried(visibility, inner["query"], limit)
    return visibility.among(keys_of(catalogue, inner, limit))


def _is_past(selection: Selection, limit: str) -> bool:
    if not limit:
        return False
    most: int = getattr(settings.LIMITS, limit)
    return selection.catalogue.unit_count > most and len(selection) > most


def visibility_under(catalogue: Catalogue, contract_id: str) -> Visibility | None:
    """What that access contract shows now; None if it is no longer active. With no contract, everything."""
    if not contract_id:
        return Visibility(catalogue)
    contract = store.find("accesscontracts", catalogue.tenant, contract_id)
    if contract is None or contract["Status"] != "ACTIVE":
        return None
    return Visibility(catalogue, Clearance.of(contract))


def _existing(catalogue: Catalogue, keys: list[int]) -> list[int]:
    """A disposal or a removal may have taken some of them while the operation waited."""
    first, last = catalogue.keys
    keys = [key for key in keys if first <= key <= last]
    return sorted(Unit.objects.stored_among(keys)) if catalogue.last_destroyed or catalogue.last_removed else keys


def _read_criteria(stored: dict[str, Any]) -> Criteria:
    """JSON has turned its tuples into lists."""
    values = dict(stored)
    for name, value in stored.items():
        if isinstance(value, list):
            values[name] = Span(*value) if name in ("appraisal", "access") else tuple(value)
    return Criteria(**values)


def _queried(visibility: Visibility, query: Json, limit: str) -> Collection[int]:
    selection = queried_units(visibility, parse_selection(query, settings.LIMITS))
    return selection if _is_past(selection, limit) else list(selection)


def too_many(count: int, limit: str, threshold: int | None = None) -> str:
    """The refusal of a selection that is past a limit of the platform, or past the caller's own; else empty."""
    if count > getattr(settings.LIMITS, limit):
        return str(settings.LIMITS.exceeded(limit, f"La sélection de {counted(count, 'unité')}", "unités"))
    return past_threshold(count, threshold)
