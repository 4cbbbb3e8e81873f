"""What contradicts the tableau de gestion stays off a bordereau, and what lets a unit go all the same is printed."""

import pytest
from django.test import override_settings

from rules.operations import apply
from tests.rules.builders import amendment, import_tableau, typology
from tests.units.builders import block, correct, exported, load, stored, target, unit
from tests.units.disposal.office import busy_tenant, series
from tests.units.disposal.test_bordereaux import odt_text, pdf_text
from tests.units.disposal.test_safeguards import by_api, reported
from tests.units.pages.test_mass_pages import address, confirm, main
from tests.web.conftest import text
from units.disposal.overriding import OVERRIDE_UNITS, TAKE_BACK, override_correction, take_back_correction
from units.models import Bordereau, Flag
from units.operations.mass_correcting import correct_units
from units.sorting.deciding import SORT, Decision
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant

CONDITIONS = "Garder les <années> en 0 & 5.\nLe reste part. " + "Sauf contentieux. " * 400 + "Fin du critère."
CLEAN, KEPT_OFF = {"clean", "sibling"}, {"box", "late", "budget"}


def dua(rule_id, action="Destroy"):
    return {"AppraisalRule": block(f"{rule_id} 2000-12-31", action=action)}


@pytest.fixture(autouse=True)
def tableau(office):
    import_tableau(
        0, *typology("FACT", 5), *typology("BUDG", 5, "Keep"), *typology("SUBV", 5, "Tri", conditions=CONDITIONS)
    )
    load(
        series("s"),
        unit("box", "s", **dua("FACT")),
        unit("late", "box", fields={"EndDate": "2019"}),
        unit("sibling", "box", fields={"EndDate": "2000"}),
        unit("budget", "s", **dua("BUDG")),
        unit("clean", "s", **dua("FACT")),
        unit("grant", "s", **dua("SUBV", "Keep")),
    )


def override(*guids, reason="Copies"):
    return correct_units(OPERATOR, 0, override_correction(target(*guids), reason, "Anne"), workflow=OVERRIDE_UNITS)


def sort(guid, action="Destroy", **options):
    order = Decision("SUBV", action, is_ticked=True, revises=action == "Keep").correction(target(guid))
    return correct_units(OPERATOR, 0, order, workflow=SORT, **options)


def read(response):
    return " ".join(text(response).split())


def test_contradicted_units_and_their_ancestors_stay_and_the_pages_say_why(office):
    analysis = office.analyse()
    for page in (analysis, f"{analysis}bordereau/"):
        assert "2 unités en contradiction restent hors du bordereau, ainsi que 1 unité qui" in read(office.get(page))
    listed = {row["Identifiant"]: row for row in office.exported(f"{analysis}unites/", contradiction=1)}
    assert {guid: row["Statut Vitam"] for guid, row in listed.items()} == dict.fromkeys(KEPT_OFF, "DESTROY")
    assert "prévoit la conservation" in listed["budget"]["Précisions"]
    assert listed["box"]["Écartée du prochain bordereau"] == "Contient une unité en contradiction"
    assert office.annex(office.issue(analysis)) == CLEAN


def test_a_bordereau_does_not_trust_the_index_of_contradictions(office):
    Flag.objects.all().delete()
    assert office.annex(office.issue()) == CLEAN


def test_an_override_is_previewed_then_printed_on_a_line_of_its_own_and_on_the_record(office):
    analysis = office.analyse()
    url = address("passer-outre", analyse=analysis.split("/")[-2])
    assert "Ce champ est obligatoire" in read(office.post(url, grounds=" "))
    assert "3 unités deviendraient éliminables" in read(office.post(url, grounds="Doubles <b>"))
    assert "2 unités ont été modifiées" in main(confirm(office.client, url, {"grounds": "Doubles <b>"}))
    sort("grant")

    bordereau = office.issue()
    assert sorted(line["units"] for line in bordereau.lines) == [1, 1, 1, 3]
    page = bordereau.get_absolute_url()
    pages = [read(office.get(page)), read(office.get(f"{page}annexe/"))]
    for shown in (pdf_text(office, bordereau), odt_text(office, bordereau), *pages):
        assert shown.count("Motif : Doubles <b>") == 2
        assert "Sort final au tableau : Conservation" in shown
        assert "Méthode de tri : Tri du" in shown
        assert "Conditions : Garder les <années> en 0 & 5. Le reste part." in shown
        assert (shown.count("contentieux."), shown.count("critère.")) == (400, 1)

    import_tableau(0, *typology("SUBV", 5, "Tri", conditions="Autre critère"))
    office.visa(bordereau)
    office.confirm(office.check(bordereau))
    assert set(exported()) == {"s"}
    assert "Passé outre : DUA comptée trop tôt, le" in read(office.client.get("/unites/late/", follow=True))
    assert "Fin du critère." in read(office.client.get("/unites/grant/", follow=True))


def test_an_override_needs_a_reason_and_is_not_inherited_unasked(office):
    load(unit("sheet", "budget"))
    assert override("budget", reason=" ").failed
    override("budget", "clean")
    assert "#override" not in stored("clean").content
    assert office.annex(office.issue()) == CLEAN
    confirm(office.client, address("passer-outre", "budget"), {"grounds": "Autre", "content": "on"})
    assert office.annex(office.issue()) == {"budget", "sheet"}
    assert stored("budget").content["#override"]["Reason"] == "Copies"


@pytest.mark.parametrize(
    "change",
    [
        lambda: correct("late", content={"EndDate": "2021"}),
        lambda: correct_units(OPERATOR, 0, take_back_correction(target("late")), workflow=TAKE_BACK),
    ],
    ids=["lapsed", "taken back"],
)
def test_an_override_that_ends_after_the_check_stops_the_destruction(office, change):
    override("late")
    office.visa(bordereau := office.issue())
    check = office.check(bordereau)
    change()
    assert "Rien n’a été éliminé" in read(office.confirm(check))
    check = office.check(bordereau)
    causes = {row["Identifiant"]: row["Raison"] for row in office.exported(check)}
    assert causes == {
        "late": "En contradiction\xa0: DUA comptée trop tôt",
        "box": "Contient une unité en contradiction",
    }
    office.confirm(check)
    assert set(exported()) == {"s", "grant", *KEPT_OFF}


def test_a_bordereau_of_the_first_release_destroys_nothing_contradicted_even_if_overridden_since(office):
    import_tableau(0, *typology("BUDG", 5, ""))
    bordereau = office.issue()
    lines = [line | {"rules": [rule[:4] for rule in line["rules"]]} for line in bordereau.lines]
    lines = [{name: value for name, value in line.items() if name not in ("sorting", "override")} for line in lines]
    Bordereau.objects.filter(id=bordereau.id).update(lines=lines)
    office.visa(bordereau)
    import_tableau(0, *typology("BUDG", 5, "Keep"))
    assert "Pour 1 unité, le sort final contredit" in read(office.get(office.check(bordereau)))
    override("budget")
    check = office.check(bordereau)
    assert "que le bordereau ne mentionne pas : 1 unité" in read(office.get(check))
    office.confirm(check)
    assert set(exported()) == {"s", "grant", *KEPT_OFF}


def test_the_api_spares_them_only_where_it_is_protected():
    Tenant.objects.filter(number=0).update(protects_api_disposal=True)
    _, lines = reported(by_api())
    assert {guid for guid, (status, _) in lines.items() if status == "SPARED"} == KEPT_OFF
    Tenant.objects.filter(number=0).update(protects_api_disposal=False)
    by_api()
    assert set(exported()) == {"s", "grant"}


def test_a_waiting_tri_stops_a_destruction(office):
    sort("grant")
    office.visa(bordereau := office.issue())
    check = office.check(bordereau)
    with override_settings(BACKGROUND_WORKER=True):
        sort("grant", "Keep", background=True)
    assert "attend son tour" in read(office.confirm(check))
    assert "grant" in exported()


def test_a_failed_tri_and_a_prevented_change_of_the_tableau_are_shown_by_the_check(office):
    office.visa(bordereau := office.issue())
    with busy_tenant():
        assert sort("grant", "Keep").failed
        assert apply(OPERATOR, 0, amendment(0, *typology("FACT", 5, "Keep"))).failed
        assert override("late").failed
    assert "2 demandes ont échoué" in read(office.get(office.check(bordereau)))
