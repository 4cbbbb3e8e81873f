"""One class for each database. The other modules of `storage` call it, and never ask which database it is."""

from functools import cache

from django.db import connection

from vitamadmin.storage.backends.base import Backend
from vitamadmin.storage.backends.sqlite import SQLiteBackend


@cache
def backend() -> Backend:
    """A process has one database for its whole life."""
    if connection.vendor == "mongodb":
        # Its driver is optional, and slow to import.
        from vitamadmin.storage.backends.mongodb import MongoDBBackend

        return MongoDBBackend()
    return SQLiteBackend()
