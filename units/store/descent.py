"""Going down the hierarchy."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from units.models import Catalogue, Link, Unit
from units.store.catalogue import visible_units
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.lookups import Among


def rows_of(keys: Iterable[int], fields: Sequence[str]) -> Iterator[Row]:
    """Raw rows in any order. The keys must come from visible rows."""
    for batch in batches(keys):
        yield from read_rows(Unit.objects.filter(Among("key", batch)), fields)


def child_rows(catalogue: Catalogue, parents: Collection[int], fields: Sequence[str], limit: int = 0) -> list[Row]:
    """`fields` starts with "key". A unit with several of these parents may come more than once."""
    links = Link.objects.filter(Among("parent", parents), unit__range=catalogue.keys)
    linked = rows_of([key for (key,) in read_rows(links, ["unit"], limit)], fields)
    return [*read_rows(visible_units(catalogue).filter(Among("parent", parents)), fields, limit), *linked]


def levels_below(
    catalogue: Catalogue, roots: Iterable[int], fields: Sequence[str] = ("key",)
) -> Iterator[tuple[int, list[Row]]]:
    """Each descendant once, in batches, with its shortest distance. A root comes only if it lies below another."""
    level, seen, distance = list(roots), set[int](), 0
    while level:
        parents, level, distance = level, [], distance + 1
        for batch in batches(parents):
            rows = list({row[0]: row for row in child_rows(catalogue, batch, fields) if row[0] not in seen}.values())
            keys = [row[0] for row in rows]
            seen.update(keys)
            level += keys
            if rows:
                yield distance, rows


def has_more_below(catalogue: Catalogue, roots: Collection[int], count: int, depth: int) -> bool:
    """Whether the branches hold more than `count` units or `depth` levels, found without reading further."""
    level, seen = set(roots), set[int]()
    for _ in range(depth + 1):
        level = {key for (key,) in child_rows(catalogue, level, ["key"], count + 1)} - seen
        seen |= level
        if not level or len(seen) > count:
            return bool(level)
    return True


def height(catalogue: Catalogue, roots: Collection[int], limit: int) -> int:
    """The longest way down from these units, 0 for leaves. Counting stops past `limit`."""
    level, found = set(roots), -1
    while level and found <= limit:
        level = {key for batch in batches(level) for (key,) in child_rows(catalogue, batch, ["key"])}
        found += 1
    return found


class Children:
    """A unit's children for a paginator: those filed under it first, in the order of their load, then those linked."""

    def __init__(self, catalogue: Catalogue, parent: int) -> None:
        self._own = visible_units(catalogue).filter(parent=parent).order_by("key")
        self._links = Link.objects.filter(parent=parent, unit__range=catalogue.keys).order_by("unit")
        self._own_count, self._link_count = self._own.count(), self._links.count()

    def __len__(self) -> int:
        return self._own_count + self._link_count

    def __getitem__(self, page: slice) -> list[Unit]:
        start, stop, _ = page.indices(len(self))
        keys = list(self._own.values_list("key", flat=True)[start:stop]) if start < self._own_count else []
        if stop > self._own_count:
            keys += self._links.values_list("unit", flat=True)[max(start - self._own_count, 0) : stop - self._own_count]
        return units_in_order(keys)


def units_in_order(keys: Sequence[int]) -> list[Unit]:
    found = {unit.key: unit for unit in Unit.objects.filter(Among("key", keys))} if keys else {}
    return [found[key] for key in keys if key in found]
