"""Fingerprints of the rows that an operation writes. They are kept in one of its files, so its seal covers them.

This is a stored format. The file has one JSON line for each batch of rows of one table:
`{"table", "keys", "before", "after"}`. The last two are in base 64, with 16 bytes for each key: the start of the
SHA-256 of the row's sealed fields as a compact JSON list. Zeros, or a missing side, stand for no row.
"""

import hashlib
import tempfile
from base64 import b64decode, b64encode
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, BinaryIO, NamedTuple, cast

import orjson
from django.conf import settings
from django.db import models

from vitamadmin.core.batches import BATCH, batches
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.portable import portable_converters

Key = int | str
SIZE = 16
NO_ROW = bytes(SIZE)
_IN_MEMORY = 1 << 20


@dataclass(frozen=True, eq=False)
class SealedTable:
    """A table that only operations write, and that verification compares with their fingerprints."""

    model: type[models.Model]
    # What its rows are, for a reader; and the name of one of them.
    label: str
    name_of: Callable[[Any], str]
    # The rows of a tenant that operations have committed.
    committed: Callable[[int], "models.QuerySet[Any]"]
    # The primary key first. Stored fingerprints depend on this list: no migration may change it, or its values.
    fields: tuple[str, ...]
    # Fields of JSON text whose keys may come back in another order, which then does not count.
    unordered: tuple[str, ...] = ()
    # The keys of the rows that an operation has written but may yet undo, or has yet to delete.
    half_written: Callable[[int], Collection[Key]] = lambda tenant: ()
    # What a report adds to link a row to its page.
    about: Callable[[Any], Mapping[str, str]] = field(default=lambda row: {})
    # Fewer, where one row can weigh megabytes.
    rows_at_once: int = BATCH

    @property
    def name(self) -> str:
        return self.model._meta.label_lower

    def fingerprints(self, fields: Sequence[str], rows: Sequence[Row]) -> list[bytes]:
        """Of raw rows that have at least the sealed fields. It works by column, since every loaded unit comes here."""
        columns = {name: map(itemgetter(place), rows) for place, name in enumerate(fields)}
        converters = portable_converters(self.model) | dict.fromkeys(self.unordered, orjson.loads)
        sealed = [map(converters[name], columns[name]) if name in converters else columns[name] for name in self.fields]
        dumps, sha256, sorted_keys = orjson.dumps, hashlib.sha256, orjson.OPT_SORT_KEYS
        return [sha256(dumps(row, None, sorted_keys)).digest()[:SIZE] for row in zip(*sealed, strict=True)]

    def stored(self, keys: Collection[Key]) -> dict[Key, bytes]:
        """The fingerprints of those of these rows that exist."""
        found = self.model._default_manager.filter(Among(self.fields[0], keys))
        rows = read_rows(found, self.fields)
        return dict(zip([key for key, *_ in rows], self.fingerprints(self.fields, rows), strict=True))

    def committed_keys(self, tenant: int) -> Iterator[Key]:
        """In order."""
        return self.committed(tenant).order_by(self.fields[0]).values_list(self.fields[0], flat=True).iterator(BATCH)


TABLES: dict[str, SealedTable] = {}


def register(*tables: SealedTable) -> None:
    TABLES.update({table.name: table for table in tables})


class Fingerprints:
    """Those of one operation, as it goes. It must tell of every row of a sealed table that it writes or deletes."""

    def __init__(self) -> None:
        self._file: BinaryIO | None = None

    def inserted(self, table: SealedTable, fields: Sequence[str], rows: Sequence[Row]) -> None:
        """For the rows given to `insert_rows`, which then need not be read back."""
        keys = list(map(itemgetter(fields.index(table.fields[0])), rows))
        self.inserted_as(table, keys, table.fingerprints(fields, rows))

    def inserted_as(self, table: SealedTable, keys: Iterable[Key], fingerprints: list[bytes]) -> None:
        """As `inserted`, for a caller that has already asked the table for them."""
        self._write(table, list(keys), [], fingerprints)

    def added(self, table: SealedTable, keys: Iterable[Key]) -> None:
        """Once the rows are stored."""
        for batch in batches(keys, table.rows_at_once):
            self._write(table, batch, [], _present(table, batch))

    def deleted(self, table: SealedTable, keys: Iterable[Key]) -> None:
        """While the rows are still stored. Until they are gone, the table must name them as `half_written`."""
        for batch in batches(keys, table.rows_at_once):
            self._write(table, batch, _present(table, batch), [])

    @contextmanager
    def changing(self, table: SealedTable, keys: Collection[Key]) -> Iterator[None]:
        """Around a change or a deletion. What the rows were is kept too, so that it hides no earlier alteration."""
        before = [(batch, _present(table, batch)) for batch in batches(keys, table.rows_at_once)]
        yield
        for batch, fingerprints in before:
            self._write(table, batch, fingerprints, _present(table, batch))

    @contextmanager
    def kept_unless_failed(self) -> Iterator[None]:
        """Around a transaction: what it rolls back is forgotten."""
        size = self._file.seek(0, 2) if self._file else 0
        try:
            yield
        except BaseException:
            if self._file:
                self._file.truncate(size)
            raise

    def content(self) -> BinaryIO | None:
        return self._file if self._file and self._file.seek(0, 2) else None

    def close(self) -> None:
        if self._file:
            self._file.close()
            self._file = None

    def _write(self, table: SealedTable, keys: list[Key], before: list[bytes], after: list[bytes]) -> None:
        line: dict[str, Any] = {"table": table.name, "keys": keys}
        for name, side in (("before", before), ("after", after)):
            if side:
                line[name] = b64encode(b"".join(side)).decode()
        if before or after:
            if self._file is None:
                spooled = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=str(settings.FILE_UPLOAD_TEMP_DIR))  # noqa: SIM115
                self._file = cast("BinaryIO", spooled)
            self._file.seek(0, 2)
            self._file.write(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE))


def _present(table: SealedTable, keys: list[Key]) -> list[bytes]:
    """A fingerprint for each key; or none at all if no row exists."""
    stored = table.stored(keys)
    return [stored.get(key, NO_ROW) for key in keys] if stored else []


class WrittenBatch(NamedTuple):
    table: str
    keys: list[Key]
    before: list[bytes]
    after: list[bytes]


def written_batches(file: BinaryIO) -> Iterator[WrittenBatch]:
    for text in file:
        line = orjson.loads(text)
        keys = line["keys"]
        yield WrittenBatch(
            line["table"], keys, _split(line.get("before"), len(keys)), _split(line.get("after"), len(keys))
        )


def _split(text: str | None, count: int) -> list[bytes]:
    if text is None:
        return [NO_ROW] * count
    data = b64decode(text)
    return [data[start : start + SIZE] for start in range(0, len(data), SIZE)]
