"""SQLite: one file, and every process on the same machine."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import orjson
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import Error, IntegrityError, connection, transaction
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.expressions import RawSQL
from filelock import FileLock

from vitamadmin.storage.backends.base import NO_CLUSTER, Backend, KeyDecoder, KeyEncoder, Model, Query, Row, columns_of

# Rows of a whole table that are fetched at once. One can weigh megabytes.
_TABLE_BATCH = 1000
# Few sizes, since each is a statement to compile and to keep.
_ROWS_A_STATEMENT = (1000, 100, 10, 1)


class SQLiteBackend(Backend):
    errors = (Error,)
    # A JSONField is kept as text, and Python writes a list of integers as JSON does.
    encode_keys: KeyEncoder = repr
    decode_keys: KeyDecoder = orjson.loads
    to_portable = {"JSONField": orjson.loads}
    from_portable = {"JSONField": lambda value: orjson.dumps(value).decode()}
    can_be_copied = True
    snapshots_expire = False
    has_parallel_writers = False

    def atomic(self) -> AbstractContextManager[None]:
        return transaction.atomic()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        # Not `atomic()`, which takes the write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.connection.rollback()

    def keeps_snapshot_for(self, model: Model, seconds: int) -> bool:
        return True

    def turn(self, name: str, lifetime: timedelta) -> AbstractContextManager[object]:
        """The system frees the lock as soon as its process dies."""
        return FileLock(Path(settings.HOME, "tmp", f"{name}.lock"))

    def disconnect(self) -> None:
        connection.close()

    def client_name(self) -> str:
        return ""

    def abort_transactions(self, client: str) -> None:
        """A transaction ends with its process, so none is ever left."""

    def await_replication(self) -> None:
        """There is no replica."""

    def is_transient(self, error: BaseException) -> bool:
        """A writer has already waited for its turn."""
        return False

    def to_stored_text(self, model: Model, column: str, text: str) -> str:
        return text

    def from_stored_text(self, value: str) -> str:
        return value

    def insert_rows(self, model: Model, fields: Sequence[str], rows: Sequence[Row]) -> None:
        """Many rows to a statement, during which other threads can use the interpreter."""
        # The caller's transaction undoes a failure. OR FAIL spares SQLite a journal with which to undo one statement.
        head = f'INSERT OR FAIL INTO "{model._meta.db_table}" ({_quoted_columns(model, fields)}) VALUES '
        marks, done = f"({','.join(['%s'] * len(fields))})", 0
        with connection.cursor() as cursor:
            most = connection.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // len(fields)
            for size in _ROWS_A_STATEMENT:
                if size <= most and (starts := range(done, len(rows) - size + 1, size)):
                    values = [_flattened(rows[start : start + size]) for start in starts]
                    cursor.executemany(head + ",".join([marks] * size), values)
                    done += size * len(starts)

    def update_rows(self, model: Model, fields: Sequence[str], rows: Sequence[Row]) -> None:
        assignments = ", ".join(f'"{column}" = %s' for column in columns_of(model, fields))
        with connection.cursor() as cursor:
            cursor.executemany(f'UPDATE "{model._meta.db_table}" SET {assignments} WHERE "_id" = %s', rows)

    def read_rows(self, queryset: Query, fields: Sequence[str], limit: int) -> list[Row]:
        rows = queryset.values_list(*fields)
        query = (rows[:limit] if limit else rows).query
        return [row for chunk in query.get_compiler(connection=connection).execute_sql() for row in chunk]

    def read_closure(self, model: Model, keys: Collection[int], link: str, fields: Sequence[str]) -> list[Row]:
        table = model._meta.db_table
        [link_column] = columns_of(model, [link])
        names = ", ".join(f'item."{column}"' for column in columns_of(model, fields))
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

    def read_table(self, model: Model, fields: Sequence[str]) -> Iterator[Row]:
        with connection.cursor() as cursor:
            cursor.execute(f'SELECT {_quoted_columns(model, fields)} FROM "{model._meta.db_table}" ORDER BY "_id"')
            while rows := cursor.fetchmany(_TABLE_BATCH):
                yield from rows

    def clear_table(self, model: Model) -> None:
        with connection.cursor() as cursor:
            cursor.execute(f'DELETE FROM "{model._meta.db_table}"')

    def suspend_indexes(self, model: Model) -> None:
        with connection.cursor() as cursor:
            for index in model._meta.indexes:
                cursor.execute(f'DROP INDEX IF EXISTS "{index.name}"')

    def resume_indexes(self, model: Model) -> None:
        with connection.cursor() as cursor:
            for index in model._meta.indexes:
                statement = str(index.create_sql(model, connection.schema_editor()))
                cursor.execute(statement.replace("CREATE INDEX", "CREATE INDEX IF NOT EXISTS", 1))

    def is_duplicate_key(self, error: Exception) -> bool:
        return isinstance(error, IntegrityError) and "UNIQUE" in str(error)

    # The text index is an FTS5 table, which must be told of each change in the transaction that writes the rows.

    def create_text_index(self, editor: BaseDatabaseSchemaEditor, table: str) -> None:
        options = f"content='{table}', content_rowid='_id', tokenize='ascii', detail=none, columnsize=0"
        editor.execute(f'CREATE VIRTUAL TABLE "{table}_text" USING fts5(words, {options})')

    def drop_text_index(self, editor: BaseDatabaseSchemaEditor, table: str) -> None:
        editor.execute(f'DROP TABLE "{table}_text"')

    def index_words(self, model: Model, keys: Iterable[int]) -> None:
        _tell_text_index(model, "(rowid, words) SELECT", keys)

    def unindex_words(self, model: Model, keys: Iterable[int]) -> None:
        _tell_text_index(model, f"({_text_index(model)}, rowid, words) SELECT 'delete',", keys)

    def reindex_all_words(self) -> None:
        indexes = [name for name in connection.introspection.table_names() if name.endswith("_text")]
        with connection.cursor() as cursor:
            for index in indexes:
                cursor.execute(f"""INSERT INTO "{index}"("{index}") VALUES ('rebuild')""")

    def has_indexed_words(self, model: Model, keys: tuple[int, int]) -> bool:
        """A checksum, in which a word weighs according to its row. FTS5's own check would hold up writers."""
        table = model._meta.db_table
        vocabulary = f'temp."{table}_vocabulary"'
        expected = 0
        with connection.cursor() as cursor:
            cursor.execute(f'SELECT "_id", words FROM "{table}" WHERE "_id" BETWEEN %s AND %s', keys)
            while rows := cursor.fetchmany(_TABLE_BATCH):
                # As FTS5 does, this lowers ASCII letters alone.
                expected += sum((1 + key % 1009) * len(set(words.encode().lower().split())) for key, words in rows)
            cursor.execute(
                f"CREATE VIRTUAL TABLE IF NOT EXISTS {vocabulary} USING fts5vocab(main, '{table}_text', instance)"
            )
            cursor.execute(f"SELECT sum(1 + doc %% 1009) FROM {vocabulary} WHERE doc BETWEEN %s AND %s", keys)
            [indexed] = cursor.fetchone()
        return (indexed or 0) == expected

    def with_every_word(self, queryset: Query, words: Sequence[str]) -> Query:
        return _matching(queryset, words, " AND ")

    def with_any_word(self, queryset: Query, words: Sequence[str]) -> Query:
        return _matching(queryset, words, " OR ")

    def prepare_for_migrations(self) -> None:
        with connection.cursor() as cursor:
            # It only takes effect on a new file. Larger pages make a large load commit in fewer writes.
            cursor.execute("PRAGMA page_size=8192")
            cursor.execute("PRAGMA journal_mode=WAL")

    def shard(self, model: Model) -> dict[str, int]:
        raise ImproperlyConfigured(NO_CLUSTER)

    def copy_to(self, target: Path) -> None:
        with connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(target)])


def _quoted_columns(model: Model, fields: Sequence[str]) -> str:
    return ", ".join(f'"{column}"' for column in columns_of(model, fields))


def _flattened(rows: Iterable[Row]) -> list[Any]:
    values: list[Any] = []
    for row in rows:
        values += row
    return values


def _text_index(model: Model) -> str:
    return f'"{model._meta.db_table}_text"'


def _tell_text_index(model: Model, head: str, keys: Iterable[int]) -> None:
    values: list[int] | list[str]
    if isinstance(keys, range) and keys.step == 1:
        among, values = "BETWEEN %s AND %s", [keys.start, keys.stop - 1]
    else:
        among, values = "IN (SELECT value FROM json_each(%s))", [repr(list(keys))]
    source = f'"_id", words FROM "{model._meta.db_table}" WHERE "_id" {among}'
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {_text_index(model)}{head} {source}", values)


def _matching(queryset: Query, words: Sequence[str], operator: str) -> Query:
    index = _text_index(queryset.model)
    match = operator.join(f'"{word}"' for word in words)
    return queryset.filter(pk__in=RawSQL(f"SELECT rowid FROM {index} WHERE {index} MATCH %s", [match]))
