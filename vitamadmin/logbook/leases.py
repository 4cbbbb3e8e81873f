"""Telling a running operation from one whose process has died."""

import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
from django.conf import settings
from django.db import connection

from vitamadmin.core.stamps import stamp
from vitamadmin.logbook import files
from vitamadmin.logbook.execution import Execution, LeaseLost
from vitamadmin.logbook.models import Lock, Operation, Run
from vitamadmin.logbook.sealing import seal
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.storage.transactions import abort_transactions, await_replication, client_name, database_errors

LEASE = timedelta(seconds=60)
BEAT_SECONDS = 0.5
logger = logging.getLogger(__name__)

# The operations that this process holds. A run in our name that is not here was given up.
held: set[str] = set()
_claiming = threading.Lock()


def _machine() -> str:
    # Containers can share a host name without seeing each other's processes.
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()}{namespace.readlink() if namespace.is_symlink() else ''}"


def _identity(pid: int) -> str:
    """With its start time, as a process number can be given again. Counted from boot, it survives a clock change."""
    process = psutil.Process(pid)
    if process.status() == psutil.STATUS_ZOMBIE:
        raise psutil.ZombieProcess(pid)
    return f"{_machine()}|{pid}|{process.create_time() - psutil.boot_time():.1f}"


def holding() -> dict[str, str]:
    """The fields that make a run this process's."""
    return {"holder": f"{_identity(os.getpid())}|{client_name()}", "lease_end": stamp(datetime.now(UTC) + LEASE)}


def claim(run: Run) -> bool:
    """Takes a queued run. The conditional update has one winner among all processes."""
    with _claiming:
        if run.operation_id in held:
            return False
        # Noted first, or another thread could see the run in our name and take it for given up.
        held.add(run.operation_id)
        won = False
        try:
            won = bool(Run.objects.filter(operation_id=run.operation_id, holder="").update(**holding()))
        finally:
            if not won:
                held.discard(run.operation_id)
        return won


def _pulse(operation_id: str) -> Path:
    """Touched at each renewal. SQLite has one writer, so a long transaction keeps every lease from being renewed."""
    return Path(settings.HOME, "tmp", f"{operation_id}.pulse")


def _has_pulse(run: Run) -> bool:
    try:
        return time.time() - _pulse(run.operation_id).stat().st_mtime < LEASE.total_seconds()
    except OSError:
        return False


def is_abandoned(run: Run) -> bool:
    if not run.holder:
        return False
    if run.lease_end < stamp() and not _has_pulse(run):
        return True
    machine, pid, start, _ = run.holder.rsplit("|", 3)
    if machine != _machine():
        return False
    try:
        if abs(float(_identity(int(pid)).rpartition("|")[2]) - float(start)) > 2:
            return True
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
    return int(pid) == os.getpid() and run.operation_id not in held


def close_abandoned() -> int:
    """Ends as FATAL every operation whose process is gone, and returns how many there were."""
    abandoned = [run for run in Run.objects.exclude(holder="").defer("parameters") if is_abandoned(run)]
    for run in abandoned:
        abort_transactions(run.holder.rpartition("|")[2])
        operation = Operation.objects.get(id=run.operation_id)
        try:
            if not operation.ended:
                Execution(WORKFLOWS[operation.workflow], operation).fail("Le processus s’est arrêté avant la fin.")
        except LeaseLost:
            operation.refresh_from_db()
        release(operation)
    return len(abandoned)


def confirm(operation: Operation) -> None:
    """Before a status is shown: a dead process's operation is not running, and an outcome must outlast a failover."""
    if not operation.ended and close_abandoned():
        operation.refresh_from_db()
    if operation.ended and operation.updated > stamp(datetime.now(UTC) - LEASE):
        await_replication()
        operation.refresh_from_db()


def release(operation: Operation, *, tidy: bool = True) -> None:
    seal(operation)
    Lock.objects.filter(operation_id=operation.id).delete()
    if tidy:
        files.discard_unlisted(operation)
    with suppress(OSError):
        _pulse(operation.id).unlink()
    Run.objects.filter(operation_id=operation.id).delete()


@contextmanager
def renewed(execution: Execution) -> Iterator[None]:
    """Keeps the lease alive and publishes the progress, from a thread, while the block runs."""
    done = threading.Event()

    def beat() -> None:
        published, due = ("", 0), 0.0
        while not done.wait(BEAT_SECONDS):
            current = (execution.step[0], int(execution.step[1] * 100))
            if current == published and time.monotonic() < due:
                continue
            with suppress(OSError):
                _pulse(execution.operation.id).touch()
            try:
                run = Run.objects.filter(operation_id=execution.operation.id)
                if not run.update(**holding(), step=current[0], percent=current[1]):
                    execution.is_taken_away = True
                published, due = current, time.monotonic() + LEASE.total_seconds() / 6
            except database_errors():
                logger.exception("Could not renew the lease of %s", execution.operation.id)
        connection.close()

    thread = threading.Thread(target=beat, name="lease", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
