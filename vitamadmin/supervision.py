"""The processes that go with the server: its workers, which it replaces when they die, and its jobs."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings

from vitamadmin.web.jobs.dispatching import Dispatcher, Process

STOP_SECONDS = 8


@contextmanager
def workers_and_jobs() -> Iterator[None]:
    """They run until the block ends. SIGTERM and Ctrl-C stop them at once, and raise KeyboardInterrupt in it."""
    stopping = threading.Event()
    _stop_on_signals(stopping)
    supervisors = [
        threading.Thread(target=_keep_a_worker, args=[stopping], name="supervisor") for _ in range(settings.WORKERS)
    ]
    # In our session: Linux shares the processor equally between sessions, whatever the priority of their processes.
    jobs = Dispatcher(settings.JOB_WORKERS, lambda job: _start("run_job", job.id, own_session=False))
    supervisors.append(threading.Thread(target=jobs.work, args=[stopping], name="jobs"))
    for supervisor in supervisors:
        supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        for supervisor in supervisors:
            supervisor.join()


def _stop_on_signals(stopping: threading.Event) -> None:
    """The signal may have reached our processes too. While the last requests end, that must not pass for a crash."""

    def stop(*_: object) -> None:
        stopping.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop)
    # A shell has its background commands ignore Ctrl-C.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, stop)


def _keep_a_worker(stopping: threading.Event) -> None:
    while not stopping.is_set():
        with _start("worker", own_session=True) as process:
            while not stopping.wait(1) and process.poll() is None:
                pass
            try:
                process.communicate(timeout=STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()


def _start(*arguments: str, own_session: bool) -> Process:
    # -P keeps the current folder off the path, where a stray `rules` or `units` would hide ours.
    path = [str(Path(__file__).resolve().parent.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path), "VITAMADMIN_HOME": str(settings.HOME)}
    command = [sys.executable, "-P", "-m", "vitamadmin", *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, start_new_session=own_session)
