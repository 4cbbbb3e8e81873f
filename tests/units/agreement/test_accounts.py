"""Turning the step on, and tying an account to its services."""

import pytest
from django.core.management import call_command

from tests.conftest import PASSWORD
from tests.units.builders import load, unit
from tests.web.conftest import text
from tests.web.filling import click
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.correspondents import services_of
from vitamadmin.tenants.models import Role, Tenant, User
from vitamadmin.web.admin.account_form import MOST_BOXES

NEW = {"username": "voirie", "password1": PASSWORD, "password2": PASSWORD, "role_0": "correspondent"}


@pytest.fixture
def administrator(visitor):
    return visitor(Role.ADMINISTRATOR)


def save(client, url, **fields):
    return click(client.get(f"/admin/tenants/{url}/"), "Enregistrer").typing(**fields).send(client, follow=True)


def producers(count):
    load(*(unit(f"u-{number}", agency=f"SP-{number}") for number in range(count)))


def test_the_step_is_off_until_an_administrator_or_the_command_says_otherwise(administrator):
    def settings():
        return [tenant.asks_agreement for tenant in Tenant.objects.all()]

    assert settings() == [False, False]
    save(administrator, "tenant/0/change", asks_agreement="on")
    call_command("configure_tenant", "0", "--name", "Mairie")
    assert settings() == [True, False]
    call_command("configure_tenant", "1", "--ask-agreement", "yes")
    call_command("configure_tenant", "0", "--ask-agreement", "no")
    assert settings() == [False, True]


def test_a_correspondent_needs_a_service_and_loses_it_with_the_role(administrator):
    producers(3)
    assert "demandez d’abord l’accord des services" in text(save(administrator, "user/add", **NEW))
    configure(OPERATOR, 0, asks_agreement=True)
    assert "au moins un service" in text(save(administrator, "user/add", **NEW))
    save(administrator, "user/add", **NEW, services_0=["SP-9"])
    assert not User.objects.filter(username="voirie").exists()

    page = save(administrator, "user/add", **NEW, services_0=["SP-2", "SP-0"])
    assert (services_of("voirie", 0), "pour SP-0, SP-2" in text(page)) == (["SP-0", "SP-2"], True)
    user = User.objects.get(username="voirie")
    configure(OPERATOR, 0, asks_agreement=False)
    save(administrator, f"user/{user.id}/change", full_name="Voirie")
    assert services_of("voirie", 0) == ["SP-0", "SP-2"]
    save(administrator, f"user/{user.id}/change", role_0="reader")
    assert user.memberships.get().services == []


def test_a_correspondent_is_refused_while_there_is_no_service_to_choose(administrator):
    configure(OPERATOR, 0, asks_agreement=True)
    assert "qu’un service figure au référentiel" in text(save(administrator, "user/add", **NEW))
    assert not User.objects.filter(username="voirie").exists()


def test_among_many_services_they_are_added_one_at_a_time(administrator):
    producers(MOST_BOXES + 1)
    configure(OPERATOR, 0, asks_agreement=True)
    save(administrator, "user/add", **NEW, service_0="SP-7")
    change = f"user/{User.objects.get(username='voirie').id}/change"
    save(administrator, change, service_0="SP-8")
    assert services_of("voirie", 0) == ["SP-7", "SP-8"]
    save(administrator, change, services_0=["SP-8"])
    assert services_of("voirie", 0) == ["SP-8"]
