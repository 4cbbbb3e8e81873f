"""Whole tables as JSON values that are the same on both databases. A DocumentField stays its stored text."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from django.db import IntegrityError, connection, models

from vitamadmin.storage.backends import backend
from vitamadmin.storage.backends.base import Converter, Row
from vitamadmin.storage.bulk import insert_rows
from vitamadmin.storage.transactions import atomic, database_errors, retried


def field_names(model: type[models.Model]) -> list[str]:
    return [field.name for field in model._meta.concrete_fields]


def _converted(rows: Iterable[Sequence[Any]], converters: dict[int, Converter]) -> Iterator[Row]:
    for row in rows:
        if converters:
            row = list(row)
            for place, convert in converters.items():
                row[place] = None if row[place] is None else convert(row[place])
        yield tuple(row)


def _converters(
    model: type[models.Model], fields: Sequence[str], by_type: dict[str, Converter]
) -> dict[int, Converter]:
    types = {field.name: field.get_internal_type() for field in model._meta.concrete_fields}
    return {place: by_type[types[name]] for place, name in enumerate(fields) if types[name] in by_type}


def _to_portable() -> dict[str, Converter]:
    return {
        "BooleanField": bool,
        "BinaryField": lambda value: b64encode(value).decode(),
        # MongoDB keeps no more than milliseconds.
        "DateTimeField": lambda value: value.replace(tzinfo=UTC).isoformat(timespec="milliseconds"),
        **backend().to_portable,
    }


def portable_converters(model: type[models.Model]) -> dict[str, Converter]:
    """For each field whose raw value is not the same JSON value on both databases."""
    fields = field_names(model)
    return {fields[place]: convert for place, convert in _converters(model, fields, _to_portable()).items()}


def dump(model: type[models.Model]) -> Iterator[Row]:
    """In order of key, with the values of `field_names`."""
    fields = field_names(model)
    return _converted(backend().read_table(model, fields), _converters(model, fields, _to_portable()))


def load(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Inserts rows that `dump` gave, on either database. Raises IntegrityError if one is there already."""
    by_type: dict[str, Converter] = {
        "BinaryField": b64decode,
        "DateTimeField": lambda text: connection.ops.adapt_datetimefield_value(datetime.fromisoformat(text)),
        **backend().from_portable,
    }
    converted = list(_converted(rows, _converters(model, fields, by_type)))

    def insert() -> None:
        with atomic():
            insert_rows(model, fields, converted)

    try:
        retried(insert)
    except database_errors() as error:
        if backend().is_duplicate_key(error):
            raise IntegrityError(str(error)) from error
        raise


@contextmanager
def filling(model: type[models.Model]) -> Iterator[None]:
    """Around the loads of an empty table. If the block does not end well, only `clear` puts the table right.

    SQLite builds the indexes afterwards. Otherwise each commit would rewrite a page of them for each row.
    """
    backend().suspend_indexes(model)
    yield
    backend().resume_indexes(model)


def clear(model: type[models.Model]) -> None:
    backend().clear_table(model)
    backend().resume_indexes(model)
