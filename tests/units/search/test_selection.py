"""Every plan gives the answer of a naive filter over the export."""

from dataclasses import replace
from random import Random

import pytest

from rules.models import referential
from tests.units.builders import block, exported, given_rules, load, unit
from tests.units.search.fonds import AGENCIES, given_random_fonds
from units.domain.description import COTE
from units.domain.ends import NO_RULE, NO_START, UNLIMITED
from units.models import Catalogue, Load, base_key
from units.search import deadlines, filters, selection, sorting, states
from units.search.criteria import UNDATED, Criteria, Ordering, Sort, Span
from units.search.finder import select_units
from units.search.targets import keys_of
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of, keys_by_guid
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.guid import new_guid

DAYS = ("2014-12-31", "2015-01-01", "2020-06-15", "2020-12-31", "2021-01-01", "2025-06-14", "2025-06-15", "2041-06-15")
WORDS = {"marche": "Marché", "ecole": "École", "voirie": "voirie", "9": "9", "absent": "absent"}
ALPHABET = str.maketrans({"É": "e", "é": "e", "î": "i", "9": "09"})


def rules_of(item, category):
    return item["InheritedRules"].get(category, {}).get("Rules", [])


def end_of(item, category):
    def end(rule):
        return rule.get("EndDate") or (UNLIMITED if rule["Rule"] == "APP-U" else NO_START)

    return max(map(end, rules_of(item, category)), default=NO_RULE)


def with_declarers(items):
    """Marks the units whose final action somebody declares. The others have only Vitam's implicit Keep."""
    for item in items.values():
        origins = (items[entry["UnitId"]] for entry in item["InheritedRules"]["AppraisalRule"]["Properties"])
        item["declared"] = any("FinalAction" in origin["#management"].get("AppraisalRule", {}) for origin in origins)
    return items


def action_of(item):
    if not item["declared"]:
        return ""
    properties = item["InheritedRules"].get("AppraisalRule", {}).get("Properties", [])
    actions = {entry["PropertyValue"] for entry in properties if entry["PropertyName"] == "FinalAction"}
    # Destroy takes a DUA and the final action from every agency that has either.
    timed = {rule["OriginatingAgency"] for rule in rules_of(item, "AppraisalRule")}
    partial = actions == {"Destroy"} and timed and timed != {entry["OriginatingAgency"] for entry in properties}
    return "Conflict" if len(actions) > 1 or partial else "".join(actions)


def meets(item, key, criteria, guids):
    carried = [rule["Rule"] for part in item["#management"].values() for rule in part.get("Rules", [])]
    applying = [rule["Rule"] for name in ("AppraisalRule", "AccessRule", "ReuseRule") for rule in rules_of(item, name)]
    spans = ((criteria.appraisal, "AppraisalRule"), (criteria.access, "AccessRule"))
    return (
        all(WORDS[word] in item["Title"].split() for word in criteria.words)
        and criteria.level in (None, item["DescriptionLevel"])
        and not (criteria.roots and item["#unitups"])
        and (not criteria.load or criteria.load[0] <= key <= criteria.load[1])
        and (not criteria.branch or guids[criteria.branch] in (item["#id"], *item["#allunitups"]))
        and criteria.carried_rule in (None, *carried)
        and criteria.rule in (None, *applying)
        and criteria.agency in (None, item.get("#originating_agency", ""))
        and criteria.final_action in (None, action_of(item))
        and all(not span or span.first <= end_of(item, name) <= span.last for span, name in spans)
    )


def rank(item, order, items, keys):
    def title(item):
        return item["Title"].translate(ALPHABET).lower()

    cote = [int(number) for number in item.get(COTE, "").split()[::2]]
    path, above = [], item
    while above["#unitups"]:
        above = items[above["#unitups"][0]]
        path.insert(0, (title(above), keys[above["#id"]]))
    return {
        Sort.KEY: keys[item["#id"]],
        Sort.STATE: 0,
        Sort.TITLE: title(item),
        # Whichever the direction, a unit with no cote comes last.
        Sort.COTE: (bool(cote) == order.descending, cote),
        Sort.PATH: (path, title(item)),
        Sort.APPRAISAL: end_of(item, "AppraisalRule"),
        Sort.ACCESS: end_of(item, "AccessRule"),
        Sort.FINAL_ACTION: (["Conflict", "Keep", "Destroy", ""].index(action_of(item)), end_of(item, "AppraisalRule")),
    }[order.sort]


def random_criteria(random, keys, loaded):
    def span():
        dated = Span(*sorted(random.choices(DAYS, k=2)))
        return random.choice([dated, dated, Span(last=dated.last), Span(dated.first), UNDATED, Span(NO_RULE, NO_RULE)])

    choices = {
        "words": tuple(random.sample(sorted(WORDS), random.choice([1, 1, 1, 2]))),
        "level": random.choice(["File", "Item"]),
        "roots": True,
        "load": (loaded.first_key, loaded.last_key),
        "branch": random.choice(keys[:40]),
        "carried_rule": random.choice(["APP-5", "ACC-25", "REU-30"]),
        "rule": random.choice(["APP-5", "APP-10", "ACC-0", "REU-30", "STO-1"]),
        "agency": random.choice([*AGENCIES, "SP-1", ""]),
        "final_action": random.choice(["Keep", "Destroy", "Conflict", ""]),
        "appraisal": span(),
        "access": span(),
    }
    return Criteria(**dict(random.sample(sorted(choices.items()), random.choice([0, 1, 1, 1, 2, 2, 2, 3]))))


@pytest.mark.parametrize(("seed", "small_batches"), [(1, False), (2, True)])
def test_a_selection_is_what_a_naive_filter_finds(store, monkeypatch, seed, small_batches):
    random = Random(seed)
    loaded = Load.objects.get(operation_id=given_random_fonds(random).id)
    if small_batches:
        # A few dozen units then take the ways of a million.
        sizes = {filters: ["FEW", "SCANNED"], selection: ["FEW"], sorting: ["RUN"], states: ["BATCH", "MANY"]}
        for module, names in (sizes | {deadlines: ["BATCH"]}).items():
            for name in names:
                monkeypatch.setattr(module, name, 4)
    catalogue, items = catalogue_of(0), with_declarers(exported())
    keys = keys_by_guid(catalogue, items)
    guids, found_some = {key: guid for guid, key in keys.items()}, 0
    contract = Visibility(catalogue, Clearance(contract=new_guid(), excluded=frozenset(["u20", "u45"])))
    assert 0 < contract.count < len(keys)

    for _ in range(100):
        criteria = random_criteria(random, sorted(guids), loaded)
        order = random.choice([None, Ordering(random.choice(list(Sort)), random.random() < 0.5)])
        found = select_units(catalogue, criteria, order)
        expected = sorted(key for key, guid in guids.items() if meets(items[guid], key, criteria, guids))
        streamed, start = list(found), random.randrange(len(expected) + 1)
        ranks = [rank(items[guids[key]], found.order, items, keys) for key in streamed]

        assert (len(found), sorted(streamed), list(found.matches)) == (len(expected), expected, expected), criteria
        assert ranks == sorted(ranks, reverse=found.order.descending), (criteria, order)
        assert (found[:3], found[start : start + 7]) == (streamed[:3], streamed[start : start + 7]), (criteria, order)
        found_some += bool(expected)

        # Under a contract, the roots are the visible units that have no visible parent.
        narrowed = select_units(catalogue, replace(criteria, roots=False), order, contract)
        shown = [key for key in select_units(catalogue, replace(criteria, roots=False)).matches if key in contract.keys]
        assert (len(narrowed), sorted(narrowed), narrowed[:5]) == (len(shown), shown, list(narrowed)[:5]), criteria
    assert found_some > 40


@pytest.mark.parametrize(
    "criteria",
    [
        Criteria(),
        Criteria(words=("unite",)),
        Criteria(level="File", rule="APP-5"),
        Criteria(branch=base_key(0) + 1),
        Criteria(agency="SP-1"),
        Criteria(carried_rule="APP-5", level="File"),
        Criteria(appraisal=Span("2015-01-01", "2015-06-30")),
    ],
)
def test_the_rows_of_an_unpublished_load_are_not_found(store, criteria):
    given_rules()
    appraisal = block("APP-5 2010-03-01", action="Keep")
    load(unit("a", AppraisalRule=appraisal))
    before = Catalogue.objects.get(tenant=0)
    load(unit("b", "a", AppraisalRule=appraisal))

    assert list(select_units(before, criteria)) == [base_key(0) + 1]


def test_a_filter_keeps_exactly_the_units_that_it_lists(store):
    loaded = Load.objects.get(operation_id=given_random_fonds(Random(3)).id)
    catalogue = catalogue_of(0)
    everything = catalogue.units.order_by("key").column("key")
    produced = states.StatesWhere(catalogue, states.of_agencies(["SP-1", "SP-2"]))
    ended = states.LastDate(catalogue, "AppraisalRule", referential(0), lambda end: end is not None, Span())

    for item in (
        filters.OnColumns(catalogue, words=["marche", "ecole"]),
        filters.OnColumns(catalogue, words=["marche", "ecole"], every_word=False),
        filters.OnColumns(catalogue, load=(loaded.first_key, loaded.last_key)),
        filters.OnColumns(catalogue, roots=True),
        filters.Carrying(catalogue, ["APP-5"]),
        filters.Carrying(catalogue, ["APP-5", "APP-10", "ACC-0"]),
        states.StatesWhere(catalogue, states.declaring_actions(["Destroy"])),
        states.AllStates(catalogue, [produced, ended]),
        deadlines.ByDeadline(catalogue, rule="APP-10"),
    ):
        kept = sorted(item.keep(everything))
        assert 0 < item.count == len(kept) < len(everything), item
        assert list(item.listed) == kept, item


def test_no_rule_and_no_action_select_no_unit(store):
    given_rules()
    load(unit("a", AppraisalRule=block("APP-5", action="Keep")))

    for condition in (states.under_rules([]), states.declaring_actions([]), states.of_agencies([])):
        assert states.StatesWhere(catalogue_of(0), condition).count == 0


def test_every_kind_of_target_that_the_first_release_queued_still_resolves(store):
    given_rules()
    load(unit("a"), unit("b", "a", AppraisalRule=block("APP-5 2010-03-01", action="Keep")))
    a, b = base_key(0) + 1, base_key(0) + 2
    criteria = {"words": ["unite"], "level": None, "roots": False, "load": [a, b], "branch": a, "carried_rule": None}
    criteria |= {"agency": "SP-1", "produced": True, "rule": "APP-5", "final_action": "Keep"}
    criteria |= {"appraisal": ["2015-01-01", "2015-12-31"], "access": None}
    children = {"$roots": ["a"], "$query": [{"$exists": "#id", "$depth": 1}]}

    for target in ({"keys": [b, b + 1]}, {"criteria": criteria}, {"query": children}):
        assert list(keys_of(catalogue_of(0), target)) == [b]
        assert list(keys_of(catalogue_of(0), {"within": ["no-such-contract", target]})) == []
