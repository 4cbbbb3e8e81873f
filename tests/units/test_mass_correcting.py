import dataclasses
import io
from itertools import count

import pytest

from rules.operations.importing import import_rules
from tests.units.audit import assert_index_is_true
from tests.units.builders import (
    RULES,
    block,
    correct,
    exported,
    given_rules,
    load,
    move,
    rules_file,
    stored,
    unit,
    update_rules,
)
from units.models import Change
from units.operations import committing, indexing, mass_correcting
from units.operations.correcting import Correction, correct_unit
from units.operations.mass_correcting import refusals_of
from units.store.catalogue import catalogue_of
from vitamadmin.logbook.execution import Execution
from vitamadmin.tenants.actors import OPERATOR

FILES = [f"file{number}" for number in range(5)]
OPEN = {"add": [{"AccessRule": block("ACC-0 2000-01-01")}]}
HOLD = {"Rule": "HOL-OPEN", "HoldReason": "Litige"}


@pytest.fixture(autouse=True)
def fonds(store):
    given_rules()
    load(
        unit("series", AppraisalRule=block("APP-5 2010-06-01", action="Destroy")),
        *(unit(guid, "series") for guid in FILES),
        unit("item", "file0"),
        unit("elsewhere"),
    )


def declared(guid):
    return stored(guid).management


def test_new_rule_then_new_start_reach_all_below_and_each_leaves_a_trace():
    update_rules(["series"], {"update": [{"AppraisalRule": {"Rules": [{"OldRule": "APP-5", "Rule": "APP-10"}]}}]})
    assert exported()["item"]["InheritedRules"]["AppraisalRule"]["Rules"][0]["EndDate"] == "2020-06-01"

    start = {"update": [{"AppraisalRule": {"Rules": [{"OldRule": "APP-10", "StartDate": "2012-02-29"}]}}]}
    operation = update_rules(["series", "file1"], start, reason="Clôture")

    units, change = exported(), Change.objects.get(operation_id=operation.id)
    assert units["item"]["InheritedRules"]["AppraisalRule"]["Rules"][0]["EndDate"] == "2022-02-28"
    assert operation.result == {"changed": 1, "unchanged": 1, "refused": 0}
    assert (units["series"]["#version"], units["series"]["#operations"][-1]) == (2, operation.id)
    assert (units["file1"]["#version"], change.version, change.reason) == (0, 2, "Clôture")
    assert change.before == {"management": {"AppraisalRule": block("APP-10 2010-06-01", action="Destroy")}}


@pytest.mark.parametrize(
    ("verb", "action", "expected"),
    [
        ("add", block("ACC-25 1990-01-01", "ACC-0"), block("ACC-25 2000-01-01", "ACC-0", blocked=["ACC-50"])),
        ("add", {"PreventRulesIdToAdd": ["ACC-0"]}, block("ACC-25 2000-01-01", blocked=["ACC-50", "ACC-0"])),
        ("update", {"PreventRulesId": ["ACC-0"]}, block("ACC-25 2000-01-01", blocked=["ACC-0"])),
        ("update", {"Rules": [{"OldRule": "ACC-25", "DeleteStartDate": True}]}, block("ACC-25", blocked=["ACC-50"])),
        ("delete", block("ACC-25"), block(blocked=["ACC-50"])),
        ("delete", {"PreventRulesIdToRemove": ["ACC-50"]}, block("ACC-25 2000-01-01")),
        ("delete", {"PreventRulesId": ["UNUSED_VALUE"]}, block("ACC-25 2000-01-01")),
        ("delete", {"Rules": []}, block("ACC-25 2000-01-01", blocked=["ACC-50"])),
        ("delete", {"PreventInheritance": None}, block("ACC-25 2000-01-01", blocked=["ACC-50"])),
        ("delete", {"PreventRulesId": None}, None),
        ("delete", {}, None),
    ],
)
def test_action_changes_what_it_names_and_nothing_else(verb, action, expected):
    correct(
        "item", management={"AccessRule": block("ACC-25 2000-01-01", blocked=["ACC-50"]), "ReuseRule": block("REU-30")}
    )

    assert update_rules(["item"], {verb: [{"AccessRule": action}]}).status == "OK"

    assert (declared("item").get("AccessRule"), declared("item")["ReuseRule"]) == (expected, block("REU-30"))


@pytest.mark.parametrize("filler", [None, "", "UNUSED_VALUE"])
def test_deleting_a_named_key_leaves_the_rest_of_its_category(filler):
    kept = {"ClassificationLevel": "Secret", "ClassificationOwner": "Préfecture"}
    optional = {"ClassificationAudience": "Cabinet", "ClassificationReassessingDate": "2030-01-01"}
    correct("item", management={"ClassificationRule": kept | optional | {"NeedReassessingAuthorization": True}})

    update_rules(["item"], {"delete": [{"ClassificationRule": dict.fromkeys(optional, filler)}]})

    assert declared("item")["ClassificationRule"] == kept | {"NeedReassessingAuthorization": True}


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({"add": []}, "Aucune action"),
        (OPEN | {"delete": [{"AccessRule": None}]}, "plusieurs fois"),
        ({"add": [{"AccessRule": block("ACC-99")}]}, "ACC-99"),
        ({"add": [{"AccessRule": {"PreventRulesId": ["APP-5"]}}]}, "APP-5"),
        ({"add": [{"AccessRule": block({"Rule": "ACC-0", "EndDate": "2000-01-01"})}]}, "toujours calculée"),
        ({"add": [{"AccessRule": block("ACC-0 2019-02-30")}]}, "AAAA-MM-JJ"),
        ({"add": [{"AccessRule": block("ACC-0 9000-01-01")}]}, "9000"),
        ({"update": [{"AccessRule": block("ACC-0")}]}, "OldRule"),
        (
            {"update": [{"HoldRule": block({"OldRule": "HOL-2", "HoldOwner": "X", "DeleteHoldOwner": True})}]},
            "à la fois",
        ),
        ({"add": [{"AccessRule": {"FinalAction": "Keep"}}]}, "FinalAction"),
        ({"add": {"AccessRule": {}}}, "liste"),
        ({"delete": [{"AccessRule": {"PreventRulesId": ["ACC-0"], "PreventRulesIdToRemove": ["ACC-0"]}}]}, "tous les"),
        ({"delete": [{"HoldRule": {"Rules": None}}]}, "Rien n’est désigné"),
        ({"delete": [{"HoldRule": {"HoldOwner": None}}]}, "Rien n’est désigné"),
        ({"addOrUpdateMetadata": {"ArchiveUnitProfile": "P"}}, "addOrUpdateMetadata"),
    ],
)
def test_faulty_actions_are_refused_whole(actions, words):
    operation = update_rules(FILES, actions)

    assert (operation.status, Change.objects.count()) == ("KO", 0)
    assert words in operation.result["cause"]


def test_unit_that_would_be_ill_formed_is_left_and_reported():
    operation = update_rules(["series", "file0"], {"add": [{"AppraisalRule": block("APP-10")}]})

    [refusal] = refusals_of(operation)
    assert (operation.status, operation.result) == ("WARNING", {"changed": 1, "unchanged": 0, "refused": 1})
    assert (refusal["id"], declared("file0")) == ("file0", {})
    assert "sort final" in refusal["message"]


def test_selection_past_the_limit_is_refused(settings):
    settings.LIMITS = dataclasses.replace(settings.LIMITS, selected_units=4)

    assert "VITAMADMIN_LIMIT_SELECTED_UNITS" in update_rules(FILES, OPEN).result["cause"]


def test_moves_are_judged_together(monkeypatch):
    monkeypatch.setattr(committing, "AT_ONCE", 1)
    assert move((["file1"], [], ["file2"]), (["file2"], [], ["file1"])).status == "KO"
    assert move((["file1"], ["elsewhere"], []), (["file1"], [], ["elsewhere"])).status == "KO"

    assert move((["file0"], ["series"], ["item"]), (["item"], ["file0"], ["series"])).status == "OK"

    assert exported()["file0"]["#allunitups"] == ["item", "series"]
    assert_index_is_true()


def test_one_unit_that_may_not_move_stops_them_all(settings):
    correct("file4", management={"HoldRule": block(HOLD | {"PreventRearrangement": True})})
    before = exported()
    assert "file4" in move((FILES, ["series"], ["elsewhere"]), lift_holds=True).result["cause"]

    settings.LIMITS = dataclasses.replace(settings.LIMITS, hierarchy_depth=3)
    assert "profondeur" in move((["file0", "file1"], ["series"], ["file2"])).result["cause"]
    assert exported() == before


@pytest.mark.parametrize(
    ("guid", "changes", "lifts"),
    [
        ("series", {"management": {"HoldRule": None}}, True),
        ("file0", {"management": {"HoldRule": block(prevent=True)}}, True),
        ("file0", {"management": {"HoldRule": block(blocked=["HOL-OPEN"])}}, True),
        ("file0", {"management": {"HoldRule": block(HOLD | {"HoldEndDate": "8000-01-01"})}}, True),
        ("file0", {"parents": ["elsewhere"]}, True),
        ("file0", {"management": {"HoldRule": block(HOLD | {"HoldReason": "Autre litige"})}}, False),
        ("file0", {"parents": ["file1"]}, False),
        ("file0", {"parents": ["elsewhere", "series"]}, False),
    ],
)
def test_lifting_a_hold_takes_an_explicit_confirmation(guid, changes, lifts):
    for frozen in ("series", "elsewhere"):
        correct(frozen, management={"HoldRule": block(HOLD)})
    correction = Correction(guid, stored(guid).version, **changes)

    assert correct_unit(OPERATOR, 0, correction).status == ("KO" if lifts else "OK")
    assert not lifts or correct_unit(OPERATOR, 0, correction, lift_holds=True).status == "OK"


def test_mass_change_that_lifts_a_hold_takes_it_too():
    correct("series", management={"HoldRule": block(HOLD)})
    blocking = {"add": [{"HoldRule": {"PreventInheritance": True}}]}

    assert "HOL-OPEN" in update_rules(FILES, blocking).result["cause"]
    assert "HOL-OPEN" in move((FILES, ["series"], ["elsewhere"])).result["cause"]
    assert update_rules(FILES, blocking, lift_holds=True).status == "OK"


def crash_at(monkeypatch, step):
    """Every transaction ends by writing its operation: the one of that rank then fails."""
    calls, write = count(1), Execution._write

    def crashing(execution):
        write(execution)
        if execution._in_transaction and next(calls) == step:
            raise OSError("no luck")

    monkeypatch.setattr(committing, "AT_ONCE", 2)
    monkeypatch.setattr(indexing, "CHUNK", 16)
    monkeypatch.setattr(Execution, "_write", crashing)


def die_without_cleaning(monkeypatch):
    for name in ("UPDATE_RULES", "RECLASSIFY"):
        monkeypatch.setattr(
            mass_correcting, name, dataclasses.replace(getattr(mass_correcting, name), after_crash=None)
        )


@pytest.mark.parametrize("is_killed", [False, True])
@pytest.mark.parametrize("step", range(1, 6))
@pytest.mark.parametrize("change", [lambda: update_rules(FILES, OPEN), lambda: move((FILES, [], ["elsewhere"]))])
def test_crash_at_any_step_leaves_nothing_changed(monkeypatch, change, step, is_killed):
    before = exported()
    crash_at(monkeypatch, step)
    if is_killed:
        die_without_cleaning(monkeypatch)

    assert change().status == "FATAL"
    assert catalogue_of(0).is_stale == (is_killed and step > 1)
    indexing.resume_unfinished()

    assert (exported(), Change.objects.count()) == (before, 0)
    assert_index_is_true()
    assert change().result["changed"] == 5


def test_crash_while_undoing_is_undone_by_the_next_operation(monkeypatch):
    before = exported()
    crash_at(monkeypatch, 5)
    crash_at(monkeypatch, 6)

    assert (update_rules(FILES, OPEN).status, catalogue_of(0).is_stale) == ("FATAL", True)
    correct("item")

    assert exported() == before
    assert_index_is_true()


def test_rule_is_not_deleted_on_the_word_of_a_half_written_correction(monkeypatch):
    update_rules(FILES, OPEN)
    crash_at(monkeypatch, 5)
    die_without_cleaning(monkeypatch)
    assert update_rules(FILES, {"delete": [{"AccessRule": None}]}).status == "FATAL"
    without = {name: length for name, length in RULES.items() if name != "ACC-0"}

    assert import_rules(OPERATOR, 0, io.BytesIO(rules_file(without))).status == "KO"
    assert_index_is_true()
