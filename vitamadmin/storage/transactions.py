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
