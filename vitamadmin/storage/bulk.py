"""Reading and writing many rows without building model instances, which would cost more than the work itself.

Values are those of the database: text for a DocumentField. Call the writers inside `atomic()`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.db import connection, models

from vitamadmin.core.batches import BATCH
from vitamadmin.storage.transactions import on_mongodb

Row = tuple[Any, ...]
_LARGEST_KEY = 2**63 - 1


def columns_of(model: type[models.Model], fields: Sequence[str]) -> list[str]:
    columns = {field.name: str(field.column) for field in model._meta.concrete_fields}
    return [columns[name] for name in fields]


def collection(model: type[models.Model]) -> tuple[Any, Any]:
    """The MongoDB collection, and the session of the current transaction."""
    backend: Any = connection
    return backend.get_collection(model._meta.db_table), backend.session


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Sequence[Row]) -> None:
    if not rows:
        return
    columns = columns_of(model, fields)
    if on_mongodb():
        # Unique indexes are declared on 64-bit values, which the driver would otherwise shrink.
        from bson import Int64

        documents = [dict(zip(columns, row, strict=True)) for row in rows]
        unique = {name for rule in model._meta.constraints for name in getattr(rule, "fields", ())}
        for column in columns_of(model, [name for name in fields if name in unique]):
            if type(documents[0][column]) is int:
                for document in documents:
                    document[column] = Int64(document[column])
        target, session = collection(model)
        target.insert_many(documents, session=session)
    else:
        names, marks = ", ".join(f'"{column}"' for column in columns), ", ".join(["%s"] * len(columns))
        with connection.cursor() as cursor:
            cursor.executemany(f'INSERT INTO "{model._meta.db_table}" ({names}) VALUES ({marks})', rows)


def update_rows(model: type[models.Model], fields: Sequence[str], rows: Sequence[Row]) -> None:
    """Each row has a value for each field, then the primary key."""
    if not rows:
        return
    columns = columns_of(model, fields)
    if on_mongodb():
        from pymongo import UpdateMany

        keys_by_values = defaultdict(list)
        for row in rows:
            keys_by_values[row[:-1]].append(row[-1])
        updates = [
            UpdateMany({"_id": {"$in": keys}}, {"$set": dict(zip(columns, values, strict=True))})
            for values, keys in keys_by_values.items()
        ]
        target, session = collection(model)
        target.bulk_write(updates, session=session)
    else:
        assignments = ", ".join(f'"{column}" = %s' for column in columns)
        with connection.cursor() as cursor:
            cursor.executemany(f'UPDATE "{model._meta.db_table}" SET {assignments} WHERE "_id" = %s', rows)


def read_rows(queryset: models.QuerySet[Any], fields: Sequence[str], limit: int = 0) -> list[Row]:
    """Like `values_list`, with no conversion, for a queryset that only filters and sorts."""
    if not on_mongodb():
        rows = queryset.values_list(*fields)
        query = (rows[:limit] if limit else rows).query
        return [row for chunk in query.get_compiler(connection=connection).execute_sql() for row in chunk]
    from django.core.exceptions import EmptyResultSet, FullResultSet

    columns = columns_of(queryset.model, fields)
    where: Any = queryset.query.where
    try:
        match = where.as_mql(queryset.query.get_compiler(connection=connection), connection)
    except EmptyResultSet:
        return []
    except FullResultSet:
        match = {}
    order = [str(name) for name in queryset.query.order_by]
    sorted_columns = columns_of(queryset.model, [name.lstrip("-") for name in order])
    sort = [(column, -1 if name[0] == "-" else 1) for name, column in zip(order, sorted_columns, strict=True)]
    target, session = collection(queryset.model)
    documents = target.find(match, columns, sort=sort or None, limit=limit, batch_size=BATCH * 4, session=session)
    return [tuple(map(document.__getitem__, columns)) for document in documents]


def scan(queryset: models.QuerySet[Any], fields: Sequence[str], size: int = BATCH) -> Iterator[list[Row]]:
    """All the rows, a batch at a time, in order of `fields[0]`, the integer key. No cursor stays open in between."""
    ordered = queryset.order_by(fields[0])
    rows = read_rows(ordered, fields, size)
    while rows:
        last, full = rows[-1][0], len(rows) == size
        yield rows
        # Given two lower bounds, SQLite seeks to that of the last BETWEEN, and walks from there past a plain ">".
        rows = read_rows(ordered.filter(pk__range=(last + 1, _LARGEST_KEY)), fields, size) if full else []
