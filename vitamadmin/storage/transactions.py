from contextlib import AbstractContextManager
from typing import cast

from django.db import connection, transaction


def on_mongodb() -> bool:
    return connection.vendor == "mongodb"


def atomic() -> AbstractContextManager[None]:
    """Always use this one: Django's own rolls nothing back on MongoDB. A nested block has no savepoint there."""
    if on_mongodb():
        from django_mongodb_backend.transaction import atomic as mongodb_atomic

        return cast("AbstractContextManager[None]", mongodb_atomic())
    return transaction.atomic()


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
