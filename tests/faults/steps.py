"""A step is whatever outlives a process: a commit, a write outside a transaction, or the syncing of a stored file.

Nothing else reaches the store, so a fault just before each step leaves every state that a fault can leave.
"""

import errno
import os
import threading
from contextlib import contextmanager
from functools import partial
from itertools import count

import pytest
from django.db import OperationalError, connection, connections

WRITE, FILE = "write", "file"
_MONGODB_WRITES = (
    *("insert_many", "update_one", "update_many", "delete_one", "delete_many"),
    *("bulk_write", "find_one_and_replace"),
)


@contextmanager
def intercepted(hook):
    """`hook(number, kind, perform)` stands in for each step of this thread."""
    numbers, thread = count(), threading.current_thread()

    def step(kind, perform):
        return hook(next(numbers), kind, perform) if threading.current_thread() is thread else perform()

    def method_as_step(method):
        def call(*arguments, **options):
            perform = partial(method, *arguments, **options)
            return perform() if options.get("session") else step(WRITE, perform)

        return call

    def statement_as_step(execute, sql, *rest):
        alone = sql.startswith(("INSERT", "UPDATE", "DELETE")) and not connection.in_atomic_block
        return step(WRITE, partial(execute, sql, *rest)) if alone else execute(sql, *rest)

    with pytest.MonkeyPatch.context() as patch, connection.execute_wrapper(statement_as_step):
        # The system keeps what a killed process wrote, synced or not.
        patch.setattr(os, "fsync", lambda descriptor: step(FILE, lambda: None))
        if connection.vendor == "mongodb":
            from pymongo.client_session import ClientSession
            from pymongo.collection import Collection

            methods = [(ClientSession, "commit_transaction"), *((Collection, name) for name in _MONGODB_WRITES)]
        else:
            methods = [(type(connections["default"]), "_commit")]
        for owner, name in methods:
            patch.setattr(owner, name, method_as_step(getattr(owner, name)))
        yield


def error_of(kind):
    if kind == FILE:
        return OSError(errno.ENOSPC, "No space left on device")
    if connection.vendor == "mongodb":
        from pymongo.errors import AutoReconnect

        return AutoReconnect("connection closed")
    return OperationalError("disk I/O error")


def interrupted(act, event, when, *, after=False):
    """Runs `act`, and calls `event` just before, or after, the first step for which `when(number)` holds."""
    happened = []

    def maybe(number):
        if not happened and when(number):
            happened.append(number)
            event()

    def hook(number, kind, perform):
        if not after:
            maybe(number)
        result = perform()
        if after and kind == WRITE:
            maybe(number)
        return result

    with intercepted(hook):
        return act()
