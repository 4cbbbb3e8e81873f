"""What was asked in order to keep a unit wins over its destruction."""

import orjson
import pytest
from django.core.management import call_command
from django.test import override_settings
from django.utils import timezone

from tests.referentials.builders import given_agencies
from tests.units.builders import block, correct, exported, given_rules, load, move, target, try_load, unit, update_rules
from tests.units.contracts.fonds import given_contract
from tests.units.disposal.office import EXPIRED, busy_tenant, rows
from tests.web.conftest import text
from units.disposal import destroying
from units.disposal.carrying_out import FAILED_SINCE
from units.disposal.destroying import eliminate_units
from units.disposal.visas import cancel_bordereau, record_visa
from units.disposal.withdrawals import withdraw_units
from units.domain.holds import ALREADY_HELD
from units.domain.situations import WITHDRAWN
from units.holds.freezing import FREEZE, RELEASE, HoldRequest, release_correction
from units.models import Withdrawal
from units.operations.mass_correcting import check_mass_correction, correct_units, refusals_of
from units.operations.mass_plan import MassCorrection
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.logbook import runner
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.verification.rows import seal_upgraded_tenants
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.models import Membership, Tenant

pytestmark = pytest.mark.usefixtures("fonds")
SERIES, DUE = {"factures", "offres"}, {"f-1", "f-1-a", "f-1-b", "f-2", "o-1"}
ADD_HOLD = {"add": [{"HoldRule": {"Rules": [{"Rule": "HOL-OPEN", "StartDate": "2020-01-01"}]}}]}


@pytest.fixture
def visaed(office, fonds):
    office.visa(bordereau := office.issue())
    return bordereau


def queue_hold(guid):
    order = HoldRequest(target(guid), "HOL-OPEN", "2020-01-01", {"HoldReason": "Litige"}).correction()
    previewed = str(check_mass_correction(OPERATOR, 0, order).digest)
    with override_settings(BACKGROUND_WORKER=True):
        options = {"workflow": FREEZE, "previewed": previewed, "subject": guid, "reason": "Litige"}
        return correct_units(OPERATOR, 0, order, background=True, **options)


def fail_hold(guid="factures"):
    """It is stale, since its series has gained a unit."""
    hold = queue_hold(guid)
    load(unit(f"late-{hold.id[-8:]}", guid))
    runner.run_next()
    hold.refresh_from_db()
    assert hold.was_stale
    return hold


def by_api(*guids):
    return eliminate_units(OPERATOR, 0, target(*guids) if guids else of_criteria(Criteria()), timezone.localdate())


def reported(operation):
    with open_file(operation, "report") as file:
        _, summary, _, *lines = map(orjson.loads, file)
    return summary, {line["id"]: (line["params"]["status"], line["params"].get("reason")) for line in lines}


def assert_verified():
    call_command("verify", "--strict")


def test_a_hold_queued_behind_an_unrelated_load_saves_its_unit(office, visaed):
    check = office.check(visaed)
    hold = queue_hold("o-1")
    load(unit("unrelated"))
    with override_settings(BACKGROUND_WORKER=True):
        office.confirm(check)
    while runner.run_next():
        pass
    hold.refresh_from_db()
    assert hold.status == "OK"
    assert set(exported()) >= DUE


def test_a_destruction_does_not_overtake_a_waiting_hold(office, visaed):
    check = office.check(visaed)
    hold = queue_hold("o-1")
    assert f"attend son tour (« Gel », par ligne de commande, opération {hold.id})" in text(office.confirm(check))
    assert set(exported()) == SERIES | DUE


def test_nor_a_hold_that_waits_as_a_correction(office, visaed):
    check = office.check(visaed)
    with override_settings(BACKGROUND_WORKER=True):
        update_rules(["o-1"], ADD_HOLD, background=True)
    assert "attend son tour" in text(office.confirm(check))


def test_nor_an_update_from_an_inventory(office, visaed):
    check = office.check(visaed)
    with override_settings(BACKGROUND_WORKER=True):
        try_load(b"Cote;Dates\n1 W 1;2020\n", update=True, background=True)
    assert "attend son tour" in text(office.confirm(check))


def test_a_failed_hold_stops_the_destruction_until_a_check_shows_it_and_its_box_is_ticked(office, visaed):
    check = office.check(visaed)
    fail_hold()
    assert FAILED_SINCE in text(office.confirm(check))

    check = office.check(visaed)
    page = text(office.get(check))
    assert "1 demande a échoué" in page
    assert "Gel : factures , par ligne de commande" in page
    assert "Motif : « Litige »" in page
    assert "refaites d’abord la demande qui a échoué" in text(office.confirm(check))
    assert set(exported()) >= DUE

    office.post(check, confirmed="on", failures_seen="on")
    assert not set(exported()) & DUE


@pytest.mark.parametrize(
    "ask",
    [
        lambda bordereau: withdraw_units(OPERATOR, 0, ["o-1"], "Lecteur"),
        lambda bordereau: record_visa(OPERATOR, bordereau, timezone.localdate(), "La directrice", [2]),
        lambda bordereau: cancel_bordereau(OPERATOR, bordereau, "Visa retiré"),
        lambda bordereau: update_rules(["o-1"], ADD_HOLD),
    ],
    ids=["withdrawal", "refusal", "cancellation", "correction"],
)
def test_so_does_any_request_that_a_busy_tenant_turned_away(office, visaed, ask):
    check = office.check(visaed)
    with busy_tenant():
        assert ask(visaed).cause == runner.BUSY
    assert FAILED_SINCE in text(office.confirm(check))


def test_and_one_that_the_first_release_turned_away_in_its_own_words(office, visaed, monkeypatch):
    check = office.check(visaed)
    former = "Une autre opération modifie ce tenant. Rien n’a été enregistré : réessayez quand elle sera terminée."
    with busy_tenant(), monkeypatch.context() as patch:
        patch.setattr(runner, "BUSY", former)
        assert correct("o-1", content={"Title": "Autre"}).cause == former
    assert FAILED_SINCE in text(office.confirm(check))


def test_a_failure_is_shown_for_every_bordereau_issued_before_it_was_acknowledged(office):
    fail_hold("offres")
    first = office.issue(office.analyse(branche="factures"))
    second = office.issue()
    for bordereau in (first, second):
        office.visa(bordereau)
        check = office.check(bordereau)
        assert "1 demande a échoué" in text(office.get(check))
        office.post(check, confirmed="on", failures_seen="on")
    load(unit("next-year", AppraisalRule=EXPIRED))
    assert "L’élimination de 1 unité est enregistrée" in text(office.dispose())


def freeze(guids, reason, **details):
    order = HoldRequest(target(*guids), "HOL-OPEN", "2020-01-01", {"HoldReason": reason, **details}).correction()
    return correct_units(OPERATOR, 0, order, workflow=FREEZE)


def test_a_second_hold_of_the_same_rule_is_never_dropped_in_silence(office):
    freeze(["o-1"], "Litige A")
    assert freeze(["o-1"], "Litige A").result["refused"] == 0

    second = freeze(["o-1", "f-2"], "Litige B")
    correct_units(OPERATOR, 0, release_correction(target("o-1"), "HOL-OPEN"), workflow=RELEASE, lift_holds=True)
    office.visa(bordereau := office.issue())
    check = office.check(bordereau)
    office.confirm(check)

    assert [(unit["id"], unit["message"]) for unit in refusals_of(second)] == [("o-1", ALREADY_HELD)]
    assert "1 demande a échoué" in text(office.get(check))
    assert set(exported()) >= DUE


def test_a_hold_that_forbids_moves_does_so_for_a_unit_that_carries_its_rule_already():
    freeze(["f-1"], "Litige A")
    freeze(["factures"], "Litige B", PreventRearrangement=True)

    assert [move(([guid], ["factures"], ["offres"])).status for guid in ("f-1", "f-2")] == ["KO", "KO"]


def test_a_move_out_of_a_withdrawn_branch_is_announced_even_if_the_withdrawal_came_after_its_preview():
    def lost(guid, parent):
        order = MassCorrection(moves=[{"target": target(guid), "add": [parent], "pull": [], "replace": True}])
        assessment = check_mass_correction(OPERATOR, 0, order)
        return order, str(assessment.digest), dict(assessment.effects.totals.lost)

    order, before_the_withdrawal, nothing = lost("f-1", "offres")
    withdraw_units(OPERATOR, 0, ["factures", "f-1-a"], "Lecteur")

    assert nothing == {}
    assert lost("f-1", "offres")[2] == {WITHDRAWN: 2}, "f-1-a has a withdrawal of its own"
    assert lost("f-1-b", "f-2")[2] == {}, "it stays in the branch"
    assert correct_units(OPERATOR, 0, order, previewed=before_the_withdrawal).was_stale


def test_the_page_names_the_withdrawal_that_a_move_would_end(office):
    withdraw_units(OPERATOR, 0, ["offres"], "Lecteur")
    page = office.post("/corrections/?action=reclasser&unite=o-1", query="factures", parent="factures", mode="replace")
    assert "1 unité perdrait la restriction « Retrait des éliminations »" in text(page)


def test_the_check_lists_what_will_be_destroyed(office, visaed):
    withdraw_units(OPERATOR, 0, ["f-1-a"], "Lecteur")
    check = office.check(visaed)
    page = office.get(check)
    assert [row.guid for row in page.context["retained"]] == ["f-1-b", "f-2", "o-1"]
    assert "Unité f-1-b" in text(page)
    listed = {row["Identifiant"] for row in rows(office.get(check, {"retenues": 1, "export": "csv"}))}
    office.confirm(check)
    assert listed == (SERIES | DUE) - set(exported()) == {"f-1-b", "f-2", "o-1"}


def test_a_unit_on_a_checked_bordereau_can_still_be_withdrawn(office, visaed):
    check, address = office.check(visaed), "/eliminations/retraits/f-2/"
    for page in (check, f"{visaed.get_absolute_url()}annexe/", "/unites/f-2/"):
        assert f'href="{address}"' in office.get(page).text
    assert 'name="unit" value="f-2"' in office.get(f"{office.analyse()}unites/").text
    assert "obligatoire" in text(office.post(address, reason=" "))

    office.post(address, reason="Demande d’un lecteur")

    assert "déjà retirée" in text(office.post(address, reason="Autre motif"))
    assert Withdrawal.objects.get().reason == "Demande d’un lecteur"
    office.confirm(check)
    office.confirm(office.check(visaed))
    assert set(exported()) == SERIES | {"f-2"}


def test_a_withdrawal_shows_on_the_page_of_each_unit_that_it_keeps(office):
    load(unit("leaf", "f-1-a"))
    withdraw_units(OPERATOR, 0, ["f-1-a"], "Demande d’un lecteur")
    for guid, sentence in {
        "f-1-a": "Cette unité a été retirée le",
        "leaf": "fait partie de Unité f-1-a , retirée le",
        "f-1": "contient tout ou partie de Unité f-1-a , retirée le",
    }.items():
        page = text(office.get(f"/unites/{guid}/"))
        assert sentence in page
        assert "par ligne de commande. Motif : Demande d’un lecteur" in page
    assert "Retirée des éliminations" not in text(office.get("/unites/f-1-b/"))


def test_the_withdrawal_of_a_hidden_unit_shows_without_its_title_or_reason(office):
    given_agencies("SP-1")
    contract = given_contract({"EveryOriginatingAgency": True, "RootUnits": ["f-1-a"]})
    Membership.objects.update(access_contract=contract)
    withdraw_units(OPERATOR, 0, ["factures"], "Enquête")
    page = text(office.get("/unites/f-1-a/"))
    assert "Le retrait porte sur une unité que votre contrat d’accès masque" in page
    assert "Enquête" not in page
    assert "factures" not in page


def test_a_withdrawal_ends_with_its_unit(office):
    withdraw_units(OPERATOR, 0, ["o-1", "f-2"], "Lecteur")
    by_api("o-1")
    load(unit("o-1", AppraisalRule=EXPIRED))
    assert [row["Identifiant"] for row in office.exported("/eliminations/retraits/")] == ["f-2"]
    assert_verified()
    office.post("/eliminations/retraits/o-1/", reason="Cette fois")
    assert_verified()
    office.dispose()
    assert set(exported()) == SERIES | {"o-1", "f-2"}


def test_an_upgrade_discards_the_withdrawals_that_outlived_their_units(monkeypatch, store):
    Tenant.objects.filter(number=1).update(awaits_sealing=True)
    given_rules(tenant=1)
    load(unit("gone", AppraisalRule=EXPIRED), unit("kept"), tenant=1)
    withdraw_units(OPERATOR, 1, ["gone", "kept"], "Lecteur")
    monkeypatch.setattr(destroying, "end_withdrawals", lambda execution, destroyed: 0)
    eliminate_units(OPERATOR, 1, of_criteria(Criteria()), timezone.localdate())
    load(unit("gone"), tenant=1)
    assert Withdrawal.objects.count() == 2

    seal_upgraded_tenants()

    assert Withdrawal.objects.get().guid == "kept"
    call_command("verify", "--strict", "--tenant=1")


@pytest.fixture
def set_aside(office, fonds):
    """A withdrawal, a bordereau with a refused line, a positioning node, and a unit that nothing keeps."""
    withdraw_units(OPERATOR, 0, ["f-1-a"], "Lecteur")
    office.visa(bordereau := office.issue(), refused="2")
    load(unit("node", agency="") | {"#unitType": "HOLDING_UNIT"}, workflow="HOLDING_SCHEME")
    load(unit("free", AppraisalRule=EXPIRED))
    return bordereau


def test_by_default_the_api_follows_vitam(set_aside):
    operation = by_api()
    assert set(exported()) == SERIES
    assert "spared" not in operation.result


def test_a_protected_api_spares_what_a_bordereau_would_and_says_why(set_aside):
    configure(OPERATOR, 0, protects_api_disposal=True)
    operation = by_api()
    summary, lines = reported(operation)
    listed = ("SPARED", f"Déjà sur le bordereau n° {set_aside.number}")
    assert lines == {
        "f-1-a": ("SPARED", "Retirée : Lecteur"),
        "f-1": ("SPARED", "Contient tout ou partie de « Unité f-1-a », unité retirée"),
        "f-1-b": listed,
        "f-2": listed,
        "o-1": ("SPARED", f"Refusée par le visa du bordereau n° {set_aside.number}"),
        "node": ("SPARED", "Nœud d’un arbre de positionnement, qu’aucun bordereau ne prend"),
        "free": ("DELETED", None),
        **dict.fromkeys(SERIES, ("GLOBAL_STATUS_KEEP", None)),
    }
    assert summary["vitamResults"] == {"OK": 1, "KO": 0, "WARNING": 8, "total": 9}
    assert (operation.status, operation.result["spared"]) == ("WARNING", 6)
    assert set(exported()) == SERIES | DUE | {"node"}


def test_a_protected_api_spares_a_unit_that_escapes_the_hold_above_it():
    configure(OPERATOR, 0, protects_api_disposal=True)
    freeze(["offres"], "Litige")
    load(unit("late", "offres", AppraisalRule=EXPIRED, HoldRule=block(prevent=True)))

    _, lines = reported(by_api("late", "f-2"))

    assert (lines["late"][0], lines["f-2"][0]) == ("SPARED", "DELETED")


def test_a_protected_api_waits_for_a_hold_and_is_told_once_of_its_failure():
    configure(OPERATOR, 0, protects_api_disposal=True)
    hold = queue_hold("offres")
    assert "attend son tour" in by_api("o-1").cause
    load(unit("late", "offres"))
    runner.run_next()
    told = by_api("o-1")
    assert (told.status, hold.id in told.cause, "o-1" in exported()) == ("KO", True, True)
    assert by_api("o-1").status == "OK"
