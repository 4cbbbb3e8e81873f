"""Taking turns at work that is no operation, such as creating the tables or saving an account."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection
from filelock import FileLock

from vitamadmin.storage.transactions import abort_transactions, client_name, on_mongodb

# How long the turn of a dead process lasts on MongoDB.
TURN = timedelta(seconds=30)
_taken: ContextVar[frozenset[str]] = ContextVar("turns", default=frozenset())


@contextmanager
def exclusively(name: str) -> Iterator[None]:
    """Waits until no other thread, process or server is in a block of this name. Enter it outside any transaction."""
    if name in _taken.get():
        yield
        return
    with _mongodb_turn(name) if on_mongodb() else FileLock(Path(settings.HOME, "tmp", f"{name}.lock")):
        token = _taken.set(_taken.get() | {name})
        try:
            yield
        finally:
            _taken.reset(token)


@contextmanager
def _mongodb_turn(name: str) -> Iterator[None]:
    """Servers share no folder, and the tables may not exist yet: the turn is a document of no model."""
    from pymongo.errors import DuplicateKeyError, PyMongoError

    backend: Any = connection
    turns, mine, done = backend.database["turns"], {"_id": name, "holder": uuid.uuid4().hex}, threading.Event()

    def renew() -> None:
        while not done.wait(TURN.total_seconds() / 6):
            with suppress(PyMongoError):
                turns.update_one(mine, {"$set": {"end": datetime.now(UTC) + TURN}})

    while True:
        try:
            now = datetime.now(UTC)
            taken = mine | {"end": now + TURN, "client": client_name()}
            lapsed = turns.find_one_and_replace({"_id": name, "end": {"$lt": now}}, taken, upsert=True)
            break
        except DuplicateKeyError:
            time.sleep(0.05)
    threading.Thread(target=renew, name="turn", daemon=True).start()
    try:
        if lapsed:
            abort_transactions(lapsed["client"])
        yield
    finally:
        done.set()
        # The work is done, and the turn ends by itself.
        with suppress(PyMongoError):
            turns.delete_one(mine)
