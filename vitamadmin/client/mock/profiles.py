import httpx

from vitamadmin.client.connection import ADMIN, Json
from vitamadmin.client.mock.logbook import Logbook
from vitamadmin.client.mock.referentials import Referentials
from vitamadmin.client.mock.replies import Missing, Routes, existing, reply
from vitamadmin.core.stamps import stamp
from vitamadmin.referentials.domain.profiles import ATTACHING, PROFILES, STORAGE, no_schema, plan_attachment

_ONE, _BINARY = f"{ADMIN}/profiles/", "application/octet-stream"


class Schemas:
    """The file forms of two routes, whose JSON forms the referentials serve."""

    def __init__(self, logbook: Logbook, referentials: Referentials) -> None:
        self._logbook, self._referentials = logbook, referentials

    def routes(self) -> Routes:
        return {("GET", _ONE): self._download, ("PUT", _ONE): self._upload}

    @staticmethod
    def serves(request: httpx.Request) -> bool:
        header = "Accept" if request.method == "GET" else "Content-Type"
        return request.url.path.startswith(_ONE) and request.headers.get(header) == _BINARY

    def _profile(self, identifier: str) -> Json:
        return existing(self._referentials.records(PROFILES.name), identifier)

    def _download(self, identifier: str) -> httpx.Response:
        if "Path" not in (profile := self._profile(identifier)):
            raise Missing(no_schema(profile))
        return reply(200, self._referentials.schemas[identifier])

    def _upload(self, identifier: str, request: httpx.Request) -> httpx.Response:
        self._profile(identifier)
        self._referentials.now = stamp()
        plan = plan_attachment(self._logbook.tenant, identifier, request.content, self._referentials)
        if not plan.faults:
            self._referentials.schemas[identifier] = request.content
            plan.steps.append((f"{STORAGE}.OK", None))
        if filename := request.headers.get("X-Filename"):
            plan.details["FileName"] = filename
        return self._referentials.carry_out(PROFILES, plan, self._logbook.open(ATTACHING, request), 201)
