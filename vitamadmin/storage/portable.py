"""Whole tables as JSON values that are the same on both databases. A DocumentField stays its stored text."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import orjson
from django.db import IntegrityError, connection, models

from vitamadmin.storage.bulk import Row, collection, columns_of, insert_rows
from vitamadmin.storage.transactions import atomic, database_errors, on_mongodb

Converter = Callable[[Any], Any]
# Rows fetched at once. One can weigh megabytes.
_BATCH = 1000
# MongoDB's code, which the backend does not translate in a bulk write.
_DUPLICATE_KEY = "E11000"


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


def dump(model: type[models.Model]) -> Iterator[Row]:
    """In order of key, with the values of `field_names`."""
    by_type: dict[str, Converter] = {
        "BooleanField": bool,
        "BinaryField": lambda value: b64encode(value).decode(),
        # MongoDB keeps no more than milliseconds.
        "DateTimeField": lambda value: value.replace(tzinfo=UTC).isoformat(timespec="milliseconds"),
    }
    if not on_mongodb():
        by_type["JSONField"] = orjson.loads
    return _converted(_raw_rows(model), _converters(model, field_names(model), by_type))


def _raw_rows(model: type[models.Model]) -> Iterator[Row]:
    columns = columns_of(model, field_names(model))
    if on_mongodb():
        source, session = collection(model)
        for document in source.find(sort=[("_id", 1)], session=session):
            yield tuple(map(document.get, columns))
        return
    names = ", ".join(f'"{column}"' for column in columns)
    with connection.cursor() as cursor:
        cursor.execute(f'SELECT {names} FROM "{model._meta.db_table}" ORDER BY "_id"')
        while rows := cursor.fetchmany(_BATCH):
            yield from rows


def load(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Inserts rows that `dump` gave, on either database. Raises IntegrityError if one is there already."""
    by_type: dict[str, Converter] = {
        "BinaryField": b64decode,
        "DateTimeField": lambda text: connection.ops.adapt_datetimefield_value(datetime.fromisoformat(text)),
    }
    if not on_mongodb():
        by_type["JSONField"] = lambda value: orjson.dumps(value).decode()
    try:
        with atomic():
            insert_rows(model, fields, list(_converted(rows, _converters(model, fields, by_type))))
    except database_errors() as error:
        if _DUPLICATE_KEY in str(error):
            raise IntegrityError(str(error)) from error
        raise


def clear(model: type[models.Model]) -> None:
    if on_mongodb():
        collection(model)[0].delete_many({})
    else:
        with connection.cursor() as cursor:
            cursor.execute(f'DELETE FROM "{model._meta.db_table}"')
