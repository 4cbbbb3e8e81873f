"""What a token's context, its security profile and the access contract let through."""

import re

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command

from tests.api.calls import Caller, refusal
from tests.referentials.builders import given, update
from vitamadmin.api.requests import ACCESS, ADMIN, INGEST
from vitamadmin.referentials.accounts import tied_contract
from vitamadmin.referentials.domain.permissions import PERMISSIONS
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.contexts import get_context
from vitamadmin.tenants.models import Role, Token
from vitamadmin.urls import api as frame

pytestmark = pytest.mark.usefixtures("store")
ACTIVE = {"Status": "ACTIVE"}
CONTEXT = ACTIVE | {"SecurityProfile": "admin-security-profile"}


def caller(tenant=0, **fields):
    [code] = given("contexts", CONTEXT | fields)
    return Caller(tenant, get_context(code))


def read_units(api, contract=None):
    return api.get(f"{ACCESS}/units", {"$query": [], "$projection": {}}, {"X-Access-Contract-Id": contract})


def test_each_route_opens_with_its_permission_and_with_no_other():
    needed = sorted({route.permission for route in frame.routes})
    lists = [found for name in needed for found in ([name], [other for other in PERMISSIONS if other != name])]
    profiles = given("securityprofiles", *({"Permissions": names} for names in lists))
    contexts = given("contexts", *(CONTEXT | {"SecurityProfile": profile} for profile in profiles))
    callers = [Caller(1, get_context(code)) for code in contexts]

    for route in frame.routes:
        rank, address = 2 * needed.index(route.permission), re.sub(r"{.*?}", "x", route.path)
        only, others = (api.call(route.method, address, {}) for api in callers[rank : rank + 2])

        assert only.status_code not in (401, 405, 500), route
        assert others.status_code == 401, route
        assert route.method == "HEAD" or route.permission in refusal(others)[1], route


def test_a_change_of_context_or_of_profile_applies_to_the_next_call():
    [profile] = given("securityprofiles", {"Permissions": ["rules:read"]})
    api = caller(SecurityProfile=profile)
    assert api.get(f"{ADMIN}/rules").status_code == 200

    update("securityprofiles", profile, {"Permissions": []})
    assert "permission" in refusal(api.get(f"{ADMIN}/rules"))[1]

    update("contexts", api.token.context, {"Status": "INACTIVE"})
    assert "inactif" in refusal(api.get(f"{ADMIN}/rules"))[1]


@pytest.mark.parametrize("path", [f"{ADMIN}/rules", f"{ACCESS}/logbookoperations"])
@pytest.mark.parametrize(("controlled", "tenant", "status"), [(True, 0, 200), (True, 1, 401), (False, 1, 200)])
def test_a_controlled_context_keeps_to_its_tenants(path, controlled, tenant, status):
    assert caller(tenant, EnableControl=controlled, Permissions=[{"tenant": 0}]).get(path).status_code == status


def test_units_need_an_active_access_contract_once_the_tenant_has_one():
    api = Caller()
    assert read_units(api, "sans objet").status_code == 200
    active, inactive = given("accesscontracts", ACTIVE, {})

    assert read_units(api, active).status_code == 200
    for contract, cause in ((None, "X-Access-Contract-Id"), ("AC-9", "AC-9"), (inactive, "inactif")):
        status, description = refusal(read_units(api, contract))
        assert (status, cause in description) == (401, True)
    assert api.get(f"{ACCESS}/logbookoperations").status_code == 200
    assert read_units(Caller(1)).status_code == 200


def test_a_controlled_context_keeps_to_its_access_contracts():
    own, other = given("accesscontracts", ACTIVE, ACTIVE)
    api = caller(EnableControl=True, Permissions=[{"tenant": 0, "AccessContracts": [own]}])

    assert [read_units(api, contract).status_code for contract in (own, other)] == [200, 401]


def test_a_controlled_context_needs_an_ingest_contract_to_send_a_package():
    [contract] = given("ingestcontracts", ACTIVE)

    for contracts, status in (([contract], 202), ([], 401)):
        api = caller(EnableControl=True, Permissions=[{"tenant": 0, "IngestContracts": contracts}])
        headers = {"X-Context-Id": "DEFAULT_WORKFLOW", "X-Action": "RESUME"}
        assert api.post(f"{INGEST}/ingests", b"{}", headers).status_code == status


def test_what_all_tenants_share_is_written_from_tenant_1_and_read_from_any():
    path, records = f"{ADMIN}/securityprofiles", [{"Name": "Lecture"}]

    assert [Caller(tenant).post(path, records).status_code for tenant in (0, 1)] == [401, 201]
    assert [found["Name"] for found in Caller().results(path)] == ["Lecture", "admin-security-profile"]


def test_a_token_is_made_for_a_context_by_its_identifier_or_by_a_name_of_its_own():
    portal, twin, _ = given("contexts", *(CONTEXT | {"Name": name} for name in ("Portail", "Double", "Double")))

    for reference in ("Portail", twin, "admin-context"):
        call_command("create_token", "--context", reference)
    with pytest.raises(SystemExit, match="2"):
        call_command("create_token", "--context", "Double")

    assert sorted(Token.objects.values_list("context", flat=True)) == ["CT-000001", portal, twin]


def test_an_administrator_ties_an_account_to_a_contract_which_must_stay_active(visitor, account):
    [code], reader = given("accesscontracts", ACTIVE), account(Role.READER)
    assert tied_contract(Actor.of(reader), 0) is None

    form = {"is_active": "on", "role_0": Role.READER, "contract_0": code}
    visitor(Role.ADMINISTRATOR).post(f"/admin/tenants/user/{reader.pk}/change/", form)
    assert tied_contract(Actor.of(reader), 0)["Identifier"] == code

    update("accesscontracts", code, {"Status": "INACTIVE"})
    with pytest.raises(PermissionDenied, match="inactif"):
        tied_contract(Actor.of(reader), 0)
