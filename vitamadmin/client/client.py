from typing import Self

import httpx

from vitamadmin.client.connection import Connection
from vitamadmin.client.elimination import Elimination
from vitamadmin.client.operations import Operations
from vitamadmin.client.profiles import Profiles
from vitamadmin.client.referentials import Agencies, Records, Replaced
from vitamadmin.client.register import Register
from vitamadmin.client.rules import Rules
from vitamadmin.client.searches import Searches
from vitamadmin.client.tls import Certificate, PathLike, tls_context
from vitamadmin.client.units import Units

PAGE_SIZE = 1000


class Client:
    """The API of one server, for one tenant. Use it in a `with`, or call `close`.

    `timeout` is the longest silence of the server, in seconds. `application_id` is written in the logbook.
    Vitam knows its caller by a `certificate`, and takes loads at a second address, `ingest_url`. `ca` is the PEM file
    of the authority that signed the server's certificate. A `read_only` client sends nothing but GET.
    `transport` takes an `httpx.HTTPTransport`, for a proxy or retries.
    """

    def __init__(
        self,
        url: str,
        token: str | None = None,
        *,
        certificate: Certificate | None = None,
        ca: PathLike | None = None,
        ingest_url: str | None = None,
        read_only: bool = False,
        tenant: int = 0,
        access_contract: str | None = None,
        application_id: str | None = None,
        timeout: float = 120,
        page_size: int = PAGE_SIZE,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        headers = {
            "X-Tenant-Id": str(tenant),
            "X-Access-Contract-Id": access_contract or "",
            "X-Application-Id": application_id or "",
        }
        has_tls = certificate is not None or ca is not None
        if has_tls and transport:
            raise ValueError("A transport has its own TLS settings: give it the certificate and the authority.")
        tls = tls_context(certificate, ca) if has_tls else None
        self._tenant = tenant
        self._connection = Connection(
            url, token, headers, timeout, transport, tls=tls, ingest_url=ingest_url, read_only=read_only
        )
        searches = Searches(self._connection, page_size)
        self.operations = Operations(self._connection, searches)
        self.rules = Rules(self._connection, searches, self.operations)
        parts = (self._connection, searches, self.operations)
        self.agencies = Agencies("agencies", *parts)
        self.ingest_contracts = Records("ingestcontracts", *parts)
        self.access_contracts = Records("accesscontracts", *parts)
        self.management_contracts = Records("managementcontracts", *parts)
        self.profiles = Profiles("profiles", *parts)
        self.formats = Replaced("formats", *parts)
        self.contexts = Records("contexts", *parts)
        self.security_profiles = Records("securityprofiles", *parts)
        self.units = Units(self._connection, searches, self.operations)
        self.register = Register(searches)
        self.elimination = Elimination(self._connection, self.operations)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._connection.url}, tenant {self._tenant}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()
