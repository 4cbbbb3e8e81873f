import re

import pytest
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse

from tests.conftest import PASSWORD
from tests.web.conftest import text
from vitamadmin.tenants.models import Role, Tenant, User
from vitamadmin.web.access import requires


def current_tenant(client):
    return client.get("/").wsgi_request.tenant.number


def test_first_tenant_is_zero_or_the_first_allowed(platform_administrator, visitor):
    assert current_tenant(platform_administrator) == 0
    assert current_tenant(visitor(tenant=1)) == 1


def test_switch_lasts(platform_administrator):
    platform_administrator.post("/tenant/", {"tenant": "1"})

    assert current_tenant(platform_administrator) == 1


@pytest.mark.parametrize("tenant", ["1", "7", "", "-1", "9" * 5000, "\0"], ids=lambda value: repr(value[:4]))
def test_switch_needs_a_role_there(visitor, tenant):
    client = visitor()

    assert client.post("/tenant/", {"tenant": tenant}).status_code == 403
    assert current_tenant(client) == 0


def test_withdrawn_role_stops_at_once(visitor):
    client = visitor()
    client.user.memberships.create(tenant_id=1, role=Role.READER)
    client.post("/tenant/", {"tenant": "1"})

    client.user.memberships.filter(tenant=1).delete()

    assert current_tenant(client) == 0


def test_account_with_no_role_is_told_so_and_can_leave(client, store):
    client.force_login(User.objects.create_user("nouveau", PASSWORD))

    response = client.get("/journal/")

    assert response.status_code == 403
    assert "n’a accès à aucun service d’archives" in text(response)
    assert client.post("/deconnexion/").url == "/connexion/"


def test_form_opened_on_one_tenant_is_not_applied_on_another(platform_administrator):
    client, url = platform_administrator, "/admin/tenants/tenant/0/change/"
    hidden = dict(re.findall(r'<input type="hidden" name="(\w+)" value="(\w+)">', client.get(url).text))
    form = hidden | {"name": "Ville", "identifiers": "generated"}
    client.post("/tenant/", {"tenant": "1"})

    response = client.post(url, form)

    assert response.status_code == 409
    assert "ouvert sur « Service d’archives »" in text(response)
    assert Tenant.objects.get(number=0).name == ""

    client.post("/tenant/", hidden | {"tenant": "0"})
    client.post(url, form)
    assert Tenant.objects.get(number=0).name == "Ville"


@pytest.mark.parametrize(
    ("role", "statuses"),
    [(Role.READER, [200, 403, 403]), (Role.ARCHIVIST, [200, 200, 403]), (Role.ADMINISTRATOR, [200, 200, 200])],
)
def test_each_role_reaches_its_own_pages(visitor, role, statuses):
    client = visitor(role)

    assert [client.get(url).status_code for url in ("/journal/", "/admin/", "/admin/tenants/user/")] == statuses
    assert ('href="/admin/"' in client.get("/").text) == (role != Role.READER)


def test_role_counts_on_its_own_tenant_only(visitor):
    client = visitor(Role.READER)
    client.user.memberships.create(tenant_id=1, role=Role.ADMINISTRATOR)
    view = requires(Role.ARCHIVIST)(lambda request: HttpResponse())

    with pytest.raises(PermissionDenied, match="Archiviste"):
        view(client.get("/").wsgi_request)
    client.post("/tenant/", {"tenant": "1"})
    assert view(client.get("/").wsgi_request).status_code == 200
