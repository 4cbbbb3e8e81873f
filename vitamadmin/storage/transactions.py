"""Transactions, and what to do after one has failed."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar

from vitamadmin.storage.backends import backend

T = TypeVar("T")
# Seconds before each new try. An election on MongoDB takes a few more, which its driver waits for.
PAUSES = (0.1, 1.0)
logger = logging.getLogger(__name__)


def atomic() -> AbstractContextManager[None]:
    """Always use this one: Django's own rolls nothing back on MongoDB. A nested block has no savepoint there."""
    return backend().atomic()


def has_parallel_writers() -> bool:
    return backend().has_parallel_writers


def retried(work: Callable[[], T], start_over: Callable[[], None] = lambda: None) -> T:
    """Runs `work` again if MongoDB gave its transaction up for a passing cause, such as a conflict or an election.

    `start_over` undoes whatever else the failed try did. A commit whose outcome is unknown is never tried again.
    """
    for pause in PAUSES:
        try:
            return work()
        except database_errors() as error:
            if not backend().is_transient(error):
                raise
            logger.warning("A transaction was given up, and will be tried again: %s", error)
        time.sleep(pause)
        abort_transactions(client_name())
        start_over()
    return work()


def database_errors() -> tuple[type[Exception], ...]:
    """What a failing database raises."""
    return backend().errors


def disconnect() -> None:
    """Outside any transaction, before a fork: two processes cannot share a connection. The next query opens another."""
    backend().disconnect()


def client_name() -> str:
    """This process, as MongoDB knows it. Empty on SQLite."""
    return backend().client_name()


def abort_transactions(client: str) -> None:
    """Those of a dead process, or those that this one lost in an outage. MongoDB would hold their rows for a minute."""
    backend().abort_transactions(client)


def await_replication() -> None:
    """Returns once a majority of the replica set has all that was read so far. Until then, a failover can undo it."""
    backend().await_replication()
