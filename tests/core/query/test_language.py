from fnmatch import fnmatchcase

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vitamadmin.core.limits import Limits
from vitamadmin.core.query import QueryError, answer, answer_units, parse_search, parse_select, parse_selection
from vitamadmin.core.query.conditions import OPERATORS

UNIT = {
    "#id": "a",
    "#unitups": [],
    "#management": {"AccessRule": {"Rules": [{"Rule": "ACC-1", "EndDate": "2010-01-01"}, {"Rule": "ACC-2"}]}},
    "Title": "Procès-verbaux des œuvres de la Gare",
    "StartDate": "2020-06-30T23:30:00",
    "Sizes": [1, 20],
    "Flag": True,
    "Hollow": {"Inner": []},
    "Text": "$ne *",
    "RuleDuration": "18",
    "RuleMeasurement": "MONTH",
}
RULES = "#management.AccessRule.Rules"
RULE, END = f"{RULES}.Rule", f"{RULES}.EndDate"


def search(documents, query=None, projection=None, **paging):
    body = {"$query": query or {}, "$filter": paging, "$projection": {"$fields": projection or {}}}
    return answer(parse_search(body, Limits()), documents)


@pytest.mark.parametrize(
    ("query", "matches"),
    [
        ({"$eq": {RULE: "ACC-2"}}, True),
        ({"$ne": {RULE: "ACC-2"}}, False),
        ({"$nin": {"Absent": ["x"]}}, True),
        ({"$in": {RULE: []}}, False),
        ({"$eq": {"Title": "gare"}}, False),
        ({"$eq": {"Text": "$ne *"}}, True),
        ({"$eq": {"Flag": 1}}, False),
        ({"$eq": {"Sizes": True}}, False),
        ({"$eq": {"Sizes": 20.0}}, True),
        ({"$eq": {"Flag": "true"}}, True),
        ({"$ne": {"Flag": "true"}}, False),
        ({"$in": {"Flag": ["1", "True"]}}, False),
        ({"$in": {"Sizes": ["20.0"]}}, True),
        ({"$gt": {"Sizes": "3"}}, True),
        ({"$gt": {"Sizes": "20"}}, False),
        ({"$lt": {"Sizes": "a"}}, False),
        ({"$gt": {"Sizes": False}}, False),
        ({"$gt": {"Flag": "false"}}, True),
        ({"$gt": {"Flag": 0}}, False),
        ({"$range": {"Sizes": {"$gt": 1, "$lt": 20}}}, False),
        ({"$range": {"Sizes": {"$gt": 1, "$lte": 20}}}, True),
        ({"$lte": {"StartDate": "2020-06-30"}}, True),
        ({"$gt": {"StartDate": "2020-06-30"}}, False),
        ({"$gte": {"StartDate": "2020-07-01T01:00:00+02:00"}}, True),
        ({"$gte": {"#management.AccessRule.Rules.EndDate": "2010-01-01T00:00:00"}}, True),
        ({"$lt": {"RuleDuration": 2}}, True),
        ({"$gt": {"RuleDuration": "500 DAY"}}, True),
        ({"$gte": {"RuleDuration": "unlimited"}}, False),
        ({"$and": [{"$eq": {"RuleMeasurement": "MONTH"}}, {"$gt": {"RuleDuration": 6}}]}, True),
        ({"$eq": {"RuleDuration": 18}}, True),
        ({"$exists": "#management.AccessRule"}, True),
        ({"$exists": "Hollow"}, False),
        ({"$missing": "#unitups"}, True),
        ({"$not": [{"$exists": "Absent"}, {"$exists": "Title"}]}, False),
        ({"$or": [{"$exists": "Absent"}, {"$exists": "Title"}]}, True),
        ({"$match": {"Title": "port OEUVRE"}}, True),
        ({"$match": {"Title": "port de mer"}}, False),
        ({"$match_all": {"Title": "gares procès"}}, True),
        ({"$match_all": {"Title": "gare port"}}, False),
        ({"$match_all": {"Title": "…"}}, False),
        ({"$match_phrase": {"Title": "de la gare"}}, True),
        ({"$match_phrase": {"Title": "gare de la"}}, False),
        ({"$match_phrase_prefix": {"Title": "proces verb"}}, True),
        ({"$match_phrase_prefix": {"Title": "gare verb"}}, False),
        ({"$match_phrase_prefix": {"Title": "vers"}}, False),
        ({"$search": {"Title": "port de mer"}}, False),
        ({"$search": {"Title": "port | gar*"}}, True),
        ({"$search": {"Title": '"la gare" +-port'}}, True),
        ({"$search": {"Title": "gare +-œuvre"}}, False),
        ({"$wildcard": {RULE: "A?C-*"}}, True),
        ({"$wildcard": {RULE: "ACC.*"}}, False),
        ({"$wildcard": {"Text": "*\\*"}}, True),
        ({"$wildcard": {"Title": "*\\*"}}, False),
        ({"$regex": {RULE: "ACC-[2-9]"}}, True),
        ({"$regex": {"Sizes": "2."}}, True),
        ({"$regex": {"Title": "Gare"}}, False),
        ({"$and": [{"$eq": {RULE: "ACC-2"}}, {"$exists": END}]}, True),
        ({"$subobject": {RULES: {"$and": [{"$eq": {RULE: "ACC-2"}}, {"$exists": END}]}}}, False),
        ({"$subobject": {RULES: {"$and": [{"$eq": {RULE: "ACC-1"}}, {"$exists": END}]}}}, True),
        ({"$subobject": {RULES: {"$missing": END}}}, True),
        ({"$subobject": {"#management": {"$subobject": {RULES: {"$ne": {RULE: "ACC-1"}}}}}}, True),
        ({"$subobject": {"Sizes": {"$missing": "Sizes.a"}}}, False),
    ],
)
def test_each_operator(query, matches):
    assert search([UNIT], query).total == matches


@given(st.text("ab*?", max_size=7), st.text("ab\n", max_size=7))
@settings(max_examples=300)
def test_a_wildcard_matches_as_a_shell_pattern_does(pattern, text):
    assert search([{"a": text}], {"$wildcard": {"a": pattern}}).total == fnmatchcase(text, pattern)


def test_a_wildcard_that_would_backtrack_for_years_ends():
    assert search([{"a": "a" * 5000}], {"$wildcard": {"a": "*a" * 200 + "*b*"}}).total == 0


@pytest.mark.parametrize(("way", "order"), [(1, "dbeac"), (-1, "adbec")])
def test_a_sort_keeps_ties_in_order_and_puts_missing_values_last(way, order):
    documents = [{"id": name, "n": n} for name, n in zip("abcde", ["x", 5, None, [1, 9], 5], strict=True)]

    assert "".join(found["id"] for found in search(documents, **{"$orderby": {"n": way}}).results) == order
    page = search(documents, **{"$orderby": {"n": way}, "$offset": 1, "$limit": 2})
    assert (page.total, [found["id"] for found in page.results]) == (5, list(order[1:3]))


@pytest.mark.parametrize("stored", ["1987", "1987-01", "1987-01-01+01:00", "1987Z", "1987-05:00"])
def test_a_year_a_month_or_a_day_with_a_zone_compares_as_its_first_day(stored):
    operators = ("$lt", "$lte", "$gte", "$gt")

    totals = [search([{"EndDate": stored}], {name: {"EndDate": "1987-01-01"}}).total for name in operators]

    assert totals == [0, 1, 1, 0]


def test_a_projection_keeps_or_drops_paths_across_lists():
    rules = {"#management": {"AccessRule": {"Rules": [{"Rule": "ACC-1"}, {"Rule": "ACC-2"}]}}}

    assert search([UNIT], projection={RULE: 1, "Title.x": 1, "Absent": 1}).results == [rules]
    assert search([UNIT], projection={"#management.AccessRule.Rules.EndDate": 0}).results == [UNIT | rules]


@pytest.mark.parametrize(
    ("roots", "depths", "found"),
    [
        ("b", [], "b"),
        ("a", [1], "bd"),
        ("a", [2], "bcd"),
        ("ab", [1], "bcd"),
        ("d", [-1], "ac"),
        ("c", [-1, 0, 9], "cd"),
    ],
)
def test_each_step_starts_from_the_one_before(roots, depths, found):
    units = [{"#id": name, "#unitups": list(above)} for name, above in {"a": "", "b": "a", "c": "b", "d": "ac"}.items()]
    steps = [{"$exists": "#id", "$depth": depth} for depth in depths]
    select = parse_select({"$roots": list(roots), "$query": steps, "$projection": {}}, Limits())

    assert "".join(unit["#id"] for unit in answer_units(select, units).results) == found


def nested(levels):
    return {"$and": [nested(levels - 1)]} if levels > 1 else {"$exists": "a"}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"$query": [{"$regex": {"a": "(b"}}]}, "$regex"),
        ({"$query": [{"$and": [{"$subobject": {}}]}]}, "$subobject"),
        ({"$query": [{"$subobject": {"a": {"$exists": "ab"}}}]}, "« ab » ne commence pas par « a. »"),
        ({"$query": [{"$subobject": {"a": nested(32)}}]}, "VITAMADMIN_LIMIT_QUERY_DEPTH"),
        ({"$query": [{"$or": [{"$regex": {"a": "b"}}] * 33}]}, "au plus 32 $regex"),
        ({"$query": [{"$exists": "a", "$exactdepth": 1}], "$roots": ["a"]}, "$exactdepth"),
        ({"$threshold": -1}, "$threshold"),
        ({"$query": [{"$eq": {"a": {"$ne": "b"}}}]}, "$eq sur « a »"),
        ({"$query": [{"$eq": {"a": 1, "b": 2}}]}, "un seul champ"),
        ({"$query": [{"$exists": "a", "$missing": "b"}]}, "$exists et $missing"),
        ({"$query": [{"$exists": "_mgt"}]}, "_mgt"),
        ({"$query": [{"$range": {"a": {"$gt": 1, "$gte": 2}}}]}, "deux bornes"),
        ({"$query": [{"$search": {"a": "gare~2"}}]}, "~"),
        ({"$query": [{"$search": {"a": "gare -nord"}}]}, "-nord"),
        ({"$query": [{"$search": {"a": "gare + nord | est"}}]}, "$and et $or"),
        ({"$query": [{"$exists": "a", "$depth": 1}]}, "$depth"),
        ({"$query": [{"$exists": "a"}], "$roots": ["a"]}, "$depth"),
        ({"$query": [nested(33)]}, "VITAMADMIN_LIMIT_QUERY_DEPTH"),
        ({"$query": {}}, "$query"),
        ({"$filter": {"$limit": 10_001}}, "VITAMADMIN_LIMIT_PAGE_RESULTS"),
        ({"$filter": {"$offset": -1}}, "$offset"),
        ({"$filter": {"$orderby": {"a": 0}}}, "$orderby"),
        ({"$filter": {"$scrollId": "START"}}, "$scrollId"),
        ({"$facets": [{"$name": "a"}]}, "$facets"),
        ({"$projection": None}, "$projection"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(changes, named):
    with pytest.raises(QueryError) as refusal:
        parse_select({"$query": [nested(32)], "$projection": {}} | changes, Limits())

    assert named in str(refusal.value)


def test_the_selection_of_an_operation_is_never_a_page():
    assert parse_selection({"$query": [], "$threshold": 5}, Limits()).threshold == 5
    with pytest.raises(QueryError, match=r"\$filter"):
        parse_selection({"$query": [], "$filter": {"$limit": 1}}, Limits())


NAMES = st.sampled_from([*UNIT, RULE, "", "a..b", "$rules", "$gte", "$lt"])
SCALARS = st.one_of(
    st.sampled_from([None, True, 0, 1, -1, 1e308, 2**64, "0001-01-01T00:00+23:00", "2020-99-99", "٣", "½ ﷺ"]),
    st.text('a é"*?\\+-|', max_size=6),
    NAMES,
)
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=2))
FIELDS = st.dictionaries(NAMES, SCALARS | VALUES, min_size=1, max_size=1)
CONDITIONS = st.recursive(
    st.dictionaries(st.sampled_from(OPERATORS), FIELDS | SCALARS, min_size=1, max_size=1),
    lambda inner: st.dictionaries(st.sampled_from(OPERATORS[:3]), st.lists(inner, max_size=2), min_size=1, max_size=1),
    max_leaves=2,
)


@given(CONDITIONS, st.lists(st.dictionaries(NAMES, VALUES, max_size=2), max_size=2), NAMES)
@settings(max_examples=300)
def test_any_query_is_refused_or_splits_the_documents_in_two(query, others, field):
    documents = [UNIT, *others]
    try:
        found = search(documents, query, {field: 1}, **{"$orderby": {field: -1}})
    except QueryError:
        return
    assert found.total + search(documents, {"$not": [query]}).total == len(documents)
