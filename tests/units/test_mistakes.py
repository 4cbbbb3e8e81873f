"""Cancelling a load, and removing units that were entered by mistake."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.test import override_settings
from django.utils import timezone

from tests.referentials.builders import given
from tests.units import manifests
from tests.units.audit import assert_index_is_true
from tests.units.builders import block, correct, exported, given_rules, load, target, try_load, unit, update_rules
from tests.units.contracts.fonds import given_contract
from tests.units.disposal.office import EXPIRED, HOLD, Office, busy_tenant, series
from tests.units.pages.conftest import csv_rows, parsed, texts
from tests.units.sorting.builders import decide, grants
from units.disposal.analysing import analyse_units
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.destroying import eliminate_units
from units.disposal.issuing import issue_bordereau
from units.disposal.visas import cancel_bordereau, record_visa
from units.disposal.withdrawals import withdraw_units
from units.domain.description import COTE
from units.mistakes import plan
from units.mistakes.plan import Removal
from units.mistakes.removing import check_removal, remove
from units.models import Accession, Bordereau
from units.operations import committing, indexing
from units.register.accessions import summaries_of
from units.store.cancellations import cancelled_loads
from units.store.catalogue import catalogue_of
from vitamadmin.logbook import runner
from vitamadmin.tenants.actors import OPERATOR

UNITS = (
    series("serie", AppraisalRule=EXPIRED),
    unit("a", "serie", fields={COTE: "12 W 1", "EndDate": "2000"}),
    unit("b", "serie", "a", fields={COTE: ["12 W 2", "12 W 3"]}, AccessRule=block("ACC-25 2000-01-01")),
)


@pytest.fixture
def loaded(store):
    given_rules()
    return load(*UNITS, filename="versement.jsonl")


def cancel(operation, **options):
    return remove(OPERATOR, 0, Removal(operation.id), "Chargé deux fois", **options)


def take_out(*guids, with_content=False, **options):
    return remove(OPERATOR, 0, Removal(target=target(*guids), with_content=with_content), "Doublon", **options)


def refusal(act):
    before, operation = exported(), act()
    assert (operation.status, exported()) == ("KO", before)
    return operation.cause


def issued(*guids):
    analysis = analyse_units(OPERATOR, 0, target(*guids), timezone.localdate())
    return Bordereau.objects.get(id=issue_bordereau(OPERATOR, 0, analysis.id, BordereauHeader(*["Mairie"] * 8)).id)


def command(capsys, *arguments):
    capsys.readouterr()
    try:
        call_command("cancel_load", *arguments)
    except SystemExit as stop:
        assert stop.code == 1
    return json.loads(capsys.readouterr().out)


def test_a_load_made_twice_is_cancelled_once_and_leaves_the_first_as_it_was(loaded, capsys):
    before, register = exported(), summaries_of(Accession.objects.all())
    twice = load(unit("copie", "serie", fields={COTE: "12 W 1"}), unit("copie-b", "copie", "a", agency="SP-2"))

    answer = command(capsys, twice.id, "--reason", "Chargé deux fois")

    assert answer | {"operation": ""} == {
        **{"operation": "", "status": "OK", "outcome": "CANCEL_LOAD.OK"},
        **{"count": 2, "errors": []},
    }
    assert (exported(), summaries_of(Accession.objects.all())) == (before, register)
    assert {entry.document()["Status"] for entry in Accession.objects.filter(load=twice.id)} == {"UNSTORED"}
    assert not catalogue_of(0).destroyed_units.exists()
    assert list(cancelled_loads(0)) == [twice.id]
    assert_index_is_true()
    assert "déjà annulé" in command(capsys, twice.id, "--reason", "Encore")["errors"][0]["message"]
    assert "rien à annuler" in command(capsys, "inconnue", "--reason", "Essai")["errors"][0]["message"]
    assert "motif" in command(capsys, loaded.id, "--reason", " ")["errors"][0]["message"]


def test_too_many_units_are_refused_with_their_content_counted_and_can_go_in_parts(loaded, settings, visitor):
    settings.LIMITS = replace(settings.LIMITS, selected_units=2)

    assert "LIMIT_SELECTED_UNITS" in refusal(lambda: cancel(loaded))
    assert "LIMIT_SELECTED_UNITS" in refusal(lambda: take_out("serie", with_content=True))
    assert "LIMIT_SELECTED_UNITS" in visitor().get(f"/chargements/{loaded.id}/annuler/").text
    assert take_out("b").status == "OK"
    assert cancel(loaded).result["count"] == 2


def test_the_same_ids_can_be_loaded_withdrawn_and_verified_again(loaded):
    assert cancel(loaded).status == "OK"
    load(*UNITS)
    assert withdraw_units(OPERATOR, 0, ["a"], "Lecteur").status == "OK"
    call_command("verify", "--strict")


def test_the_objects_of_a_cancelled_package_leave_the_register(store):
    items = [manifests.unit(name, manifests.object_reference("scan")) for name in ("un", "deux")]
    operation = try_load(manifests.zipped(manifests.manifest(*items, objects=manifests.object_group("scan"))))
    first, second = exported()
    assert take_out(first).status == "OK"
    assert Accession.objects.get().stock.ingested[:3] == (1, 1, 1)
    assert not cancelled_loads(0)
    assert take_out(second).status == "OK"
    assert not any(Accession.objects.get().stock.ingested)
    assert list(cancelled_loads(0)) == [operation.id]


def test_a_long_removal_is_bound_to_end_and_verifies_meanwhile(loaded, monkeypatch):
    monkeypatch.setattr(committing, "AT_ONCE", 1)
    monkeypatch.setattr(indexing, "CHUNK", 4)
    with override_settings(BACKGROUND_WORKER=True):
        assert cancel(loaded).status == "OK"
        assert catalogue_of(0).is_stale
        call_command("verify")
        assert withdraw_units(OPERATOR, 0, ["a"], "Trop tard").status == "KO"
    assert runner.run_next()
    assert exported() == {}
    assert_index_is_true()


def test_a_hold_stops_it_be_it_own_inherited_future_or_waiting(loaded):
    with override_settings(BACKGROUND_WORKER=True):
        update_rules(["serie"], {"add": [{"HoldRule": block("HOL-2 2999-01-01")}]}, background=True)
        assert "attend son tour" in refusal(lambda: cancel(loaded, confirmed=True))
    assert runner.run_next()
    assert "3 unités sont gelées" in refusal(lambda: cancel(loaded, confirmed=True))
    below = load(unit("c", "a"))
    assert "1 unité est gelée" in refusal(lambda: cancel(below, confirmed=True))
    update_rules(["serie"], {"delete": [{"HoldRule": None}]}, lift_holds=True)
    assert [cancel(below).status, cancel(loaded).status] == ["OK", "OK"]


def test_a_withdrawal_above_or_below_stops_it(loaded):
    withdraw_units(OPERATOR, 0, ["a"], "Lecteur")
    assert "Lecteur" in refusal(lambda: take_out("b", confirmed=True))
    assert "Lecteur" in refusal(lambda: cancel(loaded, confirmed=True))


@pytest.mark.parametrize("closing", ["cancelled", "carried out"])
def test_what_a_visa_refused_is_never_removed(store, closing):
    given_rules()
    operation = load(series("un", AppraisalRule=EXPIRED), series("deux", AppraisalRule=EXPIRED))
    bordereau = issued("un", "deux")
    assert bordereau.number in refusal(lambda: cancel(operation, confirmed=True))
    record_visa(OPERATOR, bordereau, timezone.localdate(), "AD", refused=[1])
    refused = catalogue_of(0).units.get(key=bordereau.members[0][0]).guid
    if closing == "cancelled":
        cancel_bordereau(OPERATOR, bordereau, "Abandon")
        assert take_out(*{"un", "deux"} - {refused}, confirmed=True).status == "OK"
    else:
        assert carry_out(OPERATOR, check_bordereau(OPERATOR, bordereau)).outcome.succeeded
    assert bordereau.number in refusal(lambda: take_out(refused, confirmed=True))


def test_cancelling_a_bordereau_does_not_let_its_units_be_removed_quietly(loaded):
    bordereau = issued("serie", "a", "b")
    cancel_bordereau(OPERATOR, bordereau, "Visa refusé")

    assert bordereau.number in refusal(lambda: cancel(loaded))
    assert bordereau.number in cancel(loaded, confirmed=True).events[-1]["evDetData"]


def test_a_load_that_was_partly_destroyed_stays_in_the_register(loaded):
    eliminate_units(OPERATOR, 0, target("b"), timezone.localdate())
    assert "a été éliminée" in refusal(lambda: cancel(loaded, confirmed=True))


def test_content_goes_only_if_asked_and_never_from_another_load_or_folder(loaded):
    assert "classées dessous" in refusal(lambda: take_out("serie"))
    assert "aussi classée ailleurs" in refusal(lambda: take_out("a", with_content=True))
    load(unit("c", "b"))
    assert "autre chargement" in refusal(lambda: cancel(loaded))
    assert "autre chargement" in refusal(lambda: take_out("serie", with_content=True))
    assert take_out("serie", "c", with_content=True).result["count"] == 4
    assert_index_is_true()


def test_a_unit_that_a_contract_names_is_not_removed(loaded):
    contract = given_contract({"EveryOriginatingAgency": True, "ExcludedRootUnits": ["a"]})
    given("ingestcontracts", {"LinkParentId": "serie"})
    cause = refusal(lambda: cancel(loaded))
    assert contract in cause and "contrat d’entrée" in cause


def correction(monkeypatch):
    correct("b", content={"Title": "Corrigé"})


def age(monkeypatch):
    monkeypatch.setattr(plan, "RECENT", timedelta(0))


def failed_withdrawal(monkeypatch):
    with busy_tenant():
        withdraw_units(OPERATOR, 0, ["b"], "Lecteur")


@pytest.mark.parametrize(
    ("sign", "said"), [(correction, "corrigée"), (age, "depuis plus de"), (failed_withdrawal, "a échoué")]
)
def test_what_looks_like_real_archives_needs_an_express_confirmation(loaded, monkeypatch, capsys, sign, said):
    sign(monkeypatch)
    assert said in refusal(lambda: cancel(loaded))
    assert command(capsys, loaded.id, "--reason", "Essai", "--confirm")["count"] == 3
    assert_index_is_true()


def test_so_does_a_sorted_unit(store):
    grants()
    decide(["grants"], endings=["0", "5"])
    assert "tri" in refusal(lambda: take_out("grants", with_content=True))


def test_and_a_unit_that_escapes_the_hold_of_its_folder(loaded):
    update_rules(["serie"], {"add": [HOLD]})
    escaping = load(unit("c", "a", HoldRule=block(prevent=True)))
    assert "qui les contient est gelée" in refusal(lambda: cancel(escaping))
    assert cancel(escaping, confirmed=True).status == "OK"


def test_the_preview_tells_of_the_folder_that_would_be_freed(loaded):
    keeper = load(unit("garde", "a", AppraisalRule=block("APP-U", action="Keep")))
    preview = check_removal(OPERATOR, 0, Removal(keeper.id))
    assert preview.effects.totals.freed == 2
    other = load(unit("autre", "serie", **HOLD))
    assert cancel(keeper, previewed=str(preview.digest)).was_stale
    assert "1 unité que ce contenu retenait devient éliminable." in cancel(keeper).result["notices"]
    assert other.id not in cancelled_loads(0)


def test_from_the_pages_a_removal_leaves_a_trace_that_its_cote_finds(loaded, visitor):
    client = visitor()
    analysis = Office(client).analyse()
    address = "/corrections/?action=supprimer&unite=serie"
    [offer] = parsed(client.get(address)).xpath("//a[contains(., 'avec le contenu')]/@href")
    preview = parsed(client.get(f"/corrections/{offer}"))
    assert texts(preview, "//td[@data-label='Cote']") == ["—", "12 W 1", "12 W 2"]
    seen = preview.xpath("//input[@name='seen']/@value")
    assert client.post(f"/corrections/{offer}", {"seen": seen}).context["form"].errors.keys() == {"reason"}

    report = client.post(f"/corrections/{offer}", {"seen": seen, "reason": "Doublon"})["Location"]

    assert csv_rows(client.get(f"{report}?export=csv"))[2][1:3] == ["12 W 1", "Unité a"]
    assert client.get("/unites/a/")["Location"] == f"{report}?unite=a"
    assert "Doublon" in texts(parsed(client.get("/unites/?q=12W1")), "//*[@aria-labelledby='supprimees']")[0]
    assert report.split("/")[2] in client.get("/journal/?q=12+W+1").text
    assert "Entrée annulée" in client.get("/registre/entrees/").text
    assert "a été annulé" in client.get(f"/chargements/{loaded.id}/").text
    assert "déjà annulé" in client.get(f"/chargements/{loaded.id}/annuler/").text
    assert "Supprimée depuis cette analyse" in client.get(f"{analysis}unites/").text
    assert client.get("/registre/").status_code == 200
