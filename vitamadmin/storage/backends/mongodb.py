"""MongoDB: a replica set or a sharded cluster, which several servers can share."""

import re
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from bson import Int64, Timestamp
from django import db
from django.apps import apps
from django.core.exceptions import EmptyResultSet, FullResultSet, ImproperlyConfigured
from django.db import models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.recorder import MigrationRecorder
from django_mongodb_backend import transaction
from pymongo import UpdateMany
from pymongo.errors import DuplicateKeyError, OperationFailure, PyMongoError

from vitamadmin.core.batches import BATCH
from vitamadmin.storage.backends import overflow
from vitamadmin.storage.backends.base import (
    NO_CLUSTER,
    Backend,
    KeyDecoder,
    KeyEncoder,
    Model,
    Query,
    Row,
    SnapshotTooShort,
    columns_of,
)

# Django's types know nothing of what django-mongodb-backend adds to it.
connection: Any = db.connection
# MongoDB's code, which django-mongodb-backend does not translate in a bulk write.
_DUPLICATE_KEY = "E11000"
_TRANSIENT = "TransientTransactionError"
_SNAPSHOT_TOO_OLD = 239
_WINDOW, _DEFAULT_WINDOW = "minSnapshotHistoryWindowInSeconds", 300
# Counting a word's rows stops here: past it, one common word is as good a start as another.
_COMMON = 1000


class _TextSearch(models.Lookup[Any]):
    prepare_rhs = False

    def as_mql(self, *_: object, **__: object) -> dict[str, Any]:
        return {"$text": {"$search": self.rhs}}


class MongoDBBackend(Backend):
    # django-mongodb-backend lets some of its driver's errors through.
    errors = (db.Error, PyMongoError)
    # A JSONField is kept as it is. A tuple, because `update_rows` groups rows by their values.
    encode_keys: KeyEncoder = tuple
    decode_keys: KeyDecoder = list
    to_portable = {}
    from_portable = {}
    can_be_copied = False
    snapshots_expire = True
    has_parallel_writers = True

    def __init__(self) -> None:
        # The sessions in which a thread of this process has a transaction open.
        self._sessions: list[object] = []

    @contextmanager
    def atomic(self) -> Iterator[None]:
        if connection.in_atomic_block_mongo:
            yield
            return
        in_use = None
        try:
            with transaction.atomic():
                in_use = connection.session.session_id["id"]
                self._sessions.append(in_use)
                yield
        finally:
            if in_use is not None:
                self._sessions.remove(in_use)
            # The connection keeps the session of a failed commit, and would run later blocks in it with no transaction.
            if session := connection.session:
                connection.session = None
                session.end_session()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        with connection.database.client.start_session(snapshot=True) as session:
            connection.session = session
            try:
                yield
            except self.errors as error:
                if _SNAPSHOT_TOO_OLD in (getattr(cause, "code", None) for cause in (error, error.__cause__)):
                    raise SnapshotTooShort from error
                raise
            finally:
                connection.session = None

    def keeps_snapshot_for(self, model: Model, seconds: int) -> bool:
        try:
            return bool(seconds <= connection.database.client.admin.command("getParameter", **{_WINDOW: 1})[_WINDOW])
        except OperationFailure:
            # A router does not have the parameter, and a plain account may not read it.
            return seconds <= _DEFAULT_WINDOW or _has_history(model, seconds)

    @contextmanager
    def turn(self, name: str, lifetime: timedelta) -> Iterator[None]:
        """Servers share no folder, and the tables may not exist yet: the turn is a document of no model."""
        turns = connection.database["turns"]
        mine = {"_id": name, "holder": uuid.uuid4().hex}
        done = threading.Event()

        def renew() -> None:
            while not done.wait(lifetime.total_seconds() / 6):
                with suppress(PyMongoError):
                    turns.update_one(mine, {"$set": {"end": datetime.now(UTC) + lifetime}})

        while True:
            try:
                now = datetime.now(UTC)
                taken = mine | {"end": now + lifetime, "client": self.client_name()}
                lapsed = turns.find_one_and_replace({"_id": name, "end": {"$lt": now}}, taken, upsert=True)
                break
            except DuplicateKeyError:
                time.sleep(0.05)
        threading.Thread(target=renew, name="turn", daemon=True).start()
        try:
            if lapsed:
                self.abort_transactions(lapsed["client"])
            yield
        finally:
            done.set()
            # The work is done, and the turn ends by itself.
            with suppress(PyMongoError):
                turns.delete_one(mine)

    def disconnect(self) -> None:
        connection.close_pool()

    def client_name(self) -> str:
        return str(connection.settings_dict["OPTIONS"].get("appname", ""))

    def abort_transactions(self, client: str) -> None:
        admin = connection.database.client.admin
        pipeline = [
            {"$currentOp": {"idleSessions": True}},
            {"$match": {"appName": client, "transaction": {"$exists": 1}}},
        ]
        # Other threads open and close transactions while the server answers. Theirs are spared, before as after.
        in_use = list(self._sessions)
        found = [item["lsid"]["id"] for item in admin.aggregate(pipeline)]
        in_use += self._sessions
        if abandoned := [{"id": session} for session in found if session not in in_use]:
            admin.command("killSessions", abandoned)

    def await_replication(self) -> None:
        find = {"filter": {"_id": ""}, "readConcern": {"level": "linearizable"}, "maxTimeMS": 15_000}
        connection.database.command("find", "turns", **find)

    def is_transient(self, error: BaseException) -> bool:
        # django-mongodb-backend wraps some of its driver's errors.
        causes = (error, error.__cause__)
        return any(isinstance(cause, PyMongoError) and cause.has_error_label(_TRANSIENT) for cause in causes)

    def to_stored_text(self, model: Model, column: str, text: str) -> str:
        return overflow.shortened(model._meta.db_table, column, text)

    def from_stored_text(self, value: str) -> str:
        return overflow.whole(value)

    def insert_rows(self, model: Model, fields: Sequence[str], rows: Sequence[Row]) -> None:
        columns = columns_of(model, fields)
        documents = [dict(zip(columns, row, strict=True)) for row in rows]
        # Unique indexes are declared on 64-bit values, which the driver would otherwise shrink.
        unique = {name for rule in model._meta.constraints for name in getattr(rule, "fields", ())}
        for column in columns_of(model, [name for name in fields if name in unique]):
            if type(documents[0][column]) is int:
                for document in documents:
                    document[column] = Int64(document[column])
        _shorten(model, columns, documents)
        # In order, a router would make a round trip each time that the next row goes to another shard.
        _collection(model).insert_many(documents, ordered=False, session=connection.session)

    def update_rows(self, model: Model, fields: Sequence[str], rows: Sequence[Row]) -> None:
        columns = columns_of(model, fields)
        keys_by_values = defaultdict(list)
        for row in rows:
            keys_by_values[row[:-1]].append(row[-1])
        changes = [dict(zip(columns, values, strict=True)) for values in keys_by_values]
        _shorten(model, columns, changes)
        updates = [
            UpdateMany({"_id": {"$in": keys}}, {"$set": change})
            for change, keys in zip(changes, keys_by_values.values(), strict=True)
        ]
        _collection(model).bulk_write(updates, ordered=False, session=connection.session)

    def read_rows(self, queryset: Query, fields: Sequence[str], limit: int) -> list[Row]:
        where: Any = queryset.query.where
        try:
            match = where.as_mql(queryset.query.get_compiler(connection=connection), connection)
        except EmptyResultSet:
            return []
        except FullResultSet:
            match = {}
        columns = columns_of(queryset.model, fields)
        documents = _collection(queryset.model).find(
            match, columns, sort=_sort_of(queryset), limit=limit, batch_size=BATCH * 4, session=connection.session
        )
        return list(_rows(queryset.model, columns, documents))

    def read_closure(self, model: Model, keys: Collection[int], link: str, fields: Sequence[str]) -> list[Row]:
        columns = columns_of(model, fields)
        [link_column] = columns_of(model, [link])
        # On a sharded table, `$graphLookup` is not supported in a transaction, and now and then aborts it.
        if connection.in_atomic_block_mongo and _is_cluster():
            return list(_rows(model, columns, _reached(model, keys, link_column, columns)))
        lookup = {
            "from": model._meta.db_table,
            "startWith": "$keys",
            "connectFromField": link_column,
            "connectToField": "_id",
            "as": "found",
        }
        pipeline = [
            {"$limit": 1},
            {"$replaceWith": {"keys": list(keys)}},
            {"$graphLookup": lookup},
            {"$unwind": "$found"},
            {"$replaceWith": "$found"},
            {"$project": dict.fromkeys(columns, 1)},
        ]
        documents = _collection(model).aggregate(pipeline, session=connection.session, batchSize=20_000)
        return list(_rows(model, columns, documents))

    def read_table(self, model: Model, fields: Sequence[str]) -> Iterator[Row]:
        documents = _collection(model).find(sort=[("_id", 1)], session=connection.session)
        return _rows(model, columns_of(model, fields), documents)

    def clear_table(self, model: Model) -> None:
        _collection(model).delete_many({})
        connection.database[overflow.COLLECTION].delete_many({"table": model._meta.db_table})

    def suspend_indexes(self, model: Model) -> None:
        """A commit does not write whole pages here, so they can stay."""

    def resume_indexes(self, model: Model) -> None:
        """They have stayed."""

    def is_duplicate_key(self, error: Exception) -> bool:
        return _DUPLICATE_KEY in str(error)

    def create_text_index(self, editor: BaseDatabaseSchemaEditor, table: str) -> None:
        migrating: Any = editor.connection
        migrating.get_collection(table).create_index([("words", "text")], default_language="none")

    def drop_text_index(self, editor: BaseDatabaseSchemaEditor, table: str) -> None:
        """It goes with its collection."""

    def index_words(self, model: Model, keys: Iterable[int]) -> None:
        """MongoDB keeps its text index by itself."""

    def unindex_words(self, model: Model, keys: Iterable[int]) -> None:
        """MongoDB keeps its text index by itself."""

    def reindex_all_words(self) -> None:
        """MongoDB keeps its text index by itself."""

    def has_indexed_words(self, model: Model, keys: tuple[int, int]) -> bool:
        """MongoDB keeps its text index true, but the index can be dropped."""
        database: Any = connection
        indexes = database.get_collection(model._meta.db_table).index_information().values()
        return any("words" in index.get("weights", ()) for index in indexes)

    def with_every_word(self, queryset: Query, words: Sequence[str]) -> Query:
        """The index only knows "any of": it finds the rarest word, and the others are checked on its rows."""

        def frequency(word: str) -> int:
            match = {"$text": {"$search": word}}
            return int(_collection(queryset.model).count_documents(match, connection.session, limit=_COMMON))

        rarest = min(words[:8], key=frequency) if len(words) > 1 else words[0]
        queryset = self.with_any_word(queryset, [rarest])
        for word in set(words) - {rarest}:
            queryset = queryset.filter(words__regex=f"(^| ){re.escape(word)}( |$)")
        return queryset

    def with_any_word(self, queryset: Query, words: Sequence[str]) -> Query:
        return queryset.filter(_TextSearch(models.F("words"), " ".join(words)))

    def prepare_for_migrations(self) -> None:
        _require_replica_set()
        _drop_half_made_tables()

    def shard(self, model: Model) -> dict[str, int]:
        if not _is_cluster():
            raise ImproperlyConfigured(NO_CLUSTER)
        table, key = _collection(model), {"_id": "hashed"}
        # MongoDB makes this index by itself for an empty collection alone.
        table.create_index(list(key.items()))
        connection.database.client.admin.command("shardCollection", table.full_name, key=key)
        return {part["shard"]: part["count"] for part in table.aggregate([{"$collStats": {"count": {}}}])}

    def copy_to(self, target: Path) -> None:
        raise db.NotSupportedError("A MongoDB database is not one file")


def _collection(model: Model) -> Any:
    """Pass `connection.session` to each of its calls, or the call runs outside the current transaction."""
    return connection.get_collection(model._meta.db_table)


def _reached(model: Model, keys: Collection[int], link: str, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
    """The closure, with a query for each level."""
    seen, level = set(keys), set(keys)
    while level:
        match = {"_id": {"$in": list(level)}}
        documents = list(_collection(model).find(match, [*columns, link], session=connection.session))
        level = {key for document in documents for key in document[link]} - seen
        seen |= level
        yield from documents


def _text_columns(model: Model, columns: Sequence[str]) -> list[str]:
    """Those of these columns that may overflow."""
    fields = [field for field in model._meta.concrete_fields if getattr(field, "may_overflow", False)]
    return [str(field.column) for field in fields if field.column in columns]


def _shorten(model: Model, columns: Sequence[str], documents: list[dict[str, Any]]) -> None:
    for column in _text_columns(model, columns):
        for document in documents:
            if len(document[column]) > overflow.LONGEST:
                document[column] = overflow.shortened(model._meta.db_table, column, document[column])


def _rows(model: Model, columns: Sequence[str], documents: Iterable[dict[str, Any]]) -> Iterator[Row]:
    texts = _text_columns(model, columns)
    for document in documents:
        for column in texts:
            document[column] = overflow.whole(document[column])
        yield tuple(map(document.get, columns))


def _sort_of(queryset: Query) -> list[tuple[str, int]] | None:
    order = [str(name) for name in queryset.query.order_by]
    columns = columns_of(queryset.model, [name.lstrip("-") for name in order])
    directions = [-1 if name.startswith("-") else 1 for name in order]
    return list(zip(columns, directions, strict=True)) or None


def _has_history(model: Model, seconds: int) -> bool:
    """Whether the table can still be read as it was that long ago."""
    then = Timestamp(connection.database.command("ping")["operationTime"].time - seconds, 1)
    try:
        snapshot = {"level": "snapshot", "atClusterTime": then}
        connection.database.command("find", model._meta.db_table, limit=1, readConcern=snapshot)
    except OperationFailure as error:
        # A table that is younger than that gives other errors, which tell nothing.
        return error.code != _SNAPSHOT_TOO_OLD
    return True


def _is_cluster() -> bool:
    return bool(connection.database.client.is_mongos)


def _require_replica_set() -> None:
    if not _is_cluster() and "setName" not in connection.database.command("hello"):
        raise ImproperlyConfigured("MongoDB doit fonctionner en « replica set », sans quoi il n’a pas de transactions.")


def _drop_half_made_tables() -> None:
    """MongoDB does not undo a migration that was killed. In a store that holds nothing yet, it can start over."""
    database = connection.database
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    made = [database[name] for name in ours & set(database.list_collection_names())]
    if made and all(table.find_one() is None for table in made):
        database.drop_collection(MigrationRecorder.Migration._meta.db_table)
        for table in made:
            table.drop()
