"""The loop of a background worker."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from django.db import connection

from vitamadmin.logbook.drafts import discard_expired
from vitamadmin.logbook.leases import close_abandoned
from vitamadmin.logbook.runner import run_next

POLL_SECONDS = 0.1
# Short, since a page or a command may be the first to notice a crash, and then the worker sees none.
CHORES_SECONDS = 2
# What a thread is given to finish its step when the worker stops.
GRACE_SECONDS = 2
logger = logging.getLogger(__name__)

# Each tidies up, or queues a repair that its application needs. They run often, so must cost little when there is none.
# Every worker runs them, so two may run the same one at once.
CHORES: list[Callable[[], None]] = [discard_expired]
# For work that waits on another machine, which operations must not do. Each runs until its event is set.
THREADS: list[Callable[[threading.Event], None]] = []


def work() -> NoReturn:
    stopping = threading.Event()
    threads = [threading.Thread(target=target, args=[stopping], daemon=True) for target in THREADS]
    for thread in threads:
        thread.start()
    try:
        _run_operations()
    finally:
        stopping.set()
        for thread in threads:
            thread.join(GRACE_SECONDS)


def _run_operations() -> NoReturn:
    chores_due = 0.0
    while True:
        try:
            if close_abandoned() or time.monotonic() > chores_due:
                chores_due = time.monotonic() + CHORES_SECONDS
                for chore in CHORES:
                    chore()
            if not run_next():
                time.sleep(POLL_SECONDS)
        except Exception:
            logger.exception("The worker met an error, and carries on")
            connection.close()
            time.sleep(2)


def stop_with_parent() -> None:
    """For a process that the server starts: SIGTERM, or the end of its input, raises KeyboardInterrupt."""

    def watch() -> None:
        # The pipe closes however the server ends, so that even SIGKILL leaves no orphan.
        while os.read(sys.stdin.fileno(), 1024):
            pass
        signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()
