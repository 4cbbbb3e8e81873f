import dataclasses
import json
import random
from datetime import date

import pytest

from rules.domain.rule import Duration, Measurement
from rules.usage import rule_users
from tests.units.audit import assert_index_is_true
from tests.units.builders import RULES, block, correct, exported, given_rules, load, stored, unit
from tests.units.domain.resolving import canonical
from tests.units.tangles import tangle
from units.disposal import destroying
from units.disposal.analysing import analyse_units
from units.disposal.destroying import eliminate_units
from units.domain.verdicts import Reason
from units.effects import durations
from units.models import DestroyedUnit, State
from units.search.criteria import Criteria
from units.search.targets import of_criteria, of_keys
from units.store.analyses import analysed_units
from units.store.catalogue import catalogue_of
from vitamadmin.logbook.files import open_file
from vitamadmin.storage.text import with_words
from vitamadmin.tenants.actors import OPERATOR

DAY, ALL = date(2025, 6, 1), of_criteria(Criteria())
EXPIRED = block("APP-5 2000-01-01", action="Destroy")


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()


def naive_split(entries, day):
    groups = {"destroyable": [], "kept": [], "inconsistent": []}
    for agency in {entry["OriginatingAgency"] for entry in entries}:
        own = [entry for entry in entries if entry["OriginatingAgency"] == agency]
        ends = [entry.get("EndDate", "never") for entry in own if "Rule" in entry]
        actions = {entry["PropertyValue"] for entry in own if "Rule" not in entry}
        due = ends and max(ends) <= day
        group = (
            "destroyable" if due and actions == {"Destroy"} else "inconsistent" if due and len(actions) > 1 else "kept"
        )
        groups[group].append(agency)
    return groups


def naive_entry(document, day):
    """Vitam's analysis as it is described, from a unit's InheritedRules alone. None for KEEP."""
    entries = [entry for part in document["InheritedRules"]["AppraisalRule"].values() for entry in part]
    holds = {rule["Rule"] for rule in document["InheritedRules"]["HoldRule"]["Rules"] if rule.get("EndDate", "x") > day}
    split, info = naive_split(entries, day), []
    if not split["inconsistent"] and not split["destroyable"]:
        return None

    def lists(groups):
        return {
            "DestroyableOriginatingAgencies": groups["destroyable"],
            "NonDestroyableOriginatingAgencies": groups["kept"],
        }

    if split["inconsistent"]:
        info.append(("FINAL_ACTION_INCONSISTENCY", {"OriginatingAgenciesInConflict": split["inconsistent"]}))
    if document["#originating_agency"] in split["destroyable"] and split["kept"]:
        info.append(("KEEP_ACCESS_SP", None))
    for parent in document["#unitups"]:
        through = naive_split([e for e in entries if any(path[1:2] == [parent] for path in e["Paths"])], day)
        if through["destroyable"] and through["kept"]:
            info.append(("ACCESS_LINK_INCONSISTENCY", {"ParentUnitId": parent, **lists(through)}))
    if holds:
        info.append(("BLOCKED_BY_HOLD_RULE", {"HoldRuleIds": sorted(holds)}))
    return {
        "GlobalStatus": "CONFLICT" if split["inconsistent"] or split["kept"] or holds else "DESTROY",
        **lists(split),
        "ExtendedInfo": [{"ExtendedInfoType": k} | ({"ExtendedInfoDetails": d} if d else {}) for k, d in info],
    }


def mostly_expired(rng):
    units = tangle(rng, 80)
    for item in units:
        if rng.random() < 0.35:
            item["#management"]["AppraisalRule"] = EXPIRED | (
                {"Inheritance": {"PreventInheritance": True}} if rng.random() < 0.6 else {}
            )
    return units


@pytest.mark.parametrize("number", range(6))
def test_analysis_agrees_with_a_naive_version_and_with_the_index(number):
    load(*mostly_expired(random.Random(number)))

    operation = analyse_units(OPERATOR, 0, ALL, DAY)

    for guid, document in exported().items():
        wanted = naive_entry(document, str(DAY))
        assert canonical(document.get("#elimination")) == canonical(wanted and [wanted | {"OperationId": operation.id}])
        state = State.objects.get(key=stored(guid).state)
        if state.final_action != "Held":
            listed_as_due = state.final_action == "Destroy" and state.appraisal_end <= str(DAY)
            assert listed_as_due == (wanted is not None and wanted["GlobalStatus"] == "DESTROY")


@pytest.mark.parametrize("number", range(8))
def test_exactly_what_may_go_is_destroyed(number):
    rng = random.Random(number)
    load(*mostly_expired(rng))
    before = exported()
    selected = {guid for guid in before if rng.random() < [0.3, 0.9, 1][number % 3]}
    keys = {stored(guid).key: guid for guid in selected}

    analysis = analyse_units(OPERATOR, 0, of_keys(keys), DAY)
    operation = eliminate_units(OPERATOR, 0, of_keys(keys), DAY)

    after, day = exported(), str(DAY)
    destroyed = set(before) - set(after)
    for guid in destroyed:
        inherited = before[guid]["InheritedRules"]
        assert inherited["AppraisalRule"]["Rules"]
        assert all(
            rule.get("EndDate", "x") <= day
            for name in ("AppraisalRule", "HoldRule")
            for rule in inherited[name]["Rules"]
        )
        assert {entry["PropertyValue"] for entry in inherited["AppraisalRule"]["Properties"]} == {"Destroy"}
        assert not any(guid in before[other]["#allunitups"] for other in after)
    due = {guid for guid in selected if (naive_entry(before[guid], day) or {}).get("GlobalStatus") == "DESTROY"}
    assert destroyed == due - {above for guid in set(before) - due for above in before[guid]["#allunitups"]}
    assert destroyed
    assert destroyed == {keys[ruling.key] for ruling in analysed_units(analysis.id, [Reason.DUE])}
    assert destroyed == {record.guid for record in catalogue_of(0).destroyed_units}
    assert (operation.status, operation.result["count"]) == ("WARNING", len(destroyed))
    assert_index_is_true()


@pytest.mark.parametrize("number", range(5))
def test_preview_names_exactly_the_units_that_a_change_makes_destroyable(monkeypatch, number):
    def destroyable():
        return {ruling.key for ruling in analysed_units(analyse_units(OPERATOR, 0, ALL, DAY).id, [Reason.DUE])}

    rng = random.Random(number)
    units = mostly_expired(rng)
    for item in rng.sample(units, 30):
        item["#management"] = {"AppraisalRule": block("APP-10 2020-01-01", action="Destroy", prevent=True)}
    load(*units)
    before, previews = destroyable(), []
    years = {"APP-10": 1, "APP-5": 5 if number % 2 else 20, "HOL-2": 0}
    # Both ways of finding them.
    for share in (0, 1):
        monkeypatch.setattr(durations, "MANY", share)
        shifts = rule_users().shifts(0, {name: Duration(n, Measurement.YEAR) for name, n in years.items()}, DAY)
        previews.append({stored(shift.unit_id).key for shift in shifts if shift.destroyable})

    given_rules(RULES | {name: f"{n} YEAR" for name, n in years.items()})

    assert previews == [destroyable() - before] * 2
    assert previews[0]


def test_expired_folder_stays_with_the_child_that_is_kept_and_names_it():
    child = unit("child", "between", AppraisalRule=block(prevent=True, action="Keep"))
    load(unit("folder", AppraisalRule=EXPIRED), unit("between", "folder"), child)

    analysed = list(analysed_units(analyse_units(OPERATOR, 0, ALL, DAY).id))

    blocker = stored("child").key
    assert [(r.reason, r.blocker) for r in analysed] == [(Reason.CONTENT, blocker)] * 2 + [(Reason.NO_DUA, 0)]
    assert eliminate_units(OPERATOR, 0, ALL, DAY).result["count"] == 0


@pytest.mark.parametrize(("day", "left"), [(date(2004, 12, 31), 1), (date(2005, 1, 1), 0)])
def test_the_end_date_itself_counts(day, left):
    load(unit("a", AppraisalRule=EXPIRED))

    eliminate_units(OPERATOR, 0, ALL, day)

    assert len(exported()) == left


def test_holding_unit_needs_no_dua_but_respects_a_hold():
    tree = {"#unitType": "HOLDING_UNIT"}
    load(unit("empty", fields=tree), unit("frozen", fields=tree))
    correct("frozen", management={"HoldRule": block("HOL-OPEN")})

    eliminate_units(OPERATOR, 0, ALL, DAY)

    assert list(exported()) == ["frozen"]


def test_destroyed_unit_is_found_by_its_cote_with_its_grounds_and_reported():
    fields = {"ArchivalAgencyArchiveUnitIdentifier": ["12 W 34"], "#object": "group"}
    load(
        unit("series", AppraisalRule=EXPIRED),
        unit("file", "series", fields=fields),
        unit("kept", fields={"#object": "group"}),
    )

    operation = eliminate_units(OPERATOR, 0, of_criteria(Criteria(branch=stored("series").key)), DAY)

    [record] = with_words(catalogue_of(0).destroyed_units, ["12w34"])
    assert (record.path, record.rules) == (
        ["Unité series"],
        [["APP-5", "Règle APP-5", "5 ans", "2000-01-01", "2005-01-01"]],
    )
    with open_file(operation, "report") as report:
        summary, totals, _, *lines = map(json.loads, report)
    assert (summary["outcome"], totals["vitamResults"]["OK"]) == ("OK", 2)
    assert {line["id"]: line["params"]["status"] for line in lines} == {
        "series": "DELETED",
        "file": "DELETED",
        "group": "PARTIAL_DETACHMENT",
    }


def test_future_date_threshold_and_limit_each_refuse_the_disposal(settings):
    load(unit("a", AppraisalRule=EXPIRED), unit("b", "a"))

    causes = [eliminate_units(OPERATOR, 0, ALL, date(8000, 1, 1)), eliminate_units(OPERATOR, 0, ALL, DAY, threshold=1)]
    settings.LIMITS = dataclasses.replace(settings.LIMITS, disposed_units=1)
    causes.append(eliminate_units(OPERATOR, 0, ALL, DAY, threshold=10))

    for operation, words in zip(causes, ["date à venir", "seuil", "VITAMADMIN_LIMIT_DISPOSED_UNITS"], strict=True):
        assert (operation.status, words in operation.result["cause"]) == ("KO", True)
    assert len(exported()) == 2


def test_crash_destroys_nothing_and_the_next_disposal_leaves_one_record_each(monkeypatch):
    load(unit("a", AppraisalRule=EXPIRED), unit("b", "a"))

    with monkeypatch.context() as patch:
        # It runs in the transaction, once the units are deleted.
        patch.setattr(destroying, "end_withdrawals", lambda *arguments: 1 / 0)
        crashed = eliminate_units(OPERATOR, 0, ALL, DAY)
    assert (crashed.status, crashed.files, len(exported())) == ("FATAL", {}, 2)
    assert not catalogue_of(0).destroyed_units.exists()

    operation = eliminate_units(OPERATOR, 0, ALL, DAY)

    assert list(DestroyedUnit.objects.values_list("operation_id", flat=True)) == [operation.id] * 2
    assert_index_is_true()
