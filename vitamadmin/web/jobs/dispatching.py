"""Gives each waiting job its turn, and a process of its own: ending it stops the work, and frees all its memory."""

import logging
import os
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

from vitamadmin.web.jobs.store import Job, State, discard_expired

POLL_SECONDS = 0.1
EXPIRY_SECONDS = 60
# A signal that is sent to every process may end a job's just before the server learns that it must stop.
SIGNAL_SECONDS = 1
# Well behind the pages, yet a busy machine still gives a job a tenth of a share.
NICENESS = 10
logger = logging.getLogger(__name__)

Process = subprocess.Popen[bytes]


class Turns:
    """Tenants take turns, then the accounts of each."""

    def __init__(self, places: int) -> None:
        self._places = places
        # When each tenant, and each account, last had its turn.
        self._served: Counter[int | str] = Counter()
        self._count = 0

    def next(self, waiting: Iterable[Job], running: Iterable[Job]) -> Job | None:
        """`waiting` has the oldest first. No account takes every place, so that a newcomer finds one."""
        busy = Counter(party for job in running for party in (job.order.tenant, job.owner))

        def rank(job: Job) -> tuple[int, ...]:
            tenant, account = job.order.tenant, job.owner
            return busy[tenant], self._served[tenant], busy[account], self._served[account]

        allowed = (job for job in waiting if busy[job.owner] < max(self._places - 1, 1))
        if job := min(allowed, key=rank, default=None):
            self._count += 1
            self._served[job.order.tenant] = self._served[job.owner] = self._count
        return job


class Dispatcher:
    def __init__(self, places: int, start: Callable[[Job], Process]) -> None:
        self._places, self._start, self._turns = places, start, Turns(places)
        self._running: dict[Job, Process] = {}

    def work(self, stopping: threading.Event) -> None:
        expiry_due = 0.0
        while not stopping.wait(POLL_SECONDS):
            try:
                self._watch(stopping)
                self._fill()
                if time.monotonic() > expiry_due:
                    expiry_due = time.monotonic() + EXPIRY_SECONDS
                    discard_expired()
            except Exception:
                logger.exception("The dispatcher of jobs met an error, and carries on")
                stopping.wait(2)
        for job, process in self._running.items():
            _end(process)
            # It only reads, so another server, or this one once it is back, can start it again.
            job.put_back()

    def _watch(self, stopping: threading.Event) -> None:
        for job, process in list(self._running.items()):
            if process.poll() is None and job.exists():
                job.renew()
                continue
            if job.state() is State.RUNNING and stopping.wait(SIGNAL_SECONDS):
                return
            _end(process)
            del self._running[job]
            if job.exists():
                job.end(State.STOPPED)
            else:
                # Its process may have written since.
                job.discard()

    def _fill(self) -> None:
        while len(self._running) < self._places and (job := self._turns.next(Job.waiting(), self._running)):
            if not job.claim():
                return
            try:
                self._running[job] = process = self._start(job)
            except OSError:
                job.end(State.CRASHED)
                raise
            if os.name == "posix":
                os.setpriority(os.PRIO_PROCESS, process.pid, min(os.nice(0) + NICENESS, 19))


def _end(process: Process) -> None:
    """With its own children: a workbook is read in another process."""
    with process:
        if process.poll() is None:
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()
