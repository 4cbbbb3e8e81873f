"""The indexes may only save time: the answer is always that of the plain evaluator over the exported units."""

import random
from datetime import date

import pytest

from tests.core.query.test_facets import counted
from tests.units.builders import RULES, block, correct, exported, given_rules, load, unit
from units.disposal.analysing import analyse_units
from units.models import Catalogue, Unit
from units.search import filters, many_queries, selection, states
from units.search.criteria import Criteria
from units.search.documents import Documents, PartialDocuments
from units.search.queries import queried_page, queried_units
from units.search.targets import of_criteria
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import answer_units, parse_select, parse_selection
from vitamadmin.core.query.answers import selected_units
from vitamadmin.core.query.values import reader
from vitamadmin.tenants.actors import OPERATOR

TODAY, DIGEST = date(2026, 1, 1), "#computedInheritedRules"
TITLES = [
    "Marché de voirie",
    "Marchés publics",
    "L’œuvre des gares",
    "Gare du Nord 1914",
    "ÉTAT civil",
    "—",
    "Ωμέγα 東京",
]
DATED = ("AppraisalRule", "AccessRule", "HoldRule", "StorageRule")
TEXTS = ["Title", "Description", "Title_.en", "ArchivalAgencyArchiveUnitIdentifier", "Tag"]
DAYS = [*(f"{DIGEST}.{category}.MaxEndDate" for category in DATED), "#management.AccessRule.Rules.EndDate"]
OTHERS = [
    *("#id", "#unitups", "#allunitups", "#opi", "#operations", "#originating_agency", "#originating_agencies"),
    *("#elimination.OperationId", "#elimination.GlobalStatus"),
    *("#version", "#unitType", "#max", "#validComputedInheritedRules", f"{DIGEST}.AppraisalRule.FinalAction"),
    *(f"#management.{category}.Rules.Rule" for category in DATED[:2]),
    *(f"{DIGEST}.{category}.InheritedRuleIds" for category in DATED[1:3]),
]


def declarations(dice):
    def rules(*ids):
        chosen = dice.sample(ids, dice.randint(1, 2))
        return [f"{rule} {dice.randint(1990, 2020)}-01-31" if dice.random() < 0.8 else rule for rule in chosen]

    blocks = {
        "AppraisalRule": block(*rules("APP-5", "APP-10", "APP-U"), action=dice.choice(["Keep", "Destroy"])),
        "AccessRule": block(*rules("ACC-0", "ACC-25", "ACC-50"), prevent=dice.random() < 0.3),
        "HoldRule": block(*rules("HOL-2", "HOL-OPEN")),
    }
    return {category: declared for category, declared in blocks.items() if dice.random() < 0.25}


def fill(dice, tenant):
    names = ["tree"]
    tree = unit("tree", agency=None, AccessRule=block("ACC-25 2000-01-01", "APP-5"))
    load(tree, tenant=tenant, workflow="HOLDING_SCHEME")
    for _ in range(3):
        units = []
        for _ in range(14):
            extras = {"Description": dice.choice(TITLES), "Title_": {"en": dice.choice(TITLES)}}
            extras |= {"ArchivalAgencyArchiveUnitIdentifier": ["12 W 34", "gare"], "Tag": dice.sample(TITLES, 2)}
            fields = {"Title": dice.choice(TITLES)} | dict(dice.sample(list(extras.items()), 2))
            parents = dice.sample(names, min(len(names), dice.choice([0, 1, 1, 1, 2])))
            names.append(f"u{len(names)}")
            agency = dice.choice(["SP-1", "SP-1", "SP-1", "SP-2", "SP-3"])
            units.append(unit(names[-1], *parents, agency=agency, fields=fields, **declarations(dice)))
        load(*units, tenant=tenant)
        analyse_units(OPERATOR, tenant, of_criteria(Criteria()), TODAY)


class Queries:
    def __init__(self, dice, units):
        self.dice, self.ids = dice, [item["#id"] for item in units]
        self.values = {field: [v for item in units for v in reader(field)(item)] for field in (*TEXTS, *DAYS, *OTHERS)}

    def value(self, field):
        known = self.values[field]
        if not known or self.dice.random() < 0.1:
            return self.dice.choice(["", "x", "u1\0", 1, True, "2015", "2015-01-31T00:00:00+02:00", "z" * 200])
        return self.dice.choice(known)

    def condition(self, depth=0):
        dice = self.dice
        if depth < 2 and dice.random() < 0.35:
            parts = [self.condition(depth + 1) for _ in range(dice.randint(1, 3))]
            return {dice.choice(["$and", "$and", "$or", "$or", "$not"]): parts}
        field = dice.choice([*TEXTS, *DAYS, *OTHERS, *DAYS[:2]])
        value, other = self.value(field), self.value(field)
        options = [{"$eq": {field: value}}, {"$in": {field: [value, other]}}] * 2
        options.append(dice.choice([{"$exists": field}, {"$missing": field}, {"$ne": {field: value}}]))
        if field in DAYS:
            # Any other bound is refused.
            first, last = (day if str(day)[:4].isdigit() and day != 1 else "2010-06" for day in (value, other))
            options += [{name: {field: first}} for name in ("$lt", "$lte", "$gt", "$gte")]
            options.append({"$range": {field: {"$gte": first, "$lt": last}}})
        if isinstance(value, str) and dice.random() < 0.3:
            options.append({"$regex": {field: f'"{value[:3]}".*'}})
        if "." in field and dice.random() < 0.5:
            inner = {dice.choice(["$and", "$not"]): [dice.choice(options), dice.choice(options)]}
            options += [{"$subobject": {field.rpartition(".")[0]: inner}}] * 3
        if field in TEXTS:
            text = str(value)[: dice.randint(3, 20)]
            wordings = ("$match", "$match_all", "$match_phrase", "$match_phrase_prefix", "$search")
            options += [{name: {field: text}} for name in wordings]
        return dice.choice(options)

    def select(self):
        dice = self.dice
        roots = dice.sample(self.ids, 3) if dice.random() < 0.15 else []
        steps = [self.condition() for _ in range(dice.choice([1, 1, 1, 1, 2]))]
        for step in steps[0 if roots else 1 :]:
            step["$depth"] = dice.choice([-9, -1, 0, 1, 2, 9])
        paging = {"$offset": dice.choice([0, 0, 3]), "$limit": dice.choice([100, 100, 5, 0])}
        if dice.random() < 0.2:
            paging["$orderby"] = {dice.choice([*TEXTS, *DAYS, "#max"]): dice.choice([1, -1])}
        return {"$roots": roots, "$query": steps, "$filter": paging, "$projection": {}, "$facets": self.facets()}

    def facets(self):
        if self.dice.random() < 0.8:
            return []
        terms = {"$field": self.dice.choice([*TEXTS, *DAYS, *OTHERS]), "$size": 4, "$order": "ASC"}
        named = {"$query_filters": [{"$name": "a", "$query": self.condition()}]}
        return [{"$name": "terms", "$terms": terms}, {"$name": "filters", "$filters": named}]


def planned(query):
    page = queried_page(Visibility(catalogue_of(0), today=TODAY), parse_select(query, Limits()))
    return page.total, [item.guid for item in Unit.objects.in_order(page.results)], list(page.facets)


@pytest.mark.parametrize("index", ["current", "waiting for new durations", "waiting for corrected units"])
def test_the_planner_agrees_with_the_evaluator(store, monkeypatch, settings, index):
    dice = random.Random(index)
    for tenant in (0, 1):
        given_rules(tenant=tenant)
        fill(dice, tenant)
    if index == "waiting for corrected units":
        monkeypatch.setattr("units.operations.committing.reindex", lambda execution, catalogue: catalogue.save())
    for name in ("u30", "u9", "u2"):
        assert correct(name, management={"AccessRule": block("ACC-50 1950-01-01")}).outcome.succeeded
    if index == "waiting for new durations":
        settings.BACKGROUND_WORKER = True
        given_rules(RULES | {"APP-5": "unlimited YEAR", "APP-U": "7 YEAR", "ACC-25": "3 MONTH"})
    assert Catalogue.objects.get(tenant=0).is_stale == (index != "current")
    units = list(exported().values())
    queries, answered = Queries(dice, units), 0

    for _ in range(150):
        few = dice.choice([0, 0, 4, 5000])
        for module in (filters, selection):
            monkeypatch.setattr(module, "FEW", few)
        monkeypatch.setattr(selection, "VERY_FEW", dice.choice([0, 0, few]))
        monkeypatch.setattr(states, "MANY", dice.choice([4, 1000]))
        query = queries.select()
        wanted = answer_units(parse_select(query, Limits()), units)
        facets = counted(query["$facets"], selected_units(parse_select(query, Limits()).selection, units))
        assert planned(query) == (wanted.total, [item["#id"] for item in wanted.results], facets), query
        answered += 0 < wanted.total < len(units)
    assert answered > 50
    for action in ("Keep", "Destroy"):
        query = {"$query": [{"$eq": {f"{DIGEST}.AppraisalRule.FinalAction": action}}], "$projection": {}}
        monkeypatch.setattr(selection, "VERY_FEW", 0)
        assert planned(query)[0] == answer_units(parse_select(query, Limits()), units).total


@pytest.mark.parametrize("clearance", [Clearance(), Clearance(agencies=frozenset({"SP-2"}))], ids=["all", "contract"])
def test_queries_answered_together_find_what_each_finds_alone(store, monkeypatch, clearance):
    dice = random.Random(1)
    given_rules()
    fill(dice, 0)
    queries = Queries(dice, list(exported().values()))
    requests = [parse_select(queries.select(), Limits()).selection for _ in range(150)]
    visibility = Visibility(catalogue_of(0), clearance, today=TODAY)
    monkeypatch.setattr(many_queries, "_FEW_DOCUMENTS", 0)

    together = many_queries.first_units(visibility, requests, most=2)

    assert together == [queried_units(visibility, request)[:2] for request in requests]
    assert {len(keys) for keys in together} == {0, 1, 2}


def test_many_unindexed_queries_read_each_unit_once(store, monkeypatch):
    given_rules()
    load(*(unit(f"u{rank}", fields={"Box": rank // 2, "Shelf": rank}) for rank in range(60)))
    conditions = [{"$and": [{"$eq": {"DescriptionLevel": "File"}}, {"$eq": {"Shelf": rank}}]} for rank in range(50)]
    conditions += [{"$eq": {"Box": 3}}, {"$gt": {"Shelf": 58}}, {"$eq": {"Shelf": True}}]
    requests = [parse_selection({"$query": [condition]}, Limits()) for condition in conditions]
    read, real = [], PartialDocuments.read
    monkeypatch.setattr(PartialDocuments, "read", lambda self, rows: read.extend(rows) or real(self, rows))

    found = many_queries.first_units(Visibility(catalogue_of(0)), requests, most=2)

    named = [[item.guid for item in Unit.objects.in_order(keys)] for keys in found]
    assert named == [*([f"u{rank}"] for rank in range(50)), ["u6", "u7"], ["u59"], []]
    assert len(read) == 60


@pytest.mark.parametrize(
    "condition",
    [
        {"$eq": {"#originating_agency": "SP-1"}},
        {"$lte": {f"{DIGEST}.AppraisalRule.MaxEndDate": "2005-01-01"}},
        {"$and": [{"$eq": {"#allunitups": "a"}}, {"$match": {"Title": "unités"}}]},
        {"$eq": {"#management.AppraisalRule.Rules.EndDate": "2005-01-01"}},
        {"$eq": {"DescriptionLevel": "File"}},
    ],
)
def test_usual_searches_resolve_no_inheritance(store, monkeypatch, condition):
    given_rules()
    load(unit("a"), unit("b", "a", AppraisalRule=block("APP-5 2000-01-01", "APP-U", action="Keep")))
    monkeypatch.setattr(selection, "VERY_FEW", 0)
    monkeypatch.delattr(Documents, "lines")

    assert "b" in planned({"$query": [condition], "$projection": {}})[1]
