"""Going down the hierarchy."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from units.models import Catalogue, Link, Unit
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
    return [*read_rows(catalogue.units.filter(Among("parent", parents)), fields, limit), *linked]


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
