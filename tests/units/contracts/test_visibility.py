import random
from datetime import date

import pytest

from tests.units.builders import block, exported, given_rules, load, stored, unit
from units.domain.inheritance import CATEGORIES
from units.models import Catalogue, State, Unit
from units.search.criteria import Criteria, Ordering, Sort
from units.search.documents import Documents
from units.search.finder import select_units
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.guid import new_guid

TODAY = date(2026, 1, 1)
RULES = {"AccessRule": ["ACC-0", "ACC-25"], "AppraisalRule": ["APP-5", "APP-U"], "ReuseRule": ["REU-30"]}


def visibility(today=TODAY, **terms):
    sets = {name: frozenset(values) for name, values in terms.items()}
    return Visibility(catalogue_of(0), Clearance(contract=new_guid(), **sets), today)


def ids(keys):
    return set(Unit.objects.with_keys(keys).column("guid"))


@pytest.fixture
def rules(store):
    given_rules()


def test_a_producer_sees_its_units_what_is_filed_under_them_and_holding_units(rules):
    tree = unit("arbre", agency="", fields={"#unitType": "HOLDING_UNIT"})
    load(tree, unit("a", "arbre"), unit("b", "a", agency="SP-2"), unit("c", "arbre", agency="SP-2"))
    assert ids(visibility(agencies=["SP-1"]).keys) == {"arbre", "a", "b"}
    assert ids(visibility(agencies=[]).keys) == {"arbre"}


def test_an_exclusion_wins_over_another_parent_and_a_root_that_is_gone_opens_nothing(rules):
    load(unit("a"), unit("b"), unit("both", "a", "b"), unit("c", "a"))
    assert ids(visibility(roots=["a"], excluded=["b"]).keys) == {"a", "c"}
    assert ids(visibility(roots=["gone"]).keys) == set()


def test_a_unit_shows_the_day_after_every_rule_of_the_category_has_ended(rules):
    load(
        unit("ended", AccessRule=block("ACC-25 2000-06-30")),
        unit("undated", "ended", AccessRule=block("ACC-0")),
        unit("later", "ended", AccessRule=block("ACC-50 2000-06-30")),
        unit("no-rule"),
    )
    assert ids(visibility(date(2025, 6, 30), expired=["AccessRule"]).keys) == set()
    assert ids(visibility(date(2025, 7, 1), expired=["AccessRule"]).keys) == {"ended"}


def test_a_branch_that_waits_to_be_indexed_is_judged_afresh(rules):
    load(unit("open", AccessRule=block("ACC-0 2000-01-01")), unit("closed", AccessRule=block("ACC-50 2000-01-01")))
    closed = stored("closed").key
    State.objects.filter(key=closed).update(access=State.objects.get(key=stored("open").key).access)
    Catalogue.objects.update(stale_units=[[closed, closed]])
    assert ids(visibility(expired=["AccessRule"]).keys) == {"open"}


def test_a_sort_by_path_takes_no_account_of_hidden_ancestors(rules):
    load(unit("a", agency="SP-2"), unit("z", agency="SP-2"), unit("2", "a"), unit("1", "z"))
    keys = list(select_units(catalogue_of(0), Criteria(), Ordering(Sort.PATH), visibility(agencies=["SP-1"])))
    assert keys == [stored("1").key, stored("2").key]


def tangle(chance):
    for rank in range(60):
        management = {
            category: block(
                *[f"{chance.choice(names)} {chance.choice(['1990-01-01', '1995-01-01', '2024-01-01', ''])}"],
                action=chance.choice(["Keep", "Destroy"]) if category == "AppraisalRule" else None,
                prevent=chance.random() < 0.3,
            )
            for category, names in RULES.items()
            if chance.random() < 0.25
        }
        parents = chance.sample(range(rank), min(rank, chance.choice([0, 1, 1, 1, 2])))
        yield unit(f"u{rank}", *(f"u{parent}" for parent in parents), agency=chance.choice("AAB"), **management)


def is_visible(document, terms):
    """The contract, read off the unit's own JSON."""
    line = {document["#id"], *document["#allunitups"]}
    rules = [document["InheritedRules"][category]["Rules"] for category in terms.get("expired", ())]
    return bool(
        set(document["#originating_agencies"]) & set(terms.get("agencies", "AB"))
        and line & set(terms.get("roots", line))
        and not line & set(terms.get("excluded", ()))
        and all(found and all(rule.get("EndDate", "z") < str(TODAY) for rule in found) for found in rules)
    )


def provisions(document):
    keys = ("Rule", "StartDate", "EndDate", "PropertyName", "PropertyValue", "OriginatingAgency")
    parts = (document["InheritedRules"][category] for category in CATEGORIES)
    return {tuple(map(item.get, keys)) for part in parts for item in part["Rules"] + part["Properties"]}


@pytest.mark.parametrize("seed", range(3))
def test_both_ways_of_judging_agree_with_the_contract_and_masking_changes_no_rule(rules, seed):
    chance = random.Random(seed)
    load(*tangle(chance))
    documents, (first, last) = exported(), catalogue_of(0).keys
    for _ in range(12):
        offered = {
            "agencies": [chance.choice("AB")],
            "roots": chance.sample(sorted(documents), 12),
            "excluded": chance.sample(sorted(documents), 2),
            "expired": [chance.choice(list(RULES))],
        }
        terms = dict(chance.sample(list(offered.items()), chance.choice([1, 1, 2])))
        seen, expected = visibility(**terms), {guid for guid in documents if is_visible(documents[guid], terms)}

        assert ids(seen.among(range(first, last + 1))) == expected
        assert ids(seen.keys) == expected
        assert ids(seen.tops) == {guid for guid in expected if expected.isdisjoint(documents[guid]["#unitups"])}
        assert seen.agencies == {documents[guid]["#originating_agency"] for guid in expected}
        for document in Documents(0, TODAY, inherited=True, legacy=True, visibility=seen).of_keys(seen.keys):
            assert provisions(document) == provisions(documents[document["#id"]])
            assert not [guid for guid in documents.keys() - expected if f"'{guid}'" in repr(document)]
