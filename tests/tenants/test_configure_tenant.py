import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command

from rules.domain.lengths import parse_minimums
from rules.domain.rule import Category, Duration, Measurement
from vitamadmin.core.rule_types import RULE_TYPES
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.configuration import Minimum, configure
from vitamadmin.tenants.models import Role, Tenant


def test_command_creates_several_tenants(store):
    call_command("configure_tenant", "2", "3", "--minimum", "AppraisalRule=1 Years", "--identifiers", "supplied")

    for tenant in (Tenant.objects.get(number=2), Tenant.objects.get(number=3)):
        assert (tenant.minimums, tenant.identifiers) == ({"AppraisalRule": "1 year"}, "supplied")
        assert parse_minimums(tenant.minimums) == {Category.APPRAISAL: Duration(1, Measurement.YEAR)}


def test_command_changes_only_what_it_is_given(store):
    call_command("configure_tenant", "0", "--name=Ville", "--minimum=AccessRule=6 day", "--minimum=HoldRule=1 month")

    call_command("configure_tenant", "0", "--minimum=HoldRule=")

    assert Tenant.objects.values_list("name", "minimums").get(number=0) == ("Ville", {"AccessRule": "6 day"})


@pytest.mark.parametrize(
    ("argument", "error"),
    [
        ("--minimum=AppraisalRule", "doit avoir la forme"),
        ("--minimum=DUA=1 year", "n’est pas un type de règle"),
        ("--minimum=AppraisalRule=un an", "n’est pas une durée minimale"),
        ("--minimum=AppraisalRule=1.5 year", "n’est pas une durée minimale"),
        ("--minimum=AppraisalRule=-1 year", "n’est pas une durée minimale"),
        ("--minimum=AppraisalRule=1 second", "n’est pas une durée minimale"),
        ("--minimum=AppraisalRule=1000 year", "va de 0 à 999 ans"),
        ("--name=\udce9", "caractère illisible"),
        ("2147483648", "n’est pas un numéro de tenant"),
    ],
)
def test_wrong_call_creates_nothing(store, argument, error):
    with pytest.raises(CommandError, match=error):
        call_command("configure_tenant", "2", argument)

    assert Tenant.objects.count() == 2


def test_overlong_name_is_a_wrong_call(store):
    with pytest.raises(SystemExit, match="2"):
        call_command("configure_tenant", "2", "--name", "n" * 201)

    assert Tenant.objects.count() == 2


def test_only_a_platform_administrator_sets_minimums(store):
    with pytest.raises(PermissionDenied):
        configure(Actor("camille", {0: Role.ADMINISTRATOR}), 0, minimums={"AccessRule": Minimum(1, "day")})


def test_rule_types_are_those_of_the_referential():
    assert {category.value: category.label for category in Category} == RULE_TYPES
