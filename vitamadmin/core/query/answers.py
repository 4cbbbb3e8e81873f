"""From the documents that match to a page of results: hierarchy, order, paging and projection."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from vitamadmin.core.query.matching import matcher
from vitamadmin.core.query.tree import DslRequest, Json, Order, Projection, Select
from vitamadmin.core.query.values import measurer
from vitamadmin.core.words import human_order

T = TypeVar("T")
_RANKS = {bool: 0, int: 1, float: 1, str: 2}
# They sort as on pages, though they still compare as plain text.
_REFERENCES = ("RuleId", "ArchivalAgencyArchiveUnitIdentifier")


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    total: int
    results: list[T]
    facets: Sequence[Json] = ()


def answer(select: Select, documents: Iterable[Json]) -> Page[Json]:
    """For a collection with no hierarchy."""
    return _projected_page(select, filter(matcher(select.condition), documents))


def answer_units(select: Select, units: Sequence[Json]) -> Page[Json]:
    """For units that are all in memory."""
    return _projected_page(select, selected_units(select.selection, units))


def selected_units(selection: DslRequest, units: Sequence[Json]) -> list[Json]:
    parents = {unit["#id"]: unit.get("#unitups", []) for unit in units}
    children = defaultdict(list)
    for child, above in parents.items():
        for parent in above:
            children[parent].append(child)
    ids = parents.keys() & selection.roots if selection.roots else set(parents)
    for step in selection.steps:
        links = children if step.depth > 0 else parents
        scope = reached(ids, abs(step.depth), _follower(links))
        matches = matcher(step.condition)
        ids = {unit["#id"] for unit in units if unit["#id"] in scope and matches(unit)}
    return [unit for unit in units if unit["#id"] in ids]


def _follower(links: dict[str, list[str]]) -> Callable[[Collection[str]], Iterable[str]]:
    return lambda level: (other for member in level for other in links.get(member, ()))


def reached(start: Iterable[T], levels: int, neighbours: Callable[[Collection[T]], Iterable[T]]) -> set[T]:
    """What lies 1 to `levels` links away from `start`; with no level, `start` itself."""
    level, seen = set(start), set[T]()
    if not levels:
        return level
    while level and levels:
        level, levels = set(neighbours(level)) - seen, levels - 1
        seen |= level
    return seen


def _projected_page(select: Select, matching: Iterable[Json]) -> Page[Json]:
    page = first_page(select, ((document, document) for document in matching))
    return Page(page.total, [projected(document, select.projection) for document in page.results])


def first_page(select: Select, matching: Iterable[tuple[T, Json]]) -> Page[T]:
    """Counts (handle, document) pairs and keeps the handles of the page asked for. Ties stay in their order."""
    total, end = 0, select.offset + select.limit
    if not select.order or not select.limit:
        handles = []
        for total, (handle, _) in enumerate(matching, 1):
            if select.offset < total <= end:
                handles.append(handle)
        return Page(total, handles)
    keys = [_sort_key(order) for order in select.order]

    def ranked() -> Iterator[tuple[Any, ...]]:
        nonlocal total
        for total, (handle, document) in enumerate(matching, 1):
            yield *[key(document) for key in keys], total, handle

    best = heapq.nsmallest(end, ranked())
    return Page(total, [entry[-1] for entry in best[select.offset :]])


class _Reversed(tuple[Any, ...]):
    __slots__ = ()
    __lt__, __gt__ = tuple.__gt__, tuple.__lt__


def _sort_key(order: Order) -> Callable[[Json], tuple[Any, ...]]:
    """A list sorts by its element that would come first. A document with no value comes last, either way."""
    read, is_reference = measurer(order.field), order.field in _REFERENCES

    def ranked(value: Any) -> tuple[Any, ...]:
        return (_RANKS[str], human_order(str(value))) if is_reference else (_RANKS[type(value)], value)

    def key(document: Json) -> tuple[Any, ...]:
        values = [ranked(value) for value in read(document) if type(value) in _RANKS]
        return _Reversed(max(values, default=(-1,))) if order.descending else min(values, default=(3,))

    return key


def projected(document: Json, projection: Projection, always: Sequence[str] = ()) -> Json:
    """`always` names top-level fields that come whole, whatever the projection says."""
    result = document
    if projection.kept:
        result = _narrowed(result, projection.kept, keep=True)
    if projection.dropped:
        result = _narrowed(result, projection.dropped, keep=False)
    return result if result is document else result | {name: document[name] for name in always if name in document}


def _narrowed(document: Json, fields: Sequence[str], *, keep: bool) -> Json:
    result = {}
    for name, value in document.items():
        if name in fields:
            if keep:
                result[name] = value
            continue
        inner = [field[len(name) + 1 :] for field in fields if field.startswith(f"{name}.")]
        if inner and isinstance(value, dict):
            value = _narrowed(value, inner, keep=keep)
        elif inner and isinstance(value, list):
            value = [_narrowed(item, inner, keep=keep) if isinstance(item, dict) else item for item in value]
            value = [item for item in value if item and isinstance(item, dict)] if keep else value
        elif keep:
            continue
        if value or not keep:
            result[name] = value
    return result
