"""MongoDB's documents stop at 16 MB. A long value is kept in pieces beside its row, which holds only their ids.

Nothing above the backend sees this: rows, backups and fingerprints have the whole text, as on SQLite.
"""

import hashlib
from datetime import UTC, datetime, timedelta
from typing import Any

from django import db

connection: Any = db.connection
COLLECTION = "overflow"
# In characters, of four bytes at most. A row has up to five such values.
LONGEST = 500_000
_PIECE = 2_000_000
# No JSON text starts with this.
MARK = "@"
# Longer than any transaction, so that a piece is never removed before its row is committed.
GRACE = timedelta(days=1)


def shortened(table: str, column: str, text: str) -> str:
    """What the row holds. Pieces never change, so they are written outside the transaction and ahead of it."""
    if len(text) <= LONGEST:
        return text
    place = {"table": table, "column": column}
    ids = []
    for start in range(0, len(text), _PIECE):
        piece = text[start : start + _PIECE]
        ids.append(hashlib.sha256(f"{table}.{column}:{piece}".encode()).hexdigest())
        change = {"$setOnInsert": place | {"text": piece}, "$set": {"needed": datetime.now(UTC)}}
        _pieces().update_one({"_id": ids[-1]}, change, upsert=True)
    _remove_unneeded(table, column)
    return MARK + ",".join(ids)


def whole(value: str) -> str:
    if not value.startswith(MARK):
        return value
    ids = _ids(value)
    texts = {piece["_id"]: piece["text"] for piece in _pieces().find({"_id": {"$in": ids}})}
    if missing := set(ids) - texts.keys():
        raise db.DatabaseError(f"The collection {COLLECTION} has lost {sorted(missing)}")
    return "".join(texts[piece_id] for piece_id in ids)


def _remove_unneeded(table: str, column: str) -> None:
    """Reads the whole table, so at most once in each `GRACE`."""
    now = datetime.now(UTC)
    old = {"table": table, "column": column, "needed": {"$lt": now - GRACE}}
    if _pieces().find_one(old, ["_id"]) is None:
        return
    for row in connection.database[table].find({column: {"$regex": f"^{MARK}"}}, [column]):
        _pieces().update_many({"_id": {"$in": _ids(row[column])}}, {"$set": {"needed": now}})
    _pieces().delete_many(old)


def _ids(value: str) -> list[str]:
    return value.removeprefix(MARK).split(",")


def _pieces() -> Any:
    return connection.database[COLLECTION]
