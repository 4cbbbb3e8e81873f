from functools import partial

import pytest
from django.contrib.admin.models import LogEntry
from django.test import Client

from tests.conftest import PASSWORD
from tests.referentials.builders import given
from tests.web.conftest import log_in, opened_form, text
from vitamadmin.referentials.domain.access_contracts import ACCESS_CONTRACTS
from vitamadmin.referentials.operations import update_record
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role, User

LIST = "/admin/tenants/user/"
NEW = "une phrase assez longue"
PASSWORDS = {"password1": NEW, "password2": NEW}


@pytest.fixture
def administrator(visitor):
    return visitor(Role.ADMINISTRATOR)


def change(client, user, **fields):
    response = client.post(f"{LIST}{user.id}/change/", {"is_active": "on"} | fields)
    user.refresh_from_db()
    return response


def test_created_account_logs_in_with_its_roles(platform_administrator, security_log):
    platform_administrator.post(f"{LIST}add/", {"username": "camille", "role_1": "archivist", **PASSWORDS})

    assert log_in(Client(), "camille", NEW).url == "/"
    assert Actor.of(User.objects.get(username="camille")).roles == {1: Role.ARCHIVIST}
    changes = {"username": "camille", "role_1": "archivist", "password": "set"}
    assert security_log("account_created") == [{"by": "admin", "account": "camille", "changes": changes}]
    assert not LogEntry.objects.exists()


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"password2": "une autre phrase"}, "Les deux mots de passe diffèrent."),
        ({"password1": "court", "password2": "court"}, "trop court"),
        ({"password1": "", "password2": ""}, "obligatoire"),
        ({"username": "ADMINISTRATOR-0"}, "déjà pris"),
        ({"role_0": ""}, "obligatoire"),
    ],
)
def test_faulty_account_is_not_created(administrator, fields, error):
    response = administrator.post(f"{LIST}add/", {"username": "camille", "role_0": "reader"} | PASSWORDS | fields)

    assert error in text(response)
    assert User.objects.count() == 1


def test_tenant_administrator_grants_nothing_beyond_the_tenant(administrator):
    beyond = {"role_0": "reader", "role_1": "administrator", "is_superuser": "on"}
    administrator.post(f"{LIST}add/", {"username": "camille"} | PASSWORDS | beyond)
    change(administrator, created := User.objects.get(username="camille"), **beyond)

    assert Actor.of(created) == Actor("camille", {0: Role.READER})


def test_tenant_administrator_resets_a_password_and_changes_a_role(administrator, account):
    user = account(Role.READER)

    change(administrator, user, role_0="archivist", **PASSWORDS)

    assert user.check_password(NEW)
    assert Actor.of(user).roles == {0: Role.ARCHIVIST}


def test_empty_password_leaves_the_old_one(administrator, account):
    change(administrator, user := account(Role.READER), role_0="reader", full_name="Camille", password1="")

    assert (user.full_name, user.check_password(PASSWORD)) == ("Camille", True)


def test_accounts_of_other_tenants_are_out_of_reach(administrator, account):
    stranger = account(tenant=1)

    change(administrator, stranger, role_0="reader", **PASSWORDS)

    assert stranger.username not in administrator.get(LIST).text
    assert stranger.check_password(PASSWORD)
    assert Actor.of(stranger).roles == {1: Role.ARCHIVIST}


@pytest.mark.parametrize("elsewhere", ["tenant", "platform"])
def test_account_with_rights_elsewhere_cannot_be_taken_over(administrator, account, elsewhere):
    user = account(Role.READER)
    if elsewhere == "tenant":
        user.memberships.create(tenant_id=1, role=Role.READER)
    else:
        User.objects.filter(id=user.id).update(is_superuser=True)
    assert "tenant 1" not in (administrator.get(LIST).text + administrator.get(f"{LIST}{user.id}/change/").text).lower()

    change(administrator, user, role_0="", is_active="", full_name="Autre", **PASSWORDS)

    assert (user.check_password(PASSWORD), user.is_active, user.full_name) == (True, True, "")
    assert list(user.memberships.values_list("tenant", flat=True)) == ([1] if elsewhere == "tenant" else [])


def test_password_hashes_cannot_be_searched(administrator):
    assert administrator.get(LIST, {"password__startswith": "md5"}).status_code == 400


def test_administrator_lifts_a_suspension(administrator, account):
    user = account()
    for _ in range(5):
        log_in(Client(), user.username, "faux")
    assert "Connexion suspendue" in text(administrator.get(LIST))

    change(administrator, user, role_0="archivist", unlock="on")

    assert log_in(Client(), user.username).url == "/"


def test_disabled_account_loses_its_session(administrator, visitor):
    client = visitor()

    change(administrator, client.user, role_0="archivist", is_active="")

    assert client.get("/").status_code == 302


@pytest.mark.parametrize("fields", [{"is_superuser": ""}, {"is_superuser": "on", "is_active": ""}])
def test_last_platform_administrator_stays(platform_administrator, security_log, fields):
    user = platform_administrator.user

    response = change(platform_administrator, user, **fields)

    assert "dernier administrateur de la plateforme" in text(response)
    assert (user.is_superuser, user.is_active) == (True, True)
    assert security_log("account_changed") == []


def test_last_tenant_administrator_stays_until_there_is_another(administrator, account):
    user = administrator.user
    assert "dernier administrateur du tenant" in text(change(administrator, user, role_0="reader"))
    assert Actor.of(user).roles == {0: Role.ADMINISTRATOR}

    change(administrator, account(), role_0="administrator")
    change(administrator, user, role_0="reader")

    assert Actor.of(user).roles == {0: Role.READER}


OPEN = {"Status": "ACTIVE", "EveryOriginatingAgency": True, "WritingPermission": True}
RESTRICTIONS = [{"EveryOriginatingAgency": False}, {"WritingPermission": False}, {"Status": "INACTIVE"}]


@pytest.mark.parametrize("restriction", RESTRICTIONS)
def test_last_tenant_administrator_takes_no_restricting_contract(administrator, account, restriction):
    user, [contract] = administrator.user, given("accesscontracts", OPEN | restriction)
    restricted = account()
    change(administrator, restricted, role_0="administrator", contract_0=contract)

    for fields in ({"role_0": "administrator", "contract_0": contract}, {"role_0": "reader"}):
        assert "dernier administrateur du tenant" in text(change(administrator, user, **fields))
    assert administrator.get(LIST).status_code == 200

    change(administrator, restricted, role_0="administrator", contract_0="")
    change(administrator, user, role_0="administrator", contract_0=contract)
    assert Actor.of(user).access_contracts == {0: contract}


@pytest.mark.parametrize("restriction", RESTRICTIONS)
def test_last_tenant_administrator_cannot_make_its_contract_restricting(administrator, account, restriction):
    user, [contract] = administrator.user, given("accesscontracts", OPEN)
    change(administrator, user, role_0="administrator", contract_0=contract)
    edit = partial(update_record, Actor.of(user), 0, ACCESS_CONTRACTS, contract)

    refused = edit(restriction)

    assert (refused.status, "dernier administrateur" in str(refused.result["errors"])) == ("KO", True)
    assert edit({"Name": "Autre"}).status == "OK"
    change(administrator, account(), role_0="administrator")
    assert edit(restriction).status == "OK"


def test_last_administrator_of_another_tenant_stays_active(administrator, account):
    user = administrator.user
    user.memberships.create(tenant_id=1, role=Role.ADMINISTRATOR)
    change(administrator, account(), role_0="administrator")

    response = change(administrator, user, role_0="administrator", is_active="")

    assert ("dernier administrateur du tenant 1" in text(response), user.is_active) == (True, True)


def test_form_left_open_does_not_give_back_a_withdrawn_role(administrator, platform_administrator, account):
    user = account(Role.ARCHIVIST)
    url = f"{LIST}{user.id}/change/"
    left_open = opened_form(administrator, url)
    change(platform_administrator, user, role_0="reader", **opened_form(platform_administrator, url))

    response = change(administrator, user, role_0="archivist", full_name="Camille", **left_open)

    assert "modifié cette fiche pendant votre saisie" in text(response)
    assert "&lt;a" not in response.text
    assert (Actor.of(user).roles, user.full_name) == ({0: Role.READER}, "")


def test_a_new_password_does_not_lead_round_an_access_contract(administrator, account):
    administrator.user.memberships.create(tenant_id=1, role=Role.ADMINISTRATOR, access_contract="AC-000001")
    user = account(Role.READER)
    user.memberships.create(tenant_id=1, role=Role.READER)

    change(administrator, user, role_0="reader", **PASSWORDS)

    assert user.check_password(PASSWORD)
