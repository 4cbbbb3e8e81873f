from itertools import count
from types import SimpleNamespace

import pytest

from tests.product import Product
from vitamadmin.client import Client, MockClient

TENANTS = range(2, 40)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """One `serve` for all these tests. A test takes `next(server.tenants)`, which is empty."""
    with Product(tmp_path_factory.mktemp("server")) as product:
        product.run("configure_tenant", *TENANTS)
        token = product.run("create_token").stdout.decode().strip()
        with product.serve() as url:
            yield SimpleNamespace(url=url, token=token, tenants=count(TENANTS.start), product=product)


@pytest.fixture(params=["mock", pytest.param("real", marks=pytest.mark.database)])
def connect(request):
    """Makes a client of an empty tenant: of the mock, then of the server."""
    if request.param == "mock":
        return MockClient
    server = request.getfixturevalue("server")
    return lambda **options: Client(server.url, server.token, tenant=next(server.tenants), **options)


@pytest.fixture
def client(connect):
    with connect(page_size=3, application_id="Portail d’archives") as made:
        yield made
