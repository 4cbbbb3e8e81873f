"""What a database must provide. Where a function of `storage` has the same name as a method, it gives the contract."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

Row = tuple[Any, ...]
Model = type[models.Model]
Query = models.QuerySet[Any]
Converter = Callable[[Any], Any]
KeyEncoder = Callable[[list[int]], Any]
KeyDecoder = Callable[[Any], list[int]]
NO_CLUSTER = "VITAMADMIN_DATABASE_URL doit désigner un routeur « mongos » d’un cluster MongoDB partitionné."


class SnapshotTooShort(ImproperlyConfigured):
    def __init__(self, advised_seconds: int | None = None) -> None:
        value = f"à {advised_seconds}" if advised_seconds else "au double de la durée de ce travail"
        super().__init__(
            "MongoDB ne garde pas un même état des données assez longtemps pour le lire en entier. Portez son "
            f"paramètre minSnapshotHistoryWindowInSeconds {value}, sur chacun de ses serveurs, puis recommencez."
        )


def columns_of(model: Model, fields: Sequence[str]) -> list[str]:
    columns = {field.name: str(field.column) for field in model._meta.concrete_fields}
    return [columns[name] for name in fields]


class Backend(ABC):
    # What a failing database raises.
    errors: tuple[type[Exception], ...]
    # From a list of keys to the raw value of its JSONField, and back.
    encode_keys: KeyEncoder
    decode_keys: KeyDecoder
    # By type of field: from a raw value to that of a backup, and back, where this database needs its own conversion.
    to_portable: Mapping[str, Converter]
    from_portable: Mapping[str, Converter]
    # Whether `copy_to` works.
    can_be_copied: bool
    # Whether a snapshot can become too old to be read.
    snapshots_expire: bool
    # Whether two transactions can write at once.
    has_parallel_writers: bool

    # Transactions

    @abstractmethod
    def atomic(self) -> AbstractContextManager[None]: ...

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[None]: ...

    @abstractmethod
    def keeps_snapshot_for(self, model: Model, seconds: int) -> bool: ...

    @abstractmethod
    def turn(self, name: str, lifetime: timedelta) -> AbstractContextManager[object]:
        """One holder at a time for each name. The turn of a dead process ends within `lifetime`."""

    @abstractmethod
    def disconnect(self) -> None: ...

    @abstractmethod
    def client_name(self) -> str: ...

    @abstractmethod
    def abort_transactions(self, client: str) -> None: ...

    @abstractmethod
    def await_replication(self) -> None: ...

    @abstractmethod
    def is_transient(self, error: BaseException) -> bool:
        """Whether the database says that the transaction was not committed, and may well succeed if sent again."""

    # Rows

    @abstractmethod
    def to_stored_text(self, model: Model, column: str, text: str) -> str:
        """What the column holds for the text of a `DocumentField`. The methods below take and give the text itself."""

    @abstractmethod
    def from_stored_text(self, value: str) -> str: ...

    @abstractmethod
    def insert_rows(self, model: Model, fields: Sequence[str], rows: Sequence[Row]) -> None: ...

    @abstractmethod
    def update_rows(self, model: Model, fields: Sequence[str], rows: Sequence[Row]) -> None: ...

    @abstractmethod
    def read_rows(self, queryset: Query, fields: Sequence[str], limit: int) -> list[Row]: ...

    @abstractmethod
    def read_closure(self, model: Model, keys: Collection[int], link: str, fields: Sequence[str]) -> list[Row]: ...

    @abstractmethod
    def read_table(self, model: Model, fields: Sequence[str]) -> Iterator[Row]:
        """Every row in order of key, a few at a time."""

    @abstractmethod
    def clear_table(self, model: Model) -> None: ...

    @abstractmethod
    def suspend_indexes(self, model: Model) -> None: ...

    @abstractmethod
    def resume_indexes(self, model: Model) -> None: ...

    @abstractmethod
    def is_duplicate_key(self, error: Exception) -> bool:
        """Whether `insert_rows` failed on a key or a unique constraint."""

    # The text index

    @abstractmethod
    def create_text_index(self, editor: BaseDatabaseSchemaEditor, table: str) -> None: ...

    @abstractmethod
    def drop_text_index(self, editor: BaseDatabaseSchemaEditor, table: str) -> None: ...

    @abstractmethod
    def index_words(self, model: Model, keys: Iterable[int]) -> None: ...

    @abstractmethod
    def unindex_words(self, model: Model, keys: Iterable[int]) -> None: ...

    @abstractmethod
    def reindex_all_words(self) -> None: ...

    @abstractmethod
    def has_indexed_words(self, model: Model, keys: tuple[int, int]) -> bool: ...

    @abstractmethod
    def with_every_word(self, queryset: Query, words: Sequence[str]) -> Query: ...

    @abstractmethod
    def with_any_word(self, queryset: Query, words: Sequence[str]) -> Query: ...

    # The schema

    @abstractmethod
    def prepare_for_migrations(self) -> None:
        """Raises ImproperlyConfigured if the database cannot hold a store."""

    @abstractmethod
    def shard(self, model: Model) -> dict[str, int]: ...

    @abstractmethod
    def copy_to(self, target: Path) -> None:
        """Writes the whole database to a new file."""
