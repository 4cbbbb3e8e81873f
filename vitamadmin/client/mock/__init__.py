"""The real client, in front of a server that lives in memory and runs the product's own checks and engine."""

import httpx

from vitamadmin.client.client import PAGE_SIZE, Client


class MockClient(Client):
    """A `Client` that needs no server. Each one starts as an empty tenant, and keeps what it is given."""

    def __init__(self, *, tenant: int = 0, application_id: str | None = None, page_size: int = PAGE_SIZE) -> None:
        # Here, so that users of the real client do not load the readers and the engine.
        from vitamadmin.client.mock.server import Server

        super().__init__(
            "http://mock.invalid",
            "mock",
            tenant=tenant,
            application_id=application_id,
            page_size=page_size,
            transport=httpx.MockTransport(Server(tenant).handle),
        )
