"""Real processes on the test's store. They are forked, as starting the product hundreds of times would take minutes."""

import multiprocessing
import os
import signal
import traceback
import uuid

import psutil
from django.db import connection, connections

from tests.product import wait_for
from vitamadmin.storage.transactions import abort_transactions

FORK = multiprocessing.get_context("fork")


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def freeze():
    os.kill(os.getpid(), signal.SIGSTOP)


def reconnect(client, **changes):
    """A connection of its own and, for MongoDB, a name of its own, as a process that was started has."""
    settings = connection.settings_dict
    settings.update(changes)
    if connection.vendor == "mongodb":
        settings["OPTIONS"]["appname"] = client
        connection._connection_pools.clear()
    connections["default"] = connections.create_connection("default")


class Child:
    def __init__(self, work):
        # A SQLite connection must not cross a fork.
        connection.close()
        self._client = f"vitamadmin-{uuid.uuid4().hex}"
        self._answers, theirs = FORK.Pipe(duplex=False)
        self._process = FORK.Process(target=self._main, args=(work, theirs))
        self._process.start()
        theirs.close()

    def _main(self, work, answers):
        reconnect(self._client)
        try:
            answers.send((work(), ""))
        except BaseException:
            answers.send((None, traceback.format_exc()))

    def result(self):
        assert self._answers.poll(120), "the process does not end"
        try:
            value, error = self._answers.recv()
        except EOFError:
            value, error = None, "no answer"
        self._process.join()
        assert not error, f"{error}, exit code {self._process.exitcode}"
        return value

    def wait_for_death(self):
        self._process.join(120)
        assert self._process.exitcode == -signal.SIGKILL, self.result()

    def wait_until_frozen(self):
        process = psutil.Process(self._process.pid)
        wait_for(lambda: process.status() in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE))
        assert self._process.is_alive(), self.result()

    def thaw(self):
        os.kill(self._process.pid, signal.SIGCONT)

    def close(self):
        if self._answers.closed:
            return
        self._process.kill()
        self._process.join()
        self._answers.close()
        # One that died before its operation was opened left a harmless transaction, but a snapshot would wait for it.
        abort_transactions(self._client)
