from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from django.db import connection, transaction


def on_mongodb() -> bool:
    return connection.vendor == "mongodb"


def atomic() -> AbstractContextManager[None]:
    """Always use this one: Django's own rolls nothing back on MongoDB. A nested block has no savepoint there."""
    return _mongodb_atomic() if on_mongodb() else transaction.atomic()


@contextmanager
def _mongodb_atomic() -> Iterator[None]:
    from django_mongodb_backend.transaction import atomic as backend_atomic

    backend: Any = connection
    try:
        with backend_atomic():
            yield
    finally:
        # The backend keeps the session of a failed commit, and would run every later block in it, with no transaction.
        if not backend.in_atomic_block_mongo and (session := backend.session):
            backend.session = None
            session.end_session()


def database_errors() -> tuple[type[Exception], ...]:
    """What a failing database raises. The MongoDB backend lets some of its driver's errors through."""
    from django.db import Error

    if on_mongodb():
        from pymongo.errors import PyMongoError

        return (Error, PyMongoError)
    return (Error,)


def client_name() -> str:
    """This process, as MongoDB knows it. Empty on SQLite."""
    return str(connection.settings_dict["OPTIONS"].get("appname", ""))


def abort_transactions(client: str) -> None:
    """Those of another process. MongoDB would keep their rows locked for over a minute after its death."""
    if on_mongodb() and client != client_name():
        admin = connection.database.client.admin  # type: ignore[attr-defined]
        pipeline = [
            {"$currentOp": {"idleSessions": True}},
            {"$match": {"appName": client, "transaction": {"$exists": 1}}},
        ]
        if sessions := [{"id": found["lsid"]["id"]} for found in admin.aggregate(pipeline)]:
            admin.command("killSessions", sessions)
