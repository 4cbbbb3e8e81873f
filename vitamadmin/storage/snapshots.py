"""Reading the whole store as of one instant, while others go on writing."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

from vitamadmin.storage.transactions import on_mongodb


@contextmanager
def snapshot() -> Iterator[None]:
    """For reads alone, outside any transaction. MongoDB keeps a snapshot for five minutes, unless told otherwise."""
    backend: Any = connection
    if on_mongodb():
        with backend.database.client.start_session(snapshot=True) as session:
            backend.session = session
            try:
                yield
            finally:
                backend.session = None
    else:
        # Not `atomic()`, which takes the write lock.
        with backend.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            backend.connection.rollback()
