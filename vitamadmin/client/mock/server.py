import threading

import httpx

from vitamadmin.client.mock.elimination import Disposals
from vitamadmin.client.mock.logbook import Logbook
from vitamadmin.client.mock.profiles import Schemas
from vitamadmin.client.mock.referentials import ForLoads, Referentials
from vitamadmin.client.mock.replies import Missing, Routes, reply
from vitamadmin.client.mock.rules import MockRules
from vitamadmin.client.mock.units import Fonds
from vitamadmin.client.mock.updates import Updates
from vitamadmin.core.query import QueryError


class Server:
    """One tenant. An operation has ended by the time its request is answered."""

    def __init__(self, tenant: int) -> None:
        logbook = Logbook(tenant)
        fonds = Fonds(logbook)
        self._routes: Routes = logbook.routes() | fonds.routes() | MockRules(logbook, fonds).routes()
        self._routes |= Disposals(logbook, fonds).routes() | fonds.register.routes()
        referentials = Referentials(logbook, fonds.keys, fonds.producers_among)
        fonds.referentials = ForLoads(referentials)
        self._routes |= referentials.routes()
        self._schema_routes = Schemas(logbook, referentials).routes()
        self._routes |= Updates(logbook, fonds).routes()
        self._lock = threading.Lock()

    def handle(self, request: httpx.Request) -> httpx.Response:
        method = request.headers.get("X-Http-Method-Override", request.method)
        _, service, version, collection, *identifier = request.url.path.split("/", 4)
        if (method, request.url.path) in self._routes and identifier != [""]:
            view, identifier = self._routes[method, request.url.path], []
        else:
            routes = self._schema_routes if Schemas.serves(request) else self._routes
            view = routes[method, f"/{service}/{version}/{collection}/"]
        try:
            with self._lock:
                if method == "PUT" and identifier:
                    return view(identifier[0], request)
                return view(identifier[0] if identifier else request)
        except (QueryError, Missing) as error:
            return reply(404 if isinstance(error, Missing) else 400, {"description": str(error)})
