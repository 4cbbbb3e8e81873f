import pytest

from tests.api.calls import refusal
from tests.units.builders import block, exported, given_rules, load, unit, units_file
from vitamadmin.api.requests import ACCESS, INGEST
from vitamadmin.logbook.runner import run_next

UNITS, INHERITED, INGESTS = f"{ACCESS}/units", f"{ACCESS}/unitsWithInheritedRules", f"{INGEST}/ingests"
TRANSFER = {"X-Context-Id": "DEFAULT_WORKFLOW", "X-Action": "RESUME"}


@pytest.fixture
def fonds(store):
    given_rules()
    load(unit("fonds", AccessRule=block("ACC-25 2000-01-01")), unit("serie", "fonds"), unit("piece", "serie"))


def select(*steps, roots=(), fields=None, **paging):
    projection = {"$fields": fields} if fields else {}
    return {"$roots": list(roots), "$query": list(steps), "$filter": paging, "$projection": projection}


def ids(api, query):
    return [found["#id"] for found in api.results(UNITS, query)]


def test_a_load_answers_before_it_runs(api, settings):
    settings.BACKGROUND_WORKER = True

    response = api.post(INGESTS, units_file([unit("a")]), TRANSFER)

    assert (response.status_code, api.operation(response)["events"], ids(api, select())) == (202, [], [])
    run_next()
    assert api.operation(response)["events"][-1]["outDetail"] == "PROCESS_SIP_UNITARY.OK"
    assert ids(api, select()) == ["a"]


def test_a_refused_load_is_accepted_and_ends_ko(api):
    response = api.post(INGESTS, units_file([unit("a", "missing")]), TRANSFER)

    assert (response.status_code, api.operation(response)["events"][-1]["outcome"]) == (202, "KO")


@pytest.mark.parametrize(
    ("headers", "status"),
    [({"X-Context-Id": None}, 412), ({"X-Context-Id": "BLANK_TEST"}, 400), ({"X-Action": "NEXT"}, 400)],
)
def test_a_load_is_not_started_in_a_mode_that_does_not_exist(api, headers, status):
    refused_with, cause = refusal(api.post(INGESTS, units_file([unit("a")]), TRANSFER | headers))

    assert (refused_with, next(iter(headers)) in cause) == (status, True)
    assert api.results(f"{ACCESS}/logbookoperations") == []


def test_a_unit_is_read_by_id(api, fonds):
    fields = {"#unitups": 1, "#computedInheritedRules.AccessRule.MaxEndDate": 1}

    assert api.results(f"{UNITS}/piece", {"$projection": {"$fields": fields}}) == [
        {"#unitups": ["serie"], "#computedInheritedRules": {"AccessRule": {"MaxEndDate": "2025-01-01"}}}
    ]
    assert refusal(api.get(f"{UNITS}/other"))[0] == 404


def test_inherited_rules_and_the_id_come_whatever_the_projection(api, fonds):
    [piece] = api.results(INHERITED, select(roots=["piece"], fields={"Title": 1}))

    assert list(piece) == ["Title", "#id", "InheritedRules"]
    assert piece["InheritedRules"] == exported()["piece"]["InheritedRules"]


@pytest.mark.parametrize("query", [select(fields={"$rules": 1, "#min": 1}), select(**{"$rules": 1})])
def test_the_deprecated_rules_are_on_every_result(api, fonds, query):
    found = api.results(UNITS, query)

    paths = [item["inheritedRule"]["AccessRule"]["ACC-25"]["fonds"]["path"] for item in found]
    assert paths == [[["fonds"]], [["fonds", "serie"]], [["fonds", "serie", "piece"]]]
    assert found[0]["Title"] == "Unité fonds"
    assert refusal(api.get(INHERITED, query))[0] == 400


def test_an_unknown_root_selects_nothing(api, fonds):
    assert ids(api, select(roots=["other"])) == ids(api, select({"$exists": "#id", "$depth": 9}, roots=["other"])) == []


@pytest.mark.parametrize("field", ["#nbunits", "InheritedRules.AccessRule"])
def test_a_field_that_cannot_be_searched_is_named(api, field):
    for query in (select({"$exists": field}), select(**{"$orderby": {field: 1}})):
        status, cause = refusal(api.get(UNITS, query))
        assert (status, field.partition(".")[0] in cause) == (400, True)


@pytest.mark.parametrize(("method", "code"), [("POST", "RULES"), ("DELETE", "RULES_DELETE")])
def test_computing_or_deleting_the_digest_is_logged_and_changes_nothing(api, fonds, method, code):
    before = exported()

    response = api.call(method, f"{UNITS}/computedInheritedRules", {"$roots": [], "$query": [], "$threshold": 10})

    assert response.status_code == 200
    assert api.operation(response)["events"][-1]["outDetail"] == f"COMPUTE_INHERITED_{code}.OK"
    assert exported() == before


@pytest.mark.parametrize("route", [UNITS, INHERITED])
def test_facets_count_every_match_whatever_the_page_and_the_threshold(api, fonds, route):
    parents = {"$name": "above", "$terms": {"$field": "#allunitups", "$size": 5, "$order": "DESC"}}
    query = select({"$regex": {"#id": ".*e"}}, **{"$limit": 1, "$orderby": {"#id": 1}})

    answer = api.get(route, query | {"$facets": [parents], "$threshold": 1}).json()

    assert (answer["$hits"]["total"], [found["#id"] for found in answer["$results"]]) == (2, ["piece"])
    buckets = [{"value": "fonds", "count": 2}, {"value": "serie", "count": 1}]
    assert answer["$facetResults"] == [{"name": "above", "buckets": buckets}]
    parents["$terms"]["$field"] = "#storage"
    assert "#storage" in refusal(api.get(route, query | {"$facets": [parents]}))[1]


@pytest.mark.parametrize("field", ["EndDate", "Writer.BirthDate", "#computedInheritedRules.AccessRule.MaxEndDate"])
def test_a_date_is_only_compared_with_a_date(api, fonds, field):
    for bound in ("31/12/1990", "1990-31-12", "now", "", 1990):
        status, cause = refusal(api.get(UNITS, select({"$lt": {field: bound}})))
        assert (status, field in cause, f"« {bound} »" in cause) == (400, True, True)
    for bound in ("1990", "1990-12", "1990-12-31", "1990-12-31T10:00:00.000+01:00"):
        assert ids(api, select({"$lt": {field: bound}})) == []
