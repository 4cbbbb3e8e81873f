"""Keys, and the queryset that reads many rows as named tuples. Model instances would cost more than the work.

A *shape* is a `NamedTuple` whose fields are those of the model that it reads. A `DocumentField` comes as its JSON
text, and `parents` as a list of keys.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

from django.db import models

from vitamadmin.core.batches import BATCH, batches
from vitamadmin.storage.bulk import Row, read_rows, scan
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among

M = TypeVar("M", bound=models.Model)
R = TypeVar("R", bound=NamedTuple)

SERIAL_BITS = 32


def base_key(tenant: int) -> int:
    """No unit has this key. It stands as the parent of the tenant's roots."""
    return tenant << SERIAL_BITS


def shaped(shape: type[R], raw: Sequence[Row]) -> list[R]:
    """Names raw rows of the shape's fields."""
    rows: Iterable[Row] = raw
    if raw and "parents" in shape._fields:
        columns: list[Iterable[Any]] = list(zip(*raw, strict=True))
        place = shape._fields.index("parents")
        columns[place] = map(key_list_decoder(), columns[place])
        rows = zip(*columns, strict=True)
    # Three times quicker than calling the shape, which matters a million rows later.
    return list(map(partial(tuple.__new__, shape), rows))


class RowQuerySet(models.QuerySet[M]):
    """The readers are for a queryset that only filters and sorts."""

    def among(self, field: str, values: Iterable[str | int]) -> Self:
        """Like `__in`, for any number of values."""
        return self.filter(Among(field, values))

    def with_keys(self, keys: Iterable[int]) -> Self:
        return self.among("key", keys)

    def rows(self, shape: type[R], limit: int = 0) -> list[R]:
        return shaped(shape, read_rows(self, shape._fields, limit))

    def row_batches(self, shape: type[R], size: int = BATCH) -> Iterator[list[R]]:
        """Every row, in order of key, which is the shape's first field."""
        return (shaped(shape, rows) for rows in scan(self, shape._fields, size))

    def read(self, keys: Iterable[int], shape: type[R]) -> Iterator[R]:
        """The rows of any number of keys, in no order. A key that no row has is left out."""
        for batch in batches(keys):
            yield from self.with_keys(batch).rows(shape)

    def by_key(self, keys: Iterable[int], shape: type[R]) -> dict[int, R]:
        """As `read`, for a shape whose first field is the key."""
        rows: Iterator[Any] = self.read(keys, shape)
        return {row.key: row for row in rows}

    def column(self, field: str, limit: int = 0) -> list[Any]:
        return [value for (value,) in read_rows(self, [field], limit)]

    def key_batches(self, size: int = BATCH) -> Iterator[list[int]]:
        """Every key, in order."""
        return ([key for (key,) in rows] for rows in scan(self, ["key"], size))
