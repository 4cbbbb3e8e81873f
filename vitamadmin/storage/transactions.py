"""Transactions, and what to do after one has failed."""

from contextlib import AbstractContextManager

from vitamadmin.storage.backends import backend


def atomic() -> AbstractContextManager[None]:
    """Always use this one: Django's own rolls nothing back on MongoDB. A nested block has no savepoint there."""
    return backend().atomic()


def database_errors() -> tuple[type[Exception], ...]:
    """What a failing database raises."""
    return backend().errors


def client_name() -> str:
    """This process, as MongoDB knows it. Empty on SQLite."""
    return backend().client_name()


def abort_transactions(client: str) -> None:
    """Those of a dead process, or those that this one lost in an outage. MongoDB would hold their rows for a minute."""
    backend().abort_transactions(client)


def await_replication() -> None:
    """Returns once a majority of the replica set has all that was read so far. Until then, a failover can undo it."""
    backend().await_replication()
