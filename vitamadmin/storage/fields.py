"""Model fields that behave alike on both databases. Every primary key has `db_column="_id"`, as MongoDB needs."""

from typing import Any

import orjson
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from vitamadmin.storage.backends import backend


class DocumentField(models.Field[Any, Any]):
    """A JSON value kept as text, so that any key and any number comes back as it went in. It cannot be queried."""

    # MongoDB keeps a long one beside its row.
    may_overflow = True

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: object) -> Any:
        return None if value is None else orjson.loads(backend().from_stored_text(value))

    def get_prep_value(self, value: Any) -> str:
        return orjson.dumps(value).decode()

    def get_db_prep_save(self, value: Any, connection: BaseDatabaseWrapper) -> str:
        return backend().to_stored_text(self.model, str(self.column), self.get_prep_value(value))


class KeyField(models.BigIntegerField[int, int]):
    """A 64-bit primary key. Declared "integer", it is SQLite's own row id and needs no index of its own."""

    def db_type(self, connection: BaseDatabaseWrapper) -> str | None:
        return "integer" if connection.vendor == "sqlite" else super().db_type(connection)
