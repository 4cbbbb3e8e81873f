from itertools import count
from types import SimpleNamespace

import pytest

from tests.client.vitam import Vitam, dua, guid, serving
from tests.commands.conftest import vitamadmin  # noqa: F401
from tests.product import Product
from tests.tls import Authority
from vitamadmin.client import Client, MockClient

TENANTS = range(2, 40)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")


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


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture
def vitam(authority):
    """The stand-in, with a tree: arbre > plan > (factures > (f-1, f-2), marches > m-1)."""
    identity = authority.issue("Archives")
    made = Vitam(identity)
    made.identity = identity
    made.agency("SP", "Service des finances")
    made.rule("APP-1")
    made.rule("ACC-1", "UNLIMITED", "AccessRule")
    made.rule("GEL-1", None, "HoldRule")
    made.rule("GEL-2", None, "HoldRule")
    made.unit("arbre", kind="HOLDING_UNIT", load="tree")
    made.unit("plan", "arbre", kind="FILING_UNIT", load="plan")
    made.unit("factures", "plan", AppraisalRule=dua())
    made.unit("marches", "plan", AppraisalRule=dua(start="2010-01-01", action="Keep"), AccessRule={"Rules": []})
    described = {"Title_": {"en": "Invoice"}, "NumeroSiret": ["123"], "EndDate": "2000-01-01T00:00:00"}
    system = {"#object": guid("group"), "#history": [{"ud": "2020"}], "#opts": [], "#of_a_later_version": 1}
    made.unit("f-1", "factures", fields=described | system)
    made.unit("f-2", "factures")
    made.unit("m-1", "marches")
    with serving(made, authority, "access") as made.url, serving(made, authority, "ingest") as made.ingest_url:
        yield made
