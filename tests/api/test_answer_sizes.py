"""However many paths lead to a unit, an answer is of a bounded size, and says what it leaves out."""

import json
import random

import pytest

from tests.units.builders import block, given_rules, load, unit
from tests.units.domain.resolving import nodes_of
from tests.units.tangles import tangle
from units.formats.api_documents import inherited_rules
from units.formats.listed_paths import ANSWER_STEPS, OWN_STEPS, UNIT_PATHS, PathBudget
from vitamadmin.api.requests import ACCESS

EVERY_UNIT = {"$query": [], "$projection": {}}
RULE = {"AccessRule": block("ACC-25 2000-01-01")}


def levels(width, depth, **declared):
    """Each unit is a child of all those of the level above. The roots declare the rules."""
    names = [[f"{level}-{rank}" for rank in range(width)] for level in range(depth)]
    roots = [unit(name, **declared) for name in names[0]]
    return roots + [unit(name, *names[level - 1]) for level in range(1, depth) for name in names[level]]


def entries(inherited):
    for part in inherited.values():
        yield from part if isinstance(part, list) else (*part["Rules"], *part["Properties"])


def legacy_entries(rules):
    return [item for by_rule in rules.values() for origins in by_rule.values() for item in origins.values()]


@pytest.mark.parametrize("legacy", [False, True])
def test_a_page_of_a_ladder_is_bounded_and_counts_what_it_leaves_out(api, legacy):
    given_rules()
    leaves = [unit(f"leaf-{rank}", "39-0") for rank in range(30)]
    load(*levels(2, 40, **RULE), *leaves, unit("a", **RULE), unit("b", "a"), unit("ordinary", "a", "b"))

    def listed(query):
        if legacy:
            found = api.results(f"{ACCESS}/units", query | {"$projection": {"$fields": {"#id": 1, "$rules": 1}}})
            return {one["#id"]: [(e["path"], e) for e in legacy_entries(one["inheritedRule"])] for one in found}
        found = api.results(f"{ACCESS}/unitsWithInheritedRules", query)
        return {one["#id"]: [(e["Paths"], e) for e in entries(one["InheritedRules"])] for one in found}

    page = listed(EVERY_UNIT)

    further = sum(len(path) for found in page.values() for paths, _ in found for path in paths[1:])
    assert further <= ANSWER_STEPS + OWN_STEPS * len(page)
    assert {entry["PathCount"] for _, entry in page["leaf-29"]} == {str(2**38)}
    assert all(1 <= len(paths) < 10 for paths, _ in page["leaf-29"])
    assert all(len(paths) == 2 and "PathCount" not in entry for paths, entry in page["ordinary"])
    alone = listed(EVERY_UNIT | {"$query": [{"$eq": {"#id": "leaf-29"}}]})
    assert {len(paths) for paths, _ in alone["leaf-29"]} == {1000}


def test_a_unit_with_many_entries_shares_its_paths_among_them(visitor):
    given_rules()
    load(*levels(12, 6, **RULE), unit("near", DisseminationRule=block("DIS-6")), unit("leaf", "5-0", "near"))

    document = json.loads(visitor().get("/unites/leaf/json/").content)

    found = list(entries(document["InheritedRules"]))
    assert 0.99 * UNIT_PATHS < sum(len(entry["Paths"]) - 1 for entry in found) <= UNIT_PATHS
    assert {entry.get("PathCount") for entry in found if entry["UnitId"] != "near"} == {str(12**4)}
    assert document["InheritedRules"]["DisseminationRule"]["Rules"][0]["Paths"] == [["leaf", "near"]]


def test_a_spent_budget_changes_nothing_but_the_paths():
    cut = 0
    for node in (node for seed in range(5) for node in nodes_of(tangle(random.Random(seed), 60)).values()):
        whole, spent = (inherited_rules(node, lambda _: "2030-01-01", budget) for budget in (None, PathBudget(0)))
        for full, short in zip(entries(whole), entries(spent), strict=True):
            paths, listed = full.pop("Paths"), short.pop("Paths")
            assert listed
            assert listed == paths[: len(listed)]
            if len(listed) < len(paths):
                assert short.pop("PathCount") == full.pop("PathCount", str(len(paths)))
                cut += 1
            assert short == full
    assert cut
