import random
from datetime import date

import pytest

from rules.domain.rule import Duration, Measurement
from tests.units.builders import RULES, TYPES, block, unit
from tests.units.domain.resolving import canonical, nodes_of
from tests.units.tangles import tangle
from units.domain.ends import Calendar, end_label
from units.domain.explanation import Cause, Stop, propagations
from units.domain.inheritance import ACCESS, APPRAISAL
from units.formats.api_documents import digest, inherited_rules, legacy_rules


def duration(text):
    if not text:
        return None
    amount, measurement = text.split()
    return Duration(None if amount == "unlimited" else int(amount), Measurement(measurement))


CALENDAR = Calendar({name: duration(text) for name, text in RULES.items()})


def naive_end(rule):
    length = duration(RULES[rule["Rule"]])
    if length is None:
        return rule.get("HoldEndDate")
    return "StartDate" in rule and length.end_date(date.fromisoformat(rule["StartDate"]))


def naive(units, guid, category):
    """Vitam's algorithm as it is described: recursive, copying every path at every level. None is the global list."""
    own, agency = units[guid]["#management"], units[guid]["#originating_agency"]
    declared = own.get(category, {}) if category else {k: v for k, v in own.items() if k == "NeedAuthorization"}
    inheritance, origin = declared.get("Inheritance", {}), {"UnitId": guid, "OriginatingAgency": agency}
    entries = [
        origin | rule | ({"EndDate": str(end)} if (end := naive_end(rule)) else {})
        for rule in declared.get("Rules", [])
    ]
    names = [name for name in declared if name not in ("Rules", "Inheritance")]
    entries += [origin | {"PropertyName": name, "PropertyValue": declared[name]} for name in names]
    entries = [entry | {"Paths": [[guid]]} for entry in entries]
    stopped = [rule["Rule"] for rule in declared.get("Rules", [])] + inheritance.get("PreventRulesId", [])
    for parent in [] if inheritance.get("PreventInheritance") else units[guid]["#unitups"]:
        for entry in naive(units, parent, category):
            if entry.get("Rule") in stopped or entry.get("PropertyName") in names:
                continue
            paths = [[guid, *path] for path in entry["Paths"]]
            same = [e for e in entries if all(e.get(k) == entry.get(k) for k in ("UnitId", "Rule", "PropertyName"))]
            if same:
                same[0]["Paths"] += paths
            else:
                entries.append(entry | {"Paths": paths})
    if category == "AppraisalRule" and not any(
        "PropertyName" in e and e["OriginatingAgency"] == agency for e in entries
    ):
        keep = origin | {"PropertyName": "FinalAction", "PropertyValue": "Keep", "Paths": [[guid]]}
        entries = [entry for entry in entries if "Rule" in entry] + [keep]
    return entries


def naive_ancestors(units, guid):
    return {above for parent in units[guid]["#unitups"] for above in (parent, *naive_ancestors(units, parent))}


def naive_depths(units, guid):
    return {1 + depth for parent in units[guid]["#unitups"] for depth in naive_depths(units, parent)} or {1}


@pytest.mark.parametrize("number", range(40))
def test_engine_agrees_with_a_naive_version(number):
    units = {item["#id"]: item for item in tangle(random.Random(number), 30)}
    for guid, node in nodes_of(units.values()).items():
        wanted = {"GlobalProperties": naive(units, guid, None)}
        for slot, category in enumerate(TYPES.values()):
            entries = naive(units, guid, category)
            wanted[category] = {
                "Rules": [entry for entry in entries if "Rule" in entry],
                "Properties": [entry for entry in entries if "Rule" not in entry],
            }
            counts = [count for (place, _), count in node.path_counts().items() if place == slot]
            assert sorted(counts) == sorted(len(entry["Paths"]) for entry in entries)

        assert canonical(inherited_rules(node, CALENDAR.entry_end)) == canonical(wanted)
        ancestors, depths = naive_ancestors(units, guid), naive_depths(units, guid)
        assert sorted(node.ancestor_ids()) == sorted(ancestors)
        assert (node.min_depth, node.max_depth) == (min(depths), max(depths))
        assert set(node.agencies) == {units[other]["#originating_agency"] for other in {guid, *ancestors}}


@pytest.mark.parametrize("number", range(10))
def test_every_entry_of_an_ancestor_either_applies_or_has_a_stop(number):
    for node in nodes_of(tangle(random.Random(number), 30)).values():
        above = {
            (slot, entry) for member in node.family() for slot, all_ in enumerate(member.inherited) for entry in all_
        }
        told = propagations(node)

        assert {(journey.slot, journey.entry) for journey in told} == above
        assert all(journey.applies or journey.stops for journey in told)


def test_a_ladder_lists_a_thousand_paths_and_counts_them_all():
    units = [unit("0", AccessRule=block("ACC-25 2000-01-01"))]
    for number in range(1, 201):
        level = (number - 1) // 2
        units.append(unit(str(number), *([str(2 * level - 1), str(2 * level)] if level else ["0"])))
    node = nodes_of(units)["200"]

    [rule] = inherited_rules(node, CALENDAR.entry_end)["AccessRule"]["Rules"]
    legacy = legacy_rules(node, CALENDAR.entry_end)["AccessRule"]["ACC-25"]["0"]

    assert (len(set(rule["Paths"])), rule["PathCount"]) == (1000, str(2**99))
    assert (len(legacy["path"]), legacy["PathCount"]) == (1000, str(2**99))


def test_a_chain_far_deeper_than_the_call_stack_resolves():
    units = [unit("0", AccessRule=block("ACC-25 2000-01-01"))] + [unit(str(n), str(n - 1)) for n in range(1, 3000)]

    [rule] = inherited_rules(nodes_of(units)["2999"], CALENDAR.entry_end)["AccessRule"]["Rules"]

    assert (len(rule["Paths"][0]), rule["EndDate"]) == (3000, "2025-01-01")


DIAMOND = [
    unit("top", AppraisalRule=block("APP-5 2000-01-01", action="Destroy"), AccessRule=block("ACC-25 2000-01-01")),
    unit("left", "top", AccessRule=block(blocked=["ACC-25"])),
    unit("right", "top", AppraisalRule=block("APP-5 2010-01-01", "APP-10", action="Keep")),
    unit("bottom", "left", "right", NeedAuthorization=True),
]


def test_deprecated_view_runs_downwards_and_shows_the_declaring_units_final_action():
    assert legacy_rules(nodes_of(DIAMOND)["bottom"], CALENDAR.entry_end) == {
        "AppraisalRule": {
            "APP-5": {
                "top": {
                    "StartDate": "2000-01-01",
                    "EndDate": "2005-01-01",
                    "FinalAction": "Destroy",
                    "path": [("top", "left", "bottom")],
                },
                "right": {
                    "StartDate": "2010-01-01",
                    "EndDate": "2015-01-01",
                    "FinalAction": "Keep",
                    "path": [("right", "bottom")],
                },
            },
            "APP-10": {"right": {"FinalAction": "Keep", "path": [("right", "bottom")]}},
        },
        "AccessRule": {
            "ACC-25": {
                "top": {"StartDate": "2000-01-01", "EndDate": "2025-01-01", "path": [("top", "right", "bottom")]}
            }
        },
    }


def test_digest_ignores_rules_with_no_end_but_the_category_end_does_not():
    node = nodes_of(DIAMOND)["bottom"]

    found = digest(node, CALENDAR.entry_end, "2026-01-01")

    assert canonical(found["AppraisalRule"]) == {
        "FinalAction": ["Destroy", "Keep"],
        "MaxEndDate": "2015-01-01",
        "InheritanceOrigin": "Inherited",
        "InheritedRuleIds": ["APP-10", "APP-5"],
    }
    assert (found["StorageRule"], found["ReuseRule"], found["NeedAuthorization"]) == ({"FinalAction": []}, {}, [True])
    assert end_label(CALENDAR.category_end(node.inherited[APPRAISAL])) == "Illimitée (date de début inconnue)"


def test_a_block_on_one_branch_is_told_although_the_rule_arrives_by_the_other():
    node = nodes_of(DIAMOND)["bottom"]

    [access] = [journey for journey in propagations(node) if journey.slot == ACCESS]

    assert (access.applies, access.stops) == (True, (Stop("left", Cause.RULE_BLOCKED),))


@pytest.mark.parametrize(
    ("rules", "label"),
    [
        (["APP-5 2000-02-29"], "28/02/2005"),
        (["APP-5"], "Illimitée (date de début inconnue)"),
        (["APP-U 2000-01-01"], "Illimitée (règle à durée illimitée)"),
        (["APP-U"], "Illimitée (règle à durée illimitée)"),
        (["APP-5", "APP-U 2000-01-01"], "Illimitée (règle à durée illimitée)"),
        (["APP-5 2000-01-01", "APP-5 2010-01-01"], "01/01/2015"),
        ([], "Aucune règle"),
    ],
)
def test_end_of_a_category(rules, label):
    node = nodes_of([unit("a", AppraisalRule=block(*rules, action="Destroy"))])["a"]

    assert end_label(CALENDAR.category_end(node.inherited[APPRAISAL])) == label
