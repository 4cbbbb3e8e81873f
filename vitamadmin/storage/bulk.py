"""Reading and writing many rows without building model instances, which would cost more than the work itself.

Values are those of the database: text for a DocumentField. Call the writers inside `atomic()`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db import models

from vitamadmin.core.batches import BATCH
from vitamadmin.storage.backends import backend
from vitamadmin.storage.backends.base import Row as Row

_LARGEST_KEY = 2**63 - 1


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Sequence[Row]) -> None:
    if rows:
        backend().insert_rows(model, fields, rows)


def update_rows(model: type[models.Model], fields: Sequence[str], rows: Sequence[Row]) -> None:
    """Each row has a value for each field, then the primary key."""
    if rows:
        backend().update_rows(model, fields, rows)


def read_rows(queryset: models.QuerySet[Any], fields: Sequence[str], limit: int = 0) -> list[Row]:
    """Like `values_list`, with no conversion, for a queryset that only filters and sorts."""
    return backend().read_rows(queryset, fields, limit)


def scan(queryset: models.QuerySet[Any], fields: Sequence[str], size: int = BATCH) -> Iterator[list[Row]]:
    """All the rows, a batch at a time, in order of `fields[0]`, the integer key. No cursor stays open in between."""
    ordered = queryset.order_by(fields[0])
    rows = read_rows(ordered, fields, size)
    while rows:
        last, full = rows[-1][0], len(rows) == size
        yield rows
        # Given two lower bounds, SQLite seeks to that of the last BETWEEN, and walks from there past a plain ">".
        rows = read_rows(ordered.filter(pk__range=(last + 1, _LARGEST_KEY)), fields, size) if full else []
