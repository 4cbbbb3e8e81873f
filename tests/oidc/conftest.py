import pytest
from django.test import Client

from tests.conftest import PASSWORD
from tests.oidc.provider import Provider
from tests.web.conftest import platform_administrator, security_log  # noqa: F401
from vitamadmin.oidc.configuration import oidc_settings
from vitamadmin.tenants.models import Membership

START, BINDING = "/connexion/oidc/", "/connexion/oidc/mon-compte/"
GROUPS = "lecture=0:reader; archives=0:archivist; cn=greffe,ou=groupes=1:administrator"


@pytest.fixture(scope="package")
def running_provider():
    with Provider().running("http://testserver") as provider:
        yield provider


class Office:
    """The product, in this process, with a real provider."""

    def __init__(self, provider, settings):
        self.provider, self._settings, self._people = provider, settings, {}
        provider.control(people={}, faults={})
        self.configure()

    def configure(self, **values):
        named = {f"VITAMADMIN_OIDC_{name.upper()}": value for name, value in ({"groups": GROUPS} | values).items()}
        self._settings.OIDC = oidc_settings(self.provider.environment | named)

    def describe(self, subject, **claims):
        self._people[subject] = {"preferred_username": subject} | claims
        self.provider.control(people=self._people)

    def way_back(self, client, subject, **query):
        leaving = client.get(START, query)
        assert leaving.status_code == 302
        return self.provider.authorize(leaving["Location"], subject)

    def sign_in(self, subject, client=None, **claims):
        """Gives the client, with the answer to its return as `client.answer`."""
        client = client or Client()
        self.describe(subject, **claims)
        client.answer = client.get(self.way_back(client, subject))
        return client

    def way_back_to_bind(self, client, subject):
        leaving = client.post(BINDING, {"password": PASSWORD})
        return self.provider.authorize(leaving["Refresh"].removeprefix("0; url="), subject)

    def bind(self, client, subject):
        return client.get(self.way_back_to_bind(client, subject))


@pytest.fixture
def office(store, running_provider, settings):
    return Office(running_provider, settings)


def signed_in_as(client):
    user = client.get("/connexion/").wsgi_request.user
    return user.username if user.is_authenticated else None


def roles(username):
    held = (membership for membership in Membership.objects.all() if membership.user.username == username)
    return {one.tenant_id: f"{one.role} {one.access_contract}".strip() for one in held}
