"""The deadline index always equals a full recomputation."""

import io
import random
from datetime import date

import pytest
from django.urls import reverse

from rules.domain.rule import Duration, Measurement
from rules.models import referential
from rules.operations.importing import import_rules
from rules.usage import Usage, rule_users
from tests.units.audit import assert_index_is_true, expected_end
from tests.units.builders import (
    RULES,
    TYPES,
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
from tests.units.domain.resolving import canonical, nodes_of
from tests.units.tangles import random_block, random_management, tangle
from units.domain.ends import Calendar
from units.formats.api_documents import inherited_rules
from units.models import State
from units.operations import committing, indexing
from units.store.catalogue import catalogue_of
from units.usage.impact import unit_url
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import run_next
from vitamadmin.tenants.actors import OPERATOR

DATED = [name for name, length in RULES.items() if length]
LENGTHS = ["0 YEAR", "3 YEAR", "18 MONTH", "400 DAY", "60 YEAR", "unlimited YEAR"]


@pytest.mark.parametrize("number", range(8))
def test_index_is_true_after_any_sequence_of_changes(store, monkeypatch, number):
    rng, durations, units = random.Random(number), dict(RULES), {}
    # Both ways of recomputing, and several chunks, with few units.
    monkeypatch.setattr(committing, "SMALL_BRANCH", {"count": 3, "depth": 2})
    monkeypatch.setattr(committing, "AT_ONCE", 3)
    monkeypatch.setattr(committing, "LISTED_ROOTS", 6)
    monkeypatch.setattr(indexing, "CHUNK", 8)
    given_rules()
    given_rules(tenant=1)
    load(*tangle(rng, 10, "u0-"), tenant=1)
    for step in range(18):
        action = rng.choice(["load", "rules", "move", "duration", "many rules", "many moves"]) if step else "load"
        guid = rng.choice(sorted(units)) if units else ""
        if action == "load":
            new = tangle(rng, 15, f"u{step}-", sorted(units))
            load(*new)
            units |= {item["#id"]: item for item in new}
        elif action == "rules":
            management = random_management(rng, 0.4)
            assert correct(guid, management=dict.fromkeys(units[guid]["#management"]) | management).status == "OK"
            units[guid]["#management"] = management
        elif action == "move":
            parents, nodes = rng.sample(sorted(units), rng.choice([0, 1, 1, 2])), nodes_of(units.values())
            loops = any(guid in (parent, *nodes[parent].ancestor_ids()) for parent in parents)
            assert correct(guid, parents=parents).status == ("KO" if loops else "OK")
            units[guid]["#unitups"] = units[guid]["#unitups"] if loops else parents
        elif action == "many rules":
            guids, category = rng.sample(sorted(units), rng.randint(1, 12)), rng.choice(list(TYPES.values()))
            given = {name: value for name, value in random_block(rng, category).items() if name != "Inheritance"}
            verb, given = ("add", given) if rng.random() < 0.7 else ("delete", None)
            assert update_rules(guids, {verb: [{category: given}]}, lift_holds=True).status == "OK"
            for guid in guids:
                management = units[guid]["#management"]
                old = management.pop(category, {})
                rules = {rule["Rule"]: rule for rule in [*(given or {}).get("Rules", ()), *old.get("Rules", ())]}
                if given is not None and (new := old | given | ({"Rules": list(rules.values())} if rules else {})):
                    management[category] = new
        elif action == "many moves":
            guids, (left, joined) = rng.sample(sorted(units), rng.randint(1, 9)), rng.sample(sorted(units), 2)
            loops = not {joined, *nodes_of(units.values())[joined].ancestor_ids()}.isdisjoint(guids)
            assert move((guids, [left], [joined]), lift_holds=True).status == ("KO" if loops else "OK")
            for guid in () if loops else guids:
                kept = [parent for parent in units[guid]["#unitups"] if parent != left]
                units[guid]["#unitups"] = list(dict.fromkeys([*kept, joined]))
        else:
            durations |= {name: rng.choice(LENGTHS) for name in rng.sample(DATED, 3)}
            given_rules(durations)

        assert_index_is_true()

    dating = Calendar.of(referential(0)).entry_end
    wanted = {guid: inherited_rules(node, dating) for guid, node in nodes_of(units.values()).items()}
    assert canonical({guid: item["InheritedRules"] for guid, item in exported().items()}) == canonical(wanted)
    assert_index_is_true(1)


@pytest.mark.parametrize("number", range(4))
def test_preview_gives_the_figures_that_the_change_then_has(store, number):
    rng, today = random.Random(number), "2026-01-01"
    given_rules()
    load(*tangle(rng, 120))
    changed = {"APP-10": 1, "APP-U": 2, "ACC-50": 3, "DIS-6": 4}
    durations = {name: Duration(years, Measurement.YEAR) for name, years in changed.items()}
    before = exported()

    impact = rule_users().impact(0, durations, date.fromisoformat(today))
    shifts = list(rule_users().shifts(0, durations, date.fromisoformat(today)))
    given_rules(RULES | {name: f"{years} YEAR" for name, years in changed.items()})

    def due(units, category):
        return {g for g, u in units.items() if (expected_end(u["InheritedRules"][category]["Rules"]) or "x") <= today}

    after = exported()
    rules = {g: [r for name in TYPES.values() for r in u["InheritedRules"][name]["Rules"]] for g, u in after.items()}
    affected = {guid for guid in after if any(rule["Rule"] in changed for rule in rules[guid])}
    ended, opened = (due(after, name) - due(before, name) for name in ("AppraisalRule", "AccessRule"))
    assert ended
    assert (impact.affected, impact.retention_ended, impact.access_opened) == (len(affected), len(ended), len(opened))
    assert {shift.unit_id for shift in shifts} == affected
    assert {shift.unit_id for shift in shifts if shift.falls_due == "AppraisalRule"} == ended
    assert {(s.unit_id, s.rule_id, s.after) for s in shifts if s.after[0].isdigit()} == {
        (guid, r["Rule"], r["EndDate"])
        for guid in after
        for r in rules[guid]
        if r["Rule"] in changed and "EndDate" in r
    }
    assert impact.sample[0].falls_due


def test_new_duration_reaches_every_unit_however_many_pages_they_fill(store, monkeypatch):
    monkeypatch.setattr(indexing, "CHUNK", 5000)
    given_rules()
    rule = block("APP-5 2015-01-01", action="Destroy")
    load(*(unit(f"u{number}", AppraisalRule=rule) for number in range(12_000)), unit("child", "u11999"))

    operation = given_rules(RULES | {"APP-5": "10 YEAR"})

    follower = Operation.objects.exclude(id=operation.id).get(request=operation.id)
    assert (operation.status, follower.workflow, follower.status) == ("WARNING", "UPDATE_RULES_ARCHIVE_UNITS", "OK")
    assert sum(State.objects.filter(appraisal_end="2025-01-01").values_list("unit_count", flat=True)) == 12_001
    assert rule_users().usage(0) == {"APP-5": Usage(declaring=12_000, covered=12_001)}


def test_unit_is_right_at_once_and_the_index_says_that_it_is_not_yet(store, settings):
    given_rules()
    load(unit("a", AppraisalRule=block("APP-5 2015-01-01", action="Destroy")))
    settings.BACKGROUND_WORKER = True

    given_rules(RULES | {"APP-5": "7 YEAR"})

    assert exported()["a"]["#management"]["AppraisalRule"]["Rules"][0]["EndDate"] == "2022-01-01"
    assert catalogue_of(0).is_stale
    assert run_next()
    assert_index_is_true()


def test_an_import_run_again_after_a_crash_finishes_the_deadlines(store, monkeypatch):
    given_rules()
    load(unit("a", AppraisalRule=block("APP-5 2015-01-01", action="Destroy")))
    with monkeypatch.context() as crashing:
        crashing.setattr(Execution, "progress", crash_while_redating)
        given_rules(RULES | {"APP-5": "7 YEAR"})
    assert catalogue_of(0).is_stale

    given_rules(RULES | {"APP-5": "7 YEAR"})

    assert not catalogue_of(0).is_stale
    assert_index_is_true()


def crash_while_redating(execution, step, share):
    if step == "Recalcul des échéances":
        raise OSError("no luck")


def test_worker_recomputes_a_large_branch_after_its_correction(store, settings, monkeypatch):
    monkeypatch.setattr(committing, "SMALL_BRANCH", {"count": 1, "depth": 1})
    given_rules()
    load(unit("top", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")), unit("a", "top"), unit("b", "top"))
    settings.BACKGROUND_WORKER = True
    correct("top", management={"AppraisalRule": block("APP-10 2020-01-01", action="Keep")})

    assert run_next()

    assert not catalogue_of(0).is_stale
    assert list(State.objects.values_list("final_action", "appraisal_end")) == [("Keep", "2030-01-01")]


@pytest.mark.parametrize("crashing_call", range(1, 7))
def test_recomputation_that_crashes_at_any_point_is_finished_by_the_worker(store, monkeypatch, crashing_call):
    monkeypatch.setattr(committing, "SMALL_BRANCH", {"count": 1, "depth": 1})
    monkeypatch.setattr(indexing, "CHUNK", 8)
    given_rules()
    load(unit("root"), unit("top", "root"), *(unit(f"plain{number}", "top") for number in range(10)))
    load(*(unit(f"own{number}", "plain0", AccessRule=block("ACC-0 2000-01-01")) for number in range(6)))
    calls, update_rows = iter(range(1, 100)), indexing.update_rows

    def crashing(*arguments):
        update_rows(*arguments)
        if next(calls) == crashing_call:
            raise OSError("no luck")

    monkeypatch.setattr(indexing, "update_rows", crashing)
    operation = correct("top", management={"AppraisalRule": block("APP-5 2000-01-01", action="Destroy")})
    assert Operation.objects.exclude(id=operation.id).get(request=operation.id).status == "FATAL"

    indexing.resume_unfinished()

    assert_index_is_true()


def test_correction_recomputes_only_what_lies_below(store, monkeypatch):
    given_rules()
    rule = block("ACC-25 2000-01-01")
    load(unit("root"), unit("a", "root"), unit("b", "root", AccessRule=rule), unit("below", "a", AccessRule=rule))
    branches, read_branch = [], indexing.read_branch
    monkeypatch.setattr(indexing, "read_branch", lambda *given: branches.append(read_branch(*given)) or branches[-1])

    correct("a", management={"AccessRule": block("ACC-50 2000-01-01")})

    assert [list(branch.keys) for branch in branches] == [[stored("a").key, stored("below").key]]
    assert State.objects.get(key=stored("below").state).access_end == "2050-01-01"


def test_duration_that_would_end_past_year_9000_is_refused(store):
    given_rules()
    load(unit("late", AccessRule=block("ACC-25 8950-01-01")))

    operation = import_rules(OPERATOR, 0, io.BytesIO(rules_file(RULES | {"ACC-25": "50 YEAR"})))

    assert operation.status == "KO"
    assert exported()["late"]["#management"]["AccessRule"]["Rules"][0]["EndDate"] == "8975-01-01"


@pytest.mark.sqlite
def test_going_through_the_states_in_batches_sorts_nothing(store):
    plan = catalogue_of(0).states.order_by("key")[:10].explain()

    assert "PRIMARY KEY" in plan
    assert "TEMP B-TREE" not in plan


def test_the_sample_of_a_preview_links_to_the_page_of_a_unit():
    assert unit_url("a") == reverse("units:detail", args=["a"])
