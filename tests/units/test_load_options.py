"""`under`, and the rules that a file brings."""

import io

import pytest

from rules.models import referential
from tests.units import manifests
from tests.units.builders import load, try_load, unit, units_file
from units.domain.description import COTE
from units.operations.loading import check_units, faults_of, load_units
from units.store.catalogue import catalogue_of
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant

pytestmark = pytest.mark.usefixtures("store")
HEADER = "Cote;Analyse;Dates extrêmes;Service;DUA;Sort final\n7 W 1;Devis;2004;Achats;7 ans;D\n"


def inventory(more=""):
    return io.BytesIO((HEADER + more).encode())


def parents():
    titles = {item.key: item.title for item in catalogue_of(0).units}
    return {item.title: titles.get(item.parent) for item in catalogue_of(0).units}


@pytest.mark.parametrize("reference", ["top", "2w"])
def test_the_roots_of_a_file_go_under_the_unit_of_that_id_or_cote(reference):
    load(unit("top", fields={COTE: "2 W"}))
    manifest = manifests.manifest(manifests.unit("A", manifests.unit("B", title="Pièce"), title="Dossier"))

    load_units(OPERATOR, 0, io.BytesIO(manifest), under=reference)

    assert parents() == {"Unité top": None, "Dossier": "Unité top", "Pièce": "Dossier"}


@pytest.mark.parametrize(("reference", "cause"), [("2 W", "2 unités ont cette cote"), ("3 W", "aucune unité n’a")])
def test_a_parent_that_is_ambiguous_or_unknown_refuses_the_load(reference, cause):
    load(unit("one", fields={COTE: "2 W"}), unit("two", fields={COTE: "2W"}))

    (fault,) = faults_of(try_load(units_file([unit("new")]), under=reference))

    assert cause in fault["message"]
    assert catalogue_of(0).unit_count == 2


def test_an_open_question_loads_nothing():
    operation = load_units(OPERATOR, 0, inventory())

    assert (operation.status, [question["lines"] for question in operation.result["questions"]]) == ("KO", [[2]])
    assert (catalogue_of(0).unit_count, referential(0)) == (0, {})


def test_new_rules_are_checked_as_if_they_existed_and_created_only_by_the_load():
    with check_units(OPERATOR, 0, inventory(), create_rules=True) as plan:
        assert (plan.faults, referential(0)) == ([], {})

    assert load_units(OPERATOR, 0, inventory(), create_rules=True).status == "OK"
    assert [rule.duration_label for rule in referential(0).values()] == ["7 ans"]


def test_a_bad_file_leaves_neither_units_nor_rules():
    load(unit("old", fields={COTE: "7 W 2"}))

    operation = load_units(OPERATOR, 0, inventory("7 W 2;Bons;2005;Achats;7 ans;D\n"), create_rules=True)

    assert "--update" in next(faults_of(operation))["message"]
    assert (catalogue_of(0).unit_count, referential(0)) == (1, {})


def test_a_new_rule_below_the_minimum_of_the_tenant_refuses_the_file():
    Tenant.objects.filter(number=0).update(minimums={"AppraisalRule": "10 year"})

    operation = load_units(OPERATOR, 0, inventory(), create_rules=True)

    assert "ne peut pas être créée" in next(faults_of(operation))["message"]
    assert (catalogue_of(0).unit_count, referential(0)) == (0, {})


@pytest.mark.parametrize(("asks", "stored"), [(True, "SP-1"), (False, "sp-1")])
def test_only_the_browser_reads_a_producer_whatever_its_case(asks, stored):
    load(unit("a", agency="SP-1"))
    load(unit("b", agency="sp-1"), asks=asks)

    assert catalogue_of(0).units.get(guid="b").agency == stored
