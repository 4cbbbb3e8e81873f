import pytest
from django.test import Client

from tests.units.agreement.steps import asked, correspondent
from tests.units.builders import given_rules, load, unit
from tests.units.disposal.office import EXPIRED, Office, series
from tests.units.transfer.steps import KEPT
from units.domain.description import COTE
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure

BOX = {COTE: "12 W 34", "StartDate": "1998", "EndDate": "2000", "#physical": {"LinearMetres": 0.4}}


@pytest.fixture(params=["disposal", "transfer"])
def kind(request):
    return request.param


@pytest.fixture
def due(kind):
    return EXPIRED if kind == "disposal" else KEPT


@pytest.fixture
def fonds(store, due):
    """All of it is due. Lines: 1 the fonds, 2 to 4 the series of SP-1, and 5 that of SP-2."""
    given_rules()
    configure(OPERATOR, 0, asks_agreement=True)
    load(
        series("fonds", AppraisalRule=due),
        series("factures", "fonds"),
        unit("f-1", "factures", fields=BOX),
        series("offres", "fonds"),
        unit("o-1", "offres"),
        series("paies", "fonds"),
        unit("p-1", "paies"),
        series("voirie", "fonds", agency="SP-2", AppraisalRule=due),
        unit("v-1", "voirie", agency="SP-2", AppraisalRule=due),
    )


@pytest.fixture
def finances(store):
    return correspondent("finances", "SP-1", full_name="Correspondante des finances")


@pytest.fixture
def agreement(fonds, kind, finances):
    return asked(kind)


@pytest.fixture
def office(visitor):
    return Office(visitor())


@pytest.fixture
def desk(finances):
    """The correspondent's browser."""
    client = Client()
    client.force_login(finances)
    return client
