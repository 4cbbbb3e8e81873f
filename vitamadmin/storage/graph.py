"""A list of parent keys on each row, and all the ancestors of some rows in one query."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import orjson
from django.db import connection, models

from vitamadmin.storage.bulk import Row, collection, columns_of
from vitamadmin.storage.transactions import on_mongodb


def key_list_encoder() -> Callable[[list[int]], Any]:
    """Gives the raw value of a JSONField that holds keys: an array on MongoDB, its text on SQLite."""
    return tuple if on_mongodb() else repr


def key_list_decoder() -> Callable[[Any], list[int]]:
    return list if on_mongodb() else orjson.loads


def read_closure(model: type[models.Model], keys: Collection[int], link: str, fields: Sequence[str]) -> list[Row]:
    """The raw rows of `keys`, and of every row reached from them through the field `link`, in any order."""
    if not keys:
        return []
    table, columns, [link_column] = model._meta.db_table, columns_of(model, fields), columns_of(model, [link])
    if on_mongodb():
        lookup = {"from": table, "startWith": "$keys", "connectFromField": link_column, "connectToField": "_id"}
        pipeline = [
            {"$limit": 1},
            {"$replaceWith": {"keys": list(keys)}},
            {"$graphLookup": lookup | {"as": "found"}},
            {"$unwind": "$found"},
            {"$replaceWith": "$found"},
            {"$project": dict.fromkeys(columns, 1)},
        ]
        target, session = collection(model)
        documents = target.aggregate(pipeline, session=session, batchSize=20_000)
        return [tuple(map(document.__getitem__, columns)) for document in documents]
    names = ", ".join(f'item."{column}"' for column in columns)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            WITH RECURSIVE reached(id) AS (
                SELECT value FROM json_each(%s)
                UNION
                SELECT link.value FROM reached CROSS JOIN "{table}" AS item ON item."_id" = reached.id,
                                       json_each(item."{link_column}") AS link
            )
            SELECT {names} FROM reached CROSS JOIN "{table}" AS item ON item."_id" = reached.id
            """,
            [repr(list(keys))],
        )
        return list(cursor.fetchall())
