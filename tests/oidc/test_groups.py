import pytest

from tests.conftest import empty_store
from tests.oidc.conftest import roles
from tests.web.conftest import log_in, text
from vitamadmin.backups import saving
from vitamadmin.backups.restoring import restore
from vitamadmin.tenants.models import Membership, User

GREFFE = "cn=greffe,ou=groupes"


def test_roles_follow_the_groups_at_each_sign_in(office, security_log):
    for groups, expected in [
        (["archives", "lecture", GREFFE, "autre"], {0: "archivist", 1: "administrator"}),
        (["archives", GREFFE], {0: "archivist", 1: "administrator"}),
        ("lecture", {0: "reader"}),
        (["Archives", "archives-2"], {}),
        (["archives"], {0: "archivist"}),
        (None, {}),
    ]:
        office.sign_in("c-1", groups=groups)
        assert roles("c-1") == expected

    changes = [line["roles"] for line in security_log("oidc_roles_changed")]
    assert changes[:3] == [{"0": "archivist", "1": "administrator"}, {"0": "reader", "1": ""}, {"0": ""}]
    assert not User.objects.get().is_superuser


@pytest.mark.parametrize("role", ["correspondent", "reader", "archivist", "administrator"])
def test_a_role_given_by_hand_is_neither_changed_nor_withdrawn(office, role):
    office.sign_in("c-1")
    User.objects.get().memberships.create(tenant_id=0, role=role, access_contract="AC-1")

    for groups in (["archives"], []):
        office.sign_in("c-1", groups=groups)
        assert roles("c-1") == {0: f"{role} AC-1"}


def test_a_role_changed_by_hand_is_no_longer_the_groups(office):
    office.sign_in("c-1", groups=["archives"])
    Membership.objects.update(role="reader")

    for groups in (["archives"], ["lecture"], []):
        office.sign_in("c-1", groups=groups)
        assert roles("c-1") == {0: "reader"}


def test_leaving_a_group_and_coming_back_lifts_no_access_contract(office):
    office.sign_in("c-1", groups=["lecture"])
    Membership.objects.update(access_contract="AC-1")

    for groups, expected in [
        (["archives"], {0: "archivist AC-1"}),
        ([], {}),
        ([], {}),
        (["lecture"], {0: "reader AC-1"}),
    ]:
        office.sign_in("c-1", groups=groups)
        assert roles("c-1") == expected


@pytest.mark.parametrize("contract", ["AC-1", ""])
def test_a_role_withdrawn_by_hand_comes_back_with_the_contract_that_it_last_had(office, contract):
    for held in ("AC-0", contract):
        office.sign_in("c-1", groups=["lecture"])
        Membership.objects.update(access_contract=held)
        Membership.objects.all().delete()

    office.sign_in("c-1", groups=["lecture"])

    assert roles("c-1") == {0: f"reader {contract}".strip()}


def test_a_password_opens_only_the_roles_given_by_hand(office, visitor, client):
    office.describe("c-1", groups=[GREFFE])
    office.bind(visitor(), "c-1")
    assert roles("archivist-0") == {0: "archivist", 1: "administrator"}

    log_in(client, "archivist-0")

    assert roles("archivist-0") == {0: "archivist"}
    assert "prochaine connexion unique" in text(client.get("/"))
    Membership.objects.all().delete()
    assert "passez par la connexion unique" in text(client.get("/"))
    office.sign_in("c-1", client, groups=[GREFFE])
    assert roles("archivist-0") == {1: "administrator"}


def test_a_restored_backup_knows_the_identity_and_which_roles_its_groups_gave(office, tmp_path):
    office.sign_in("c-1", preferred_username="avant", groups=["lecture", GREFFE])
    saving.back_up(backup := tmp_path / "backup.zip", lambda *_: None)
    empty_store()
    with backup.open("rb") as file:
        restore(file, lambda *_: None)

    office.sign_in("c-1", preferred_username="apres", groups=[GREFFE])

    assert (User.objects.get().username, roles("avant")) == ("avant", {1: "administrator"})


def test_the_claim_is_the_configured_one_and_may_be_nested(office):
    office.configure(groups_claim="realm_access.roles")

    office.sign_in("c-1", groups=[GREFFE], realm_access={"roles": ["lecture"]})

    assert roles("c-1") == {0: "reader"}


def test_a_tenant_that_does_not_exist_is_logged_and_stops_nothing(office, security_log):
    office.configure(groups="archives=7:reader; archives=1:reader")

    office.sign_in("c-1", groups=["archives"])

    assert roles("c-1") == {1: "reader"}
    assert [line["tenant"] for line in security_log("oidc_unknown_tenant")] == [7]
