from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from django.db import connection, transaction

# The MongoDB sessions in which a thread of this process has a transaction open.
_sessions: list[object] = []


def on_mongodb() -> bool:
    return connection.vendor == "mongodb"


def atomic() -> AbstractContextManager[None]:
    """Always use this one: Django's own rolls nothing back on MongoDB. A nested block has no savepoint there."""
    return _mongodb_atomic() if on_mongodb() else transaction.atomic()


@contextmanager
def _mongodb_atomic() -> Iterator[None]:
    from django_mongodb_backend.transaction import atomic as backend_atomic

    backend: Any = connection
    if backend.in_atomic_block_mongo:
        yield
        return
    in_use = None
    try:
        with backend_atomic():
            _sessions.append(in_use := backend.session.session_id["id"])
            yield
    finally:
        if in_use is not None:
            _sessions.remove(in_use)
        # The backend keeps the session of a failed commit, and would run every later block in it, with no transaction.
        if session := backend.session:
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
    """Those of a dead process, or those that this one lost in an outage. MongoDB would hold their rows for a minute."""
    if on_mongodb():
        admin = connection.database.client.admin  # type: ignore[attr-defined]
        pipeline = [
            {"$currentOp": {"idleSessions": True}},
            {"$match": {"appName": client, "transaction": {"$exists": 1}}},
        ]
        in_use = list(_sessions)
        found = [item["lsid"]["id"] for item in admin.aggregate(pipeline)]
        if sessions := [{"id": session} for session in found if session not in (*in_use, *_sessions)]:
            admin.command("killSessions", sessions)


def await_replication() -> None:
    """Returns once a majority of the replica set has all that was read so far. Until then, a failover can undo it."""
    if on_mongodb():
        find = {"filter": {"_id": ""}, "readConcern": {"level": "linearizable"}, "maxTimeMS": 15_000}
        connection.database.command("find", "turns", **find)  # type: ignore[attr-defined]
