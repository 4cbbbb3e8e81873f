"""`pull_vitam`, in front of the stand-in for Vitam."""

import json
from datetime import date
from types import SimpleNamespace

import pytest
from django.urls import reverse

from rules.domain.proposal import Amendment, Proposal
from rules.history import latest_version
from rules.models import referential
from rules.operations import apply, assess
from tests.client.vitam import CONTRACT, TENANT, WINDOW, dua, guid
from tests.tls import Authority
from tests.units.builders import block, correct, exported, load, move, stored, target, unit, update_rules
from units.copies import comparing, merging
from units.disposal.destroying import eliminate_units
from units.disposal.withdrawals import withdraw_units
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.store.catalogue import catalogue_of
from vitamadmin.core.tables import Row
from vitamadmin.logbook.models import Operation
from vitamadmin.pull.referentials import IN_USE
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.agencies import AGENCIES
from vitamadmin.referentials.operations import import_file
from vitamadmin.tenants.actors import OPERATOR


@pytest.fixture
def pull(vitam, vitamadmin, authority):
    def run(*flags, status=0, identity=vitam.identity, url=vitam.url):
        files = ["--certificate", identity.certificate, "--key", identity.key, "--ca", authority.certificate]
        source = [url, "--vitam-tenant", TENANT, "--access-contract", CONTRACT, "--page-size", 4]
        done = vitamadmin("pull_vitam", *source, *files, *flags, status=status)
        result = json.loads(done.out or "{}")
        names = {unit["#id"]: unit["Title"] for unit in vitam.units.values()}
        kept = [(names.get(item["id"], item["id"]), item["reason"], *item["fields"]) for item in result.get("kept", ())]
        return SimpleNamespace(**result | {"kept": sorted(kept), "told": done.err})

    yield run
    assert {method for method, _, _ in vitam.requests} <= {"GET"}


def here(name):
    return exported()[guid(name)]


def holds(name):
    return sorted(rule["Rule"] for rule in here(name)["InheritedRules"]["HoldRule"]["Rules"])


def place_hold(name, rule="GEL-1"):
    assert update_rules([guid(name)], {"add": [{"HoldRule": block(rule)}]}).outcome.succeeded


def lift_holds(name):
    assert update_rules([guid(name)], {"delete": [{"HoldRule": None}]}, lift_holds=True).outcome.succeeded


def dua_of(years):
    row = Row(1, ("APP-1", "AppraisalRule", "Règle APP-1", "", str(years), "YEAR"))
    return Proposal(amendment=Amendment(latest_version(0), [row]))


def everything():
    return exported(), referential(0), referentials.documents("agencies", 0), Operation.objects.count()


def test_copy_keeps_ids_and_lets_a_changed_rule_be_previewed(pull, vitam, vitamadmin):
    done = pull()

    assert (done.status, done.outcome, done.count, done.errors, done.kept) == ("OK", "PULL_VITAM.OK", 7, [], [])
    assert [Operation.objects.get(id=name).workflow for name in done.operations] == [
        *("IMPORT_AGENCIES", "STP_IMPORT_RULES", "PROCESS_SIP_UNITARY", "PULL_VITAM")
    ]
    for name in ("#unitups", "#unitType", "#originating_agency", "#object", "Title_", "NumeroSiret", "EndDate"):
        assert {u["#id"]: u.get(name) for u in exported().values()} == {n: u.get(name) for n, u in vitam.units.items()}
    assert here("f-1")["#computedInheritedRules"]["AppraisalRule"]["MaxEndDate"] == "2005-01-01"
    shifts = assess(OPERATOR, 0, dua_of(10)).shifts()
    assert {guid("factures"), guid("marches")} <= {shift.unit_id for shift in shifts}
    vitamadmin("verify")


def test_second_copy_of_the_same_tenant_changes_nothing(pull):
    pull()
    before = everything()[:3]

    again = pull()

    assert (again.status, again.count, again.updated, again.unchanged, len(again.operations)) == ("OK", 0, 0, 7, 1)
    assert everything()[:3] == before


def test_new_changed_and_moved_units_and_referentials_follow_as_the_check_said(pull, vitam, vitamadmin, visitor):
    pull()
    vitam.rule("APP-1", "10")
    vitam.rule("APP-2", "1")
    vitam.agency("SP", "Direction des finances")
    vitam.agency("RH")
    vitam.unit("paie", "plan", load="later", fields={"#originating_agency": "RH"})
    vitam.move("f-2", "paie", "marches")
    vitam.change("f-1", {"Description": "Soldée"}, AppraisalRule=dua("APP-2"))
    del vitam.units[guid("f-1")]["NumeroSiret"]
    before = everything()

    checked = pull("--check")
    assert (checked.operation, everything()) == (None, before)
    done = pull()

    for report in (checked, done):
        assert (report.status, report.count, report.updated, report.unchanged) == ("OK", 1, 2, 5)
        assert report.rules == {"added": ["APP-2"], "updated": ["APP-1"]}
        assert report.agencies == {"added": ["RH"], "updated": ["SP"]}
    assert here("f-2")["#unitups"] == [guid("paie"), guid("marches")]
    assert here("f-2")["#computedInheritedRules"]["AppraisalRule"]["MaxEndDate"] == "2020-01-01"
    assert (here("f-1")["Description"], "NumeroSiret" in here("f-1")) == ("Soldée", False)
    assert referentials.names("agencies", 0)["SP"] == "Direction des finances"
    browser = visitor()
    assert "Copie depuis Vitam" in browser.get(f"/unites/{guid('f-2')}/").text
    for page in (f"/journal/{done.operation}/", reverse("units:correction-report", args=[done.operation])):
        assert browser.get(page).status_code == 200
    vitamadmin("verify")


def test_local_corrections_stay_and_the_rest_of_the_unit_follows(pull, vitam):
    pull()
    correct(guid("f-1"), content={"Description": "Ici", "Tag": "Ici"})
    vitam.change("f-1", {"Description": "Là-bas", "NumeroSiret": ["456"]})

    done = pull()

    assert done.status == "WARNING"
    assert done.kept == sorted(
        [("f-1", merging.CHANGED_ON_BOTH_SIDES, "Description"), ("f-1", merging.CHANGED_HERE, "Tag")]
    )
    assert merging.CHANGED_ON_BOTH_SIDES in done.told
    pull()
    assert [here("f-1")[name] for name in ("Description", "Tag", "NumeroSiret")] == ["Ici", "Ici", ["456"]]


def test_value_follows_again_once_both_sides_agree(pull, vitam):
    pull()
    correct(guid("f-1"), content={"Description": "Essai"})
    apply(OPERATOR, 0, dua_of(10))
    import_file(OPERATOR, 0, AGENCIES, b"Identifier,Name,Description\nSP,Finances,\n")
    assert [name for name, *_ in pull().kept] == ["APP-1", "SP", "f-1"]
    assert referential(0)["APP-1"].duration.amount == 10

    for text, years, name in (("Essai", "10", "Finances"), ("Définitif", "20", "Budget")):
        vitam.change("f-1", {"Description": text})
        vitam.rule("APP-1", years)
        vitam.agency("SP", name)
        assert pull().kept == []

    assert (here("f-1")["Description"], referential(0)["APP-1"].duration.amount) == ("Définitif", 20)
    assert referentials.names("agencies", 0) == {"SP": "Budget"}


def test_local_hold_outlives_every_copy_and_vitam_s_holds_come_and_go(pull, vitam):
    vitam.change("marches", HoldRule=block("GEL-2"))
    pull()
    place_hold("factures")
    vitam.change("factures", HoldRule=block("GEL-2"))
    vitam.change("marches", HoldRule=None)

    assert f"perdent un gel, levé dans Vitam : {guid('marches')}" in pull().told
    assert (holds("f-1"), holds("m-1")) == (["GEL-1", "GEL-2"], [])
    pull()
    vitam.change("factures", HoldRule=None)
    pull()

    assert "GEL-1" in holds("f-1")


@pytest.mark.parametrize(
    "escape",
    [
        lambda vitam: vitam.move("f-1", "marches"),
        lambda vitam: vitam.change("f-1", HoldRule=block(prevent=True)),
        lambda vitam: vitam.change("f-1", HoldRule=block(blocked=["GEL-1"])),
        lambda vitam: vitam.change("f-1", HoldRule=block({"Rule": "GEL-1", "HoldEndDate": "2001-01-01"})),
    ],
)
def test_change_that_would_free_a_unit_from_a_local_hold_waits_until_it_is_lifted(pull, vitam, escape):
    pull()
    place_hold("factures")
    before = here("f-1")
    escape(vitam)

    for _ in range(2):
        assert ("f-1", comparing.PROTECTED) in [item[:2] for item in pull().kept]
    assert here("f-1") == before

    lift_holds("factures")
    done = pull()
    assert (done.updated, done.kept) == (1, [])


def test_hold_rule_keeps_its_kind_while_in_use_and_its_new_duration_is_told(pull, vitam):
    vitam.rule("GEL-2", "30", "HoldRule")
    pull()
    place_hold("factures", "GEL-1 2020-01-01")
    place_hold("marches", "GEL-2 2020-01-01")
    vitam.rule("GEL-1", "1", "HoldRule")
    vitam.rule("GEL-2", "20", "HoldRule")

    done = pull()

    assert (done.rules["updated"], ("GEL-1", IN_USE) in done.kept) == (["GEL-2"], True)
    assert "ont été posés ici : GEL-2" in done.told
    assert referential(0)["GEL-1"].duration is None


def test_withdrawn_folder_keeps_its_content(pull, vitam):
    pull()
    assert withdraw_units(OPERATOR, 0, [guid("factures")], reason="Contentieux").outcome.succeeded
    vitam.move("f-1", "marches")
    del vitam.units[guid("f-2")]

    pull("--remove-vanished")

    assert here("f-1")["#unitups"] == here("f-2")["#unitups"] == [guid("factures")]


def test_moves_of_both_sides_make_no_loop(pull, vitam):
    pull()
    assert move(([guid("marches")], [guid("plan")], [guid("factures")])).outcome.succeeded
    vitam.move("factures", "m-1")

    assert pull().kept == [("factures", comparing.NO_PLACE, "#unitups"), ("marches", merging.CHANGED_HERE, "#unitups")]
    assert here("factures")["#unitups"] == [guid("plan")]


def test_dates_that_are_wrong_only_together_leave_the_unit_as_it_is(pull, vitam):
    pull()
    correct(guid("f-1"), content={"StartDate": "1999-01-01"})
    vitam.change("f-1", {"EndDate": "1990-01-01"})

    assert ("f-1", comparing.INVALID_MIX, "EndDate") in pull().kept
    assert here("f-1")["EndDate"].startswith("2000")


def test_what_vanished_stays_unless_asked_and_local_work_stays_even_then(pull, vitam, vitamadmin):
    pull()
    load(unit("local", guid("plan"), agency="SP"))
    correct(guid("f-1"), content={"Description": "Ici"})
    gone = [guid(name) for name in ("factures", "f-1", "f-2", "marches", "m-1")]
    for name in gone:
        del vitam.units[name]
    del vitam.rules["ACC-1"]

    assert pull().kept == sorted((name, merging.VANISHED) for name in [*gone, "ACC-1"])
    assert len(exported()) == 8
    checked, done = pull("--remove-vanished", "--check"), pull("--remove-vanished")

    assert checked.removed == done.removed == 3
    assert checked.kept == done.kept == sorted((name, merging.VANISHED) for name in [*gone[:2], "ACC-1"])
    assert set(exported()) == {"local", *map(guid, ("arbre", "plan", "factures", "f-1"))}
    # A wider contract shows them again.
    vitam.unit("marches", "plan")
    assert pull().count == 1
    vitamadmin("verify")


def test_unit_destroyed_or_removed_here_does_not_come_back(pull, vitam):
    pull()
    assert eliminate_units(OPERATOR, 0, target(guid("f-1")), date(2020, 1, 1)).outcome.succeeded
    assert remove(OPERATOR, 0, Removal(target=target(guid("m-1"))), "Doublon").outcome.succeeded
    vitam.unit("piece", "m-1")

    done = pull()

    assert (done.count, done.kept) == (0, [(name, comparing.TAKEN_OUT) for name in ("f-1", "m-1", "piece")])
    assert stored(guid("f-1")) is None


def test_unit_that_came_by_a_file_is_not_overwritten(pull, vitam):
    pull()
    load(unit(guid("f-3"), guid("factures"), agency="SP", fields={"Title": "Ici", "DescriptionLevel": "RecordGrp"}))
    vitam.unit("f-3", "factures")

    for _ in range(2):
        assert pull().kept == [("f-3", merging.CHANGED_HERE, "Title")]


def test_block_of_a_rule_that_vitam_has_deleted_is_left_out(pull, vitam):
    vitam.change("f-1", AccessRule=block(blocked=["ACC-1", "ACC-0"]))

    assert "« ACC-0 », que Vitam n’a plus" in pull().told
    assert here("f-1")["#management"]["AccessRule"]["Inheritance"]["PreventRulesId"] == ["ACC-1"]


def test_cut_at_any_request_leaves_the_store_as_it_was(pull, vitam):
    pull()
    vitam.rule("APP-1", "10")
    vitam.unit("f-3", "factures")
    before = everything()
    vitam.requests.clear()
    pull("--check")

    for cut in range(1, len(vitam.requests) + 1):
        vitam.requests.clear()
        vitam.before = lambda number, cut=cut: "cut" if number == cut else None
        done = pull(status=1)

        assert "rien n’a été enregistré" in done.told
        assert "coupée" in done.errors[0]["message"]
    assert everything() == before


@pytest.mark.parametrize(
    "change",
    [
        lambda vitam: vitam.unit("f-3", "factures"),
        lambda vitam: vitam.units.pop(guid("f-2")),
        lambda vitam: vitam.change("f-1", {"Title": "Autre"}),
        lambda vitam: vitam.move("f-1", "marches"),
        lambda vitam: vitam.rule("APP-1", "10"),
        lambda vitam: vitam.agency("RH"),
    ],
)
@pytest.mark.parametrize("request_number", [7, 9], ids=["before its units", "after its units"])
def test_tenant_that_changes_while_it_is_read_is_not_copied(pull, vitam, change, request_number):
    vitam.before = lambda number: number == request_number and change(vitam)

    assert "Le tenant a changé" in pull(status=1).told
    assert Operation.objects.count() == 0


def test_each_failure_to_read_names_its_cause_and_no_secret(pull, vitam, authority, tmp_path, monkeypatch, settings):
    monkeypatch.setenv("VITAMADMIN_VITAM_TOKEN", "jeton-secret")
    monkeypatch.setenv("VITAMADMIN_VITAM_KEY_PASSWORD", "passe-secret")
    other = Authority(tmp_path, "Autre autorité")
    told = {
        "a refusé le certificat": pull(identity=other.issue("Inconnu"), status=1),
        "not found in database": pull(identity=authority.issue("Non déclaré"), status=1),
        "n’est pas reconnu": pull("--ca", other.certificate, status=1),
        "Tenant 3 not found": pull("--vitam-tenant", 3, status=1),
        "n’a pas les routes": pull(url=vitam.ingest_url, status=1),
        "inutilisable": pull("--key", other.server.key, status=2),
        "Le fichier de --ca": pull("--ca", tmp_path / "absent", status=2),
        "sans identifiants": pull(url=vitam.url.replace("//", "//moi:passe-secret@"), status=2),
    }
    vitam.before = lambda number: "silence"
    told["pas répondu à temps"] = pull("--timeout", 1, status=1)

    for cause, done in told.items():
        assert cause in done.told
        assert "secret" not in repr(done)
    assert Operation.objects.count() == 0
    assert not [log for log in settings.HOME.rglob("*.log") if "-secret" in log.read_text()]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda vitam: vitam.unit("f-3", "cachée"), "qu’il ne montre pas"),
        (lambda vitam: vitam.unit("f-3", "factures", AppraisalRule=dua("APP-9")), "n’est pas dans le référentiel"),
        (lambda vitam: vitam.change("f-1", AppraisalRule=dua("APP-9")), "n’est pas dans le référentiel"),
        (lambda vitam: vitam.change("f-1", {"DescriptionLevel": "Carton"}), "Carton"),
        (lambda vitam: vitam.unit("f-3", fields={"#originating_agency": "RH"}), "référentiel des services"),
        (lambda vitam: vitam.change("f-1", {"Description": "\ud800"}), "rien n’a été enregistré"),
        (lambda vitam: vitam.rule("APP-3", "cinq"), "APP-3"),
        (lambda vitam: vitam.agency("RH", ""), "Services agents"),
    ],
)
def test_anything_that_an_import_would_refuse_is_found_before_the_first_write(pull, vitam, spoil, cause):
    pull()
    vitam.agency("DSI")
    vitam.rule("APP-1", "10")
    spoil(vitam)
    before = everything()

    assert cause in pull(status=1).told
    assert everything() == before


def test_there_is_no_default_address_and_another_source_must_be_confirmed(pull, vitam, vitamadmin):
    assert "ADRESSE" in vitamadmin("pull_vitam", status=2).err
    pull()
    moved = vitam.url.replace("127.0.0.1", "localhost")

    assert "--new-address" in pull(url=moved, status=2).told
    assert pull("--new-address", url=moved).unchanged == 7


@pytest.mark.slow
def test_tenant_larger_than_the_window_is_copied_and_followed_whole(pull, vitam):
    names = [f"piece-{number}" for number in range(WINDOW + 300)]
    for name in names:
        vitam.unit(name, "f-2", load="large")
    assert pull("--page-size", 2000).count == catalogue_of(0).unit_count == len(vitam.units)

    for name in names[:2500]:
        vitam.move(name, "m-1")

    assert pull("--page-size", 2000).updated == 2500
    assert here(names[0])["#computedInheritedRules"]["AppraisalRule"]["FinalAction"] == ["Keep"]
