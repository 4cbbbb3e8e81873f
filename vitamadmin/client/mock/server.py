import threading

import httpx

from vitamadmin.client.mock.elimination import Disposals
from vitamadmin.client.mock.logbook import Logbook
from vitamadmin.client.mock.replies import Missing, Routes, reply
from vitamadmin.client.mock.rules import Referential
from vitamadmin.client.mock.units import Fonds
from vitamadmin.core.query import QueryError


class Server:
    """One tenant. An operation has ended by the time its request is answered."""

    def __init__(self, tenant: int) -> None:
        logbook = Logbook(tenant)
        fonds = Fonds(logbook)
        self._routes: Routes = logbook.routes() | fonds.routes() | Referential(logbook, fonds).routes()
        self._routes |= Disposals(logbook, fonds).routes() | fonds.register.routes()
        self._lock = threading.Lock()

    def handle(self, request: httpx.Request) -> httpx.Response:
        method = request.headers.get("X-Http-Method-Override", request.method)
        _, service, version, collection, *identifier = request.url.path.split("/", 4)
        if (method, request.url.path) in self._routes and identifier != [""]:
            view, identifier = self._routes[method, request.url.path], []
        else:
            view = self._routes[method, f"/{service}/{version}/{collection}/"]
        try:
            with self._lock:
                return view(identifier[0] if identifier else request)
        except (QueryError, Missing) as error:
            return reply(404 if isinstance(error, Missing) else 400, {"description": str(error)})
