import pytest
from django.core.management import call_command

from tests.web.conftest import opened_form, text
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import Minimum, configure
from vitamadmin.tenants.models import Role, Tenant

LIST = "/admin/tenants/tenant/"
FORM = {"number": "7", "name": "Hôpital", "identifiers": "supplied", "AppraisalRule_0": "6", "AppraisalRule_1": "month"}


def test_platform_administrator_creates_a_tenant(platform_administrator, security_log):
    platform_administrator.post(f"{LIST}add/", FORM)

    after = {"name": "Hôpital", "identifiers": "supplied", "minimums": {"AppraisalRule": "6 month"}}
    after |= {"protects_api_disposal": False, "asks_agreement": False, "archive_service": "", "archive_service_id": ""}
    assert Tenant.objects.values(*after).get(number=7) == after
    assert security_log("tenant_created") == [{"by": "admin", "tenant": 7, "after": after}]
    assert "Durée d’utilité administrative : 6 mois" in text(platform_administrator.get(LIST))


def test_minimum_is_shown_and_can_be_removed(platform_administrator):
    configure(OPERATOR, 0, minimums={"AccessRule": Minimum(25, "year")})
    assert 'name="AccessRule_0" value="25"' in platform_administrator.get(f"{LIST}0/change/").text

    platform_administrator.post(f"{LIST}0/change/", {"identifiers": "generated", "AccessRule_1": "year"})

    assert Tenant.objects.get(number=0).minimums == {}


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"number": "1"}, "existe déjà"),
        ({"number": "9" * 30}, "inférieure ou égale"),
        ({"AppraisalRule_0": "-1"}, "va de 0 à 11 988 mois"),
        ({"AppraisalRule_0": "1000", "AppraisalRule_1": "year"}, "va de 0 à 999 ans"),
    ],
)
def test_faulty_tenant_is_refused(platform_administrator, fields, error):
    assert error in text(platform_administrator.post(f"{LIST}add/", FORM | fields))
    assert list(Tenant.objects.values_list("number", "name")) == [(0, ""), (1, "")]


def test_tenant_administrator_renames_the_tenant_and_no_more(visitor):
    configure(OPERATOR, 0, minimums={"AppraisalRule": Minimum(1, "year")})
    client = visitor(Role.ADMINISTRATOR)

    assert client.post(f"{LIST}add/", FORM).status_code == 403
    client.post(f"{LIST}0/change/", FORM)
    client.post(f"{LIST}1/change/", FORM)

    assert list(Tenant.objects.values_list("number", "name", "minimums")) == [
        (0, "Hôpital", {"AppraisalRule": "1 year"}),
        (1, "", {}),
    ]


def test_form_left_open_does_not_erase_a_new_minimum(platform_administrator):
    url, fields = f"{LIST}0/change/", {"name": "Ville", "identifiers": "generated"}
    left_open = opened_form(platform_administrator, url)
    configure(OPERATOR, 0, minimums={"AccessRule": Minimum(25, "year")})

    assert "modifié cette fiche pendant votre saisie" in text(platform_administrator.post(url, fields | left_open))
    assert Tenant.objects.values_list("name", "minimums").get(number=0) == ("", {"AccessRule": "25 year"})

    platform_administrator.post(url, fields | opened_form(platform_administrator, url))
    assert Tenant.objects.get(number=0).name == "Ville"


def test_tenant_administrator_turns_the_protection_of_api_disposal_on_and_off(visitor, security_log):
    def is_protected():
        return Tenant.objects.get(number=0).protects_api_disposal

    page, fields = "/admin/tenants/tenant/0/change/", {"identifiers": "generated", "protects_api_disposal": "on"}
    visitor(Role.ADMINISTRATOR).post(page, fields)
    assert is_protected()
    call_command("configure_tenant", "0", "--name=Ville")
    assert is_protected()
    call_command("configure_tenant", "0", "--protect-api-disposal=no")
    assert not is_protected()
    changes = [(line["by"], line["after"]["protects_api_disposal"]) for line in security_log("tenant_changed")]
    assert changes == [("administrator-0", True), (OPERATOR.name, True), (OPERATOR.name, False)]
