"""Each database's own text index, over a `words` column that `core.words` has already folded.

MongoDB keeps its index by itself. SQLite's FTS5 table must be told, in the transaction that writes the rows.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.expressions import RawSQL

from vitamadmin.storage.bulk import collection
from vitamadmin.storage.transactions import on_mongodb

# Counting a word's rows stops here: past it, one common word is as good a start as another.
_COMMON = 1000


def create_text_index(editor: BaseDatabaseSchemaEditor, table: str) -> None:
    if on_mongodb():
        backend: Any = editor.connection
        backend.get_collection(table).create_index([("words", "text")], default_language="none")
    else:
        options = f"content='{table}', content_rowid='_id', tokenize='ascii', detail=none, columnsize=0"
        editor.execute(f'CREATE VIRTUAL TABLE "{table}_text" USING fts5(words, {options})')


def index_words(model: type[models.Model], keys: Iterable[int]) -> None:
    """After these rows were inserted, or their words changed."""
    _tell(model, "(rowid, words) SELECT", keys)


def unindex_words(model: type[models.Model], keys: Iterable[int]) -> None:
    """Before these rows are deleted, or their words changed."""
    _tell(model, f"""("{model._meta.db_table}_text", rowid, words) SELECT 'delete',""", keys)


def reindex_all_words() -> None:
    """After whole tables were filled or emptied."""
    if not on_mongodb():
        with connection.cursor() as cursor:
            for index in (name for name in connection.introspection.table_names() if name.endswith("_text")):
                cursor.execute(f"""INSERT INTO "{index}"("{index}") VALUES ('rebuild')""")


def _tell(model: type[models.Model], head: str, keys: Iterable[int]) -> None:
    if not on_mongodb():
        table = model._meta.db_table
        with connection.cursor() as cursor:
            source = f'"_id", words FROM "{table}" WHERE "_id" IN (SELECT value FROM json_each(%s))'
            cursor.execute(f'INSERT INTO "{table}_text"{head} {source}', [repr(list(keys))])


class _TextSearch(models.Lookup[Any]):
    prepare_rhs = False

    def as_mql(self, *_: object, **__: object) -> dict[str, Any]:
        return {"$text": {"$search": self.rhs}}


def with_words(queryset: models.QuerySet[Any], words: Sequence[str], *, every: bool = True) -> models.QuerySet[Any]:
    """The rows that have all these words or, if not `every`, any of them."""
    if not words:
        return queryset.none()
    if not on_mongodb():
        index = f'"{queryset.model._meta.db_table}_text"'
        match = (" AND " if every else " OR ").join(f'"{word}"' for word in words)
        return queryset.filter(pk__in=RawSQL(f"SELECT rowid FROM {index} WHERE {index} MATCH %s", [match]))
    if not every:
        return queryset.filter(_TextSearch(models.F("words"), " ".join(words)))
    # MongoDB's index only knows "any of": it finds the rarest word, and the others are checked on its rows.
    rarest = words[0]
    if len(words) > 1:
        target, session = collection(queryset.model)
        rarest = min(
            words[:8], key=lambda word: target.count_documents({"$text": {"$search": word}}, session, limit=_COMMON)
        )
    queryset = queryset.filter(_TextSearch(models.F("words"), rarest))
    for word in set(words) - {rarest}:
        queryset = queryset.filter(words__regex=f"(^| ){re.escape(word)}( |$)")
    return queryset
