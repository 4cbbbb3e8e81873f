"""The production server, and the worker process that goes with it."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import waitress.server
from django.conf import settings
from django.core.wsgi import get_wsgi_application

from vitamadmin.core.limits import MB

THREADS = 8
STOP_SECONDS = 8


def create_server(host: str, port: int) -> Any:
    """Binds the port, or raises OSError or ValueError."""
    settings.BACKGROUND_WORKER = True
    settings.ALLOWED_HOSTS.append(f"[{host}]" if ":" in host else host)
    # waitress spools uploads, and the system's temporary folder is often too small for 2 GB.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    proxy: dict[str, Any] = {}
    if settings.TRUSTED_PROXY:
        proxy = {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    limits = settings.LIMITS
    return waitress.server.create_server(
        get_wsgi_application(),
        host=host,
        port=port,
        threads=THREADS,
        ident="vitamadmin",
        # Well above our own limits, so that a file a little too large gets our French refusal and not a bare 413.
        max_request_body_size=2 * max(limits.unit_file_bytes, limits.table_bytes, limits.body_bytes) + MB,
        **proxy,
    )


def run(server: Any) -> None:
    """Serves until SIGTERM or Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _worker():
        server.run()


def _start_worker() -> "subprocess.Popen[bytes]":
    # -P keeps the current folder off the path, where a stray `rules` or `units` would hide ours.
    path = [str(Path(__file__).resolve().parent.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path), "VITAMADMIN_HOME": str(settings.HOME)}
    command = [sys.executable, "-P", "-m", "vitamadmin", "worker"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, start_new_session=True)


@contextmanager
def _worker() -> Iterator[None]:
    stopping = threading.Event()

    def supervise() -> None:
        while not stopping.is_set():
            with _start_worker() as process:
                while not stopping.wait(1) and process.poll() is None:
                    pass
                try:
                    process.communicate(timeout=STOP_SECONDS)
                except subprocess.TimeoutExpired:
                    process.kill()

    supervisor = threading.Thread(target=supervise, name="supervisor")
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()
