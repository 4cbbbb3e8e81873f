"""The production web server."""

import re
import socket
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, cast
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import waitress.channel
import waitress.server
import waitress.task
import waitress.utilities
from django.conf import settings
from django.core.wsgi import get_wsgi_application

from vitamadmin import database
from vitamadmin.api.credentials import PEER
from vitamadmin.api.slow_calls import MOST_SLOW_CALLS
from vitamadmin.core.limits import MB
from vitamadmin.core.pacing import HAS_LEFT, RESTING
from vitamadmin.core.quoting import printable
from vitamadmin.oidc.configuration import MOST_PROVIDER_CALLS
from vitamadmin.supervision import workers_and_jobs
from vitamadmin.web.errors import NOTHING_SAVED
from vitamadmin.web.jobs.middleware import MOST_WAITING
from vitamadmin.web.protection import POLICY

# How many requests are at work at once.
THREADS = 8
# Django decodes with any codec that a request names. Some fail, and some give what no database can store.
_ODD_CODEC = re.compile(r""";\s*(?:charset\s*=(?!\s*"?(?:utf-8|iso-8859-1|windows-1252)\b)|[^;=]*\*\s*=)[^;]*""", re.I)
_REFUSALS = {
    431: "Les en-têtes de la demande sont trop longs.",
    500: "Erreur technique. Le détail est dans le fichier errors.log du serveur.",
}


def _widest_limit() -> str:
    names = ("unit_file_bytes", "table_bytes", "evidence_bytes", "profile_bytes", "body_bytes")
    return max(names, key=lambda name: getattr(settings.LIMITS, name))


def _in_french(error: Any, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
    """What waitress answers by itself, to a request that Django never sees."""
    if error.code == 413:
        text = f"{settings.LIMITS.exceeded(_widest_limit(), 'L’envoi')} {NOTHING_SAVED}"
    else:
        text = _REFUSALS.get(error.code, f"Le serveur n’a pas compris la demande. {NOTHING_SAVED}")
    if error.code in (400, 501):
        text += f" Détail technique : {printable(error.body)}"
    headers = [("Content-Type", "text/plain; charset=utf-8"), ("Content-Security-Policy", POLICY)]
    return f"{error.code} {error.reason}", headers, f"{text}\n".encode()


def _without_odd_codecs(application: WSGIApplication) -> WSGIApplication:
    """Not a middleware, because Django may fail as it builds the request."""

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if "CONTENT_TYPE" in environ:
            environ["CONTENT_TYPE"] = _ODD_CODEC.sub("", environ["CONTENT_TYPE"])
        return application(environ, start_response)

    return guarded


def _without_body_on_head(application: WSGIApplication) -> WSGIApplication:
    """The headers are those of a GET. A file is not read, nor an export made, only to be thrown away."""

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        is_head = environ["REQUEST_METHOD"] == "HEAD"
        body = application(environ, start_response)
        if not is_head:
            return body
        if hasattr(body, "close"):
            body.close()
        return []

    return guarded


def _a_few_at_once(application: WSGIApplication) -> WSGIApplication:
    """The other threads are for /health, for the scripts that wait for a job, and for the API's slow searches."""
    places = threading.Semaphore(THREADS)

    @contextmanager
    def resting() -> Iterator[None]:
        places.release()
        try:
            yield
        finally:
            places.acquire()

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"] == "/health":
            return application(environ, start_response)
        environ[RESTING] = resting
        with places:
            return application(environ, start_response)

    return guarded


class _Answer(waitress.task.Task):
    """To HEAD, waitress would still send its own refusals, and the last chunk of an answer that has no length."""

    def write(self, data: bytes) -> None:
        is_head = getattr(self.request, "command", "") == "HEAD"
        super().write(b"" if is_head else data)
        if is_head:
            self.chunked_response = False


class _Refusal(_Answer, waitress.task.ErrorTask):
    def execute(self) -> None:
        cast("_Connection", self.channel).lingers = True
        super().execute()


class _Call(_Answer, waitress.task.WSGITask):
    def get_environment(self) -> Any:
        """waitress is about to replace the proxy's address with that of its client."""
        environ = super().get_environment()
        return environ | {PEER: environ["REMOTE_ADDR"], HAS_LEFT: self._has_left}

    def _has_left(self) -> bool:
        """waitress does not read from a connection while it serves it, so it would not notice."""
        connection = self.channel.socket
        try:
            return connection is None or not connection.recv(1, socket.MSG_PEEK)
        except BlockingIOError:
            return False
        except OSError:
            return True


class _Connection(waitress.channel.HTTPChannel):
    """After a refusal, it reads what the client goes on sending. To close on it would reset, and lose the answer."""

    task_class = _Call
    error_task_class = _Refusal
    lingers = False
    _is_draining = False

    def handle_close(self) -> None:
        if not (self.lingers and self.will_close and self.socket):
            super().handle_close()
            return
        self.lingers = self.will_close = False
        self._is_draining = True
        try:
            self.socket.shutdown(socket.SHUT_WR)
        except OSError:
            super().handle_close()

    def received(self, data: bytes) -> bool:
        return not self._is_draining and super().received(data)


def create_server(host: str, port: int) -> Any:
    """Binds the port, or raises OSError or ValueError."""
    settings.BACKGROUND_WORKER = True
    database.keep_caches_small(settings.DATABASES["default"])
    settings.ALLOWED_HOSTS.append(f"[{host}]" if ":" in host else host)
    # waitress spools uploads, and the system's temporary folder is often too small for 4 GB.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    proxy: dict[str, Any] = {}
    if settings.TRUSTED_PROXY:
        proxy = {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    # waitress has no setting for these answers.
    waitress.utilities.Error.to_response = _in_french  # type: ignore[assignment]
    waitress.server.BaseWSGIServer.channel_class = _Connection
    return waitress.server.create_server(
        _a_few_at_once(_without_body_on_head(_without_odd_codecs(get_wsgi_application()))),
        host=host,
        port=port,
        threads=THREADS + MOST_WAITING + MOST_SLOW_CALLS + MOST_PROVIDER_CALLS + 1,
        ident="vitamadmin",
        # Well above our own limits, so that a file a little too large is refused beside its form.
        max_request_body_size=2 * getattr(settings.LIMITS, _widest_limit()) + MB,
        **proxy,
    )


def run(server: Any) -> None:
    """Serves until SIGTERM or Ctrl-C."""
    settings.RUNS_JOBS = True
    with workers_and_jobs():
        server.run()
