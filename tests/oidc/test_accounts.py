"""Giving a role to those who wait, and binding or unbinding an account."""

from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from tests.conftest import PASSWORD
from tests.oidc.conftest import BINDING, roles, signed_in_as
from tests.units.builders import load, unit
from tests.web.conftest import log_in, opened_form, text
from vitamadmin.oidc.models import Identity
from vitamadmin.tenants.models import Membership, Role, Tenant, User

LIST = "/admin/oidc/boundaccount/"


def page_of(username):
    return f"{LIST}{User.objects.get(username=username).id}/change/"


def save(client, username, **fields):
    return client.post(page_of(username), opened_form(client, page_of(username)) | fields)


def listed(client, **query):
    return [account.username for account in client.get(LIST, query).context["cl"].result_list]


def test_a_tenants_administrator_finds_those_who_wait_and_gives_a_role(office, visitor, security_log):
    administrator, newcomer = visitor(Role.ADMINISTRATOR), office.sign_in("nouveau", name="Nouvelle Recrue")
    office.sign_in("ancien")
    User.objects.filter(username="ancien").update(last_login=timezone.now() - timedelta(days=30))
    office.sign_in("chez-nous", groups=["lecture"])
    office.sign_in("ailleurs", groups=["cn=greffe,ou=groupes"])

    assert "1 personne attend un rôle" in text(administrator.get("/"))
    assert listed(administrator) == ["ancien", "chez-nous", "nouveau"]
    assert listed(administrator, attente="tous") == ["ancien", "nouveau"]
    assert listed(administrator, attente="recents") == listed(administrator, q="recrue") == ["nouveau"]
    assert "vient d’un groupe" in text(administrator.get(page_of("chez-nous")))
    assert administrator.post(page_of("ailleurs"), {"role_0": "reader"}).status_code == 302
    assert roles("ailleurs") == {1: "administrator"}

    assert save(administrator, "nouveau", role_0="archivist")["Location"] == LIST

    assert newcomer.get("/unites/").status_code == 200
    assert "attend un rôle" not in text(administrator.get("/"))
    assert [line["changes"] for line in security_log("account_changed")] == [{"role_0": "archivist"}]


def test_a_tenants_administrator_can_do_nothing_else_to_a_newcomer(office, visitor):
    office.sign_in("nouveau", email="nouveau@example.org")
    before = User.objects.values().get()
    extra = {"password1": PASSWORD, "password2": PASSWORD, "is_superuser": "on", "email": "moi@example.org"}

    save(visitor(Role.ADMINISTRATOR), "nouveau", role_0="reader", role_1="administrator", unbind="on", **extra)

    assert User.objects.values().get(username="nouveau") == before
    assert (roles("nouveau"), Identity.objects.count()) == ({0: "reader"}, 1)


def test_a_newcomer_is_made_a_correspondent_and_no_group_widens_that(office, visitor):
    load(unit("dossier", agency="SP-1"))
    Tenant.objects.update(asks_agreement=True)
    newcomer, administrator = office.sign_in("nouveau"), visitor(Role.ADMINISTRATOR)

    assert "au moins un service" in text(save(administrator, "nouveau", role_0="correspondent"))
    save(administrator, "nouveau", role_0="correspondent", services_0=["SP-1"])
    office.sign_in("nouveau", newcomer, groups=["archives"])

    assert [(one.role, one.services) for one in User.objects.get(username="nouveau").memberships.all()] == [
        ("correspondent", ["SP-1"])
    ]
    assert newcomer.get("/unites/").status_code == 403


def test_an_archivist_sees_no_one_who_waits(office, visitor):
    office.sign_in("nouveau")
    archivist = visitor()

    assert "attend un rôle" not in text(archivist.get("/"))
    assert [archivist.get(url).status_code for url in (LIST, page_of("nouveau"))] == [403, 403]


def test_a_form_opened_before_a_group_gave_a_role_is_stale(office, platform_administrator):
    office.sign_in("c-1")
    opened = opened_form(platform_administrator, page_of("c-1"))
    office.sign_in("c-1", groups=["archives"])

    page = platform_administrator.post(page_of("c-1"), opened | {"role_1": "reader"})

    assert "Quelqu’un d’autre a modifié" in text(page)
    assert roles("c-1") == {0: "archivist"}


def test_its_owner_binds_an_account_which_keeps_its_role_and_password(office, visitor, client, security_log):
    owner = visitor()
    assert "Mot de passe incorrect" in text(owner.post(BINDING, {"password": "faux"}))
    assert "prompt=login" in owner.post(BINDING, {"password": PASSWORD})["Refresh"]

    assert office.bind(owner, "c-1")["Location"] == BINDING

    assert "Son mot de passe reste valable" in text(owner.get(BINDING))
    assert signed_in_as(office.sign_in("c-1", groups=["lecture"])) == "archivist-0"
    assert roles("archivist-0") == {0: "archivist"}
    assert log_in(client, "archivist-0").status_code == 302
    assert [(line["account"], line["subject"]) for line in security_log("oidc_bound")] == [("archivist-0", "c-1")]


def test_guessing_the_password_there_is_suspended_as_at_login(office, visitor):
    owner = visitor()

    for _ in range(5):
        owner.post(BINDING, {"password": "faux"})

    page = owner.post(BINDING, {"password": PASSWORD})
    assert (page.status_code, page.has_header("Refresh")) == (429, False)


def test_binding_replaces_the_account_that_a_first_try_made(office, visitor):
    first_try = office.sign_in("c-1", groups=["cn=greffe,ou=groupes"])

    office.bind(visitor(), "c-1")

    assert Identity.objects.get().user.username == "archivist-0"
    assert (roles("c-1"), roles("archivist-0")) == ({}, {0: "archivist", 1: "administrator"})
    assert (User.objects.get(username="c-1").is_active, signed_in_as(first_try)) == (False, None)


@pytest.mark.parametrize(
    "decision",
    [
        lambda: Membership.objects.update(role="administrator"),
        lambda: Membership.objects.update(access_contract="AC-1"),
        lambda: User.objects.update(is_active=False),
        lambda: User.objects.update(is_superuser=True),
        lambda: User.objects.update(password="md5$sel$empreinte"),
    ],
)
def test_binding_undoes_nothing_that_an_administrator_decided(office, visitor, decision):
    office.sign_in("c-1", groups=["lecture"])
    decision()

    assert office.bind(visitor(), "c-1").status_code in (403, 409)
    assert Identity.objects.get().user.username == "c-1"


def test_a_second_tab_cannot_bind_a_second_identity(office, visitor):
    owner = visitor()
    first, second = (office.way_back_to_bind(owner, subject) for subject in ("c-1", "c-2"))
    owner.get(first)

    assert "Compte déjà lié" in text(owner.get(second))
    assert Identity.objects.get().subject == "c-1"


def test_a_binding_dies_with_the_session_that_began_it(office, visitor, account):
    owner = visitor()
    way_back = office.way_back_to_bind(owner, "c-1")
    log_in(owner, account(Role.READER).username)

    owner.get(way_back)

    assert not Identity.objects.exists()


def test_an_account_moves_to_a_new_provider_whose_groups_take_over(office, visitor):
    owner = visitor()
    former = {"issuer": "https://ancien.example.org", "subject": "x", "group_roles": {"0": "archivist"}}
    Identity.objects.create(user=owner.user, **former)
    office.describe("c-1", groups=["lecture"])

    office.bind(owner, "c-1")

    assert (Identity.objects.get().subject, roles("archivist-0")) == ("c-1", {0: "reader"})


def test_unbinding_ends_the_sessions_and_roles_that_came_from_the_provider(
    office, visitor, platform_administrator, security_log
):
    owner = visitor()
    office.bind(owner, "c-1")
    through_provider = office.sign_in("c-1", groups=["cn=greffe,ou=groupes"])

    save(platform_administrator, "archivist-0", role_0="archivist", role_1="administrator", unbind="on")

    assert roles("archivist-0") == {0: "archivist"}
    assert [(line["by"], line["roles"]) for line in security_log("oidc_unbound")] == [("admin", {"1": ""})]
    assert signed_in_as(office.sign_in("c-1")) == "c-1"
    office.bind(owner, "c-2")
    assert (signed_in_as(through_provider), signed_in_as(owner)) == (None, "archivist-0")


def test_a_tenants_administrator_unbinds_only_an_active_account_that_is_wholly_the_tenants(office, visitor):
    administrator = visitor(Role.ADMINISTRATOR)
    office.sign_in("partage", groups=["lecture", "cn=greffe,ou=groupes"])
    for subject in ("desactive", "notre"):
        office.sign_in(subject, groups=["lecture"])
    User.objects.filter(username="desactive").update(is_active=False)

    for username in ("partage", "desactive", "notre"):
        save(administrator, username, role_0="reader", unbind="on")

    assert sorted(Identity.objects.values_list("subject", flat=True)) == ["desactive", "partage"]


def test_no_one_unbinds_their_own_account(office):
    administrator = office.sign_in("c-1", groups=["cn=greffe,ou=groupes"])

    page = save(administrator, "c-1", role_1="administrator", unbind="on")

    assert "Délier ce compte" not in text(administrator.get(page_of("c-1")))
    assert (page.status_code, roles("c-1")) == (302, {1: "administrator"})


def test_an_export_of_bound_accounts_shows_no_password(account, capsys):
    user = account()

    call_command("export", "CSV", "oidc.BoundAccount")

    table = capsys.readouterr().out
    assert user.username in table
    assert user.password not in table
