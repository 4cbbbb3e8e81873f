import json

import pytest

from tests.api.calls import Caller, refusal
from tests.referentials.builders import given
from tests.units.builders import exported, stored
from tests.units.contracts.fonds import CONTRACT, EVERYTHING, SECRET, VISIBLE, given_contract, given_fonds
from vitamadmin.api.requests import ACCESS, ADMIN, INGEST
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.contexts import get_context
from vitamadmin.urls import api as every_api

UNITS, ALL = f"{ACCESS}/units", {"$exists": "#id"}
READ_ONLY, DESCRIPTION_ONLY = EVERYTHING | {"WritingPermission": False}, EVERYTHING | {"WritingRestrictedDesc": True}


@pytest.fixture
def caller(store):
    given_fonds()

    def under(terms=CONTRACT):
        caller = Caller()
        caller.headers["X-Access-Contract-Id"] = given_contract(terms)
        return caller

    return under


def select(*steps, roots=(), **rest):
    return {"$roots": list(roots), "$query": list(steps or [ALL]), "$projection": {}} | rest


def ids(api, *steps, **options):
    return [unit["#id"] for unit in api.results(UNITS, select(*steps, **options))]


def test_a_hidden_unit_is_in_no_result_count_or_step(caller):
    api, below = caller(), ALL | {"$depth": 1}
    assert ids(api) == VISIBLE
    assert api.get(UNITS, select(**{"$filter": {"$limit": 0}})).json()["$hits"]["total"] == 5
    assert ids(api, below, roots=["fonds"]) == ["dossier"]
    assert ids(api, below, roots=["occulte-serie"]) == ids(api, {"$eq": {"#id": "occulte-serie"}}, below) == []
    assert ids(api, ALL | {"$depth": -5}, roots=["piece"]) == ["fonds", "dossier"]
    assert ids(api, {"$eq": {"#originating_agency": "SP-2"}}) == []
    assert api.get(f"{UNITS}/occulte-serie").status_code == 404
    assert caller(EVERYTHING).get(f"{UNITS}/occulte-serie").status_code == 200


def test_a_query_cannot_probe_for_a_hidden_parent(caller):
    api = caller()
    for field in ("#unitups", "#allunitups"):
        assert ids(api, {"$eq": {field: "occulte-serie"}}) == ids(api, {"$gt": {field: "o"}}) == []
    assert ids(api, {"$eq": {"#allunitups": "fonds"}}) == ["dossier", "piece"]
    assert ids(api, {"$missing": "#unitups"}) == ["fonds", "isole", "seul"]


def test_a_facet_neither_counts_nor_names_a_hidden_unit(caller):
    fields = ("#id", "#unitups", "#allunitups", "Title", "#originating_agencies", "#computedInheritedRules.ReuseRule")
    facets = [{"$name": field, "$terms": {"$field": field, "$size": 99, "$order": "ASC"}} for field in fields]
    probes = {"all": ALL, "probe": {"$regex": {"#allunitups": f"{SECRET}.*"}}}
    filters = [{"$name": name, "$query": query} for name, query in probes.items()]
    query = select(**{"$facets": [*facets, {"$name": "filters", "$filters": {"$query_filters": filters}}]})

    hidden, shown = (caller(terms).get(UNITS, query).json()["$facetResults"] for terms in (CONTRACT, EVERYTHING))

    assert [bucket["value"] for bucket in hidden[0]["buckets"]] == sorted(VISIBLE)
    assert [[bucket["count"] for bucket in found[-1]["buckets"]] for found in (hidden, shown)] == [[5, 0], [9, 5]]
    assert SECRET not in str(hidden).lower()


def test_a_hidden_origin_is_masked_and_its_rule_keeps_its_date(caller):
    [piece] = caller().results(f"{UNITS}WithInheritedRules", select({"$eq": {"#id": "piece"}}))
    rules = {rule["Rule"]: rule for rule in piece["InheritedRules"]["AccessRule"]["Rules"]}
    assert [rules["ACC-50"][key] for key in ("UnitId", "EndDate")] == ["#masked", "2060-06-30"]
    assert rules["ACC-50"]["Paths"] == [["piece", "dossier"]]
    assert rules["ACC-25"]["Paths"] == [["piece", "dossier", "fonds"]]
    assert piece["#allunitups"] == ["dossier", "fonds"]


def test_no_route_shows_a_hidden_unit(caller):
    api, operations = caller(), Operation.objects.values_list("id", flat=True)
    bodies = [None, select(), select(**{"$filter": {"$rules": 1}}), {"$query": {}, "$projection": {}}]
    values = {"{unit_id}": VISIBLE, "{operation_id}": list(operations), "{path:agency_id}": ["SP-1"]}
    answered = set()
    for route in every_api.routes:
        # The contract itself names the branch that it excludes.
        if route.method == "GET" and not route.permission.startswith("accesscontracts"):
            paths = [route.path.replace(name, value) for name in values if name in route.path for value in values[name]]
            for response in (api.get(path, body) for path in paths or [route.path] for body in bodies):
                assert SECRET.encode() not in response.getvalue().lower(), route
                answered |= {route.permission} if response.status_code == 200 else set()
    assert {"units:read", "unitsWithInheritedRules:read", "logbookoperations:id:read"} <= answered


def test_the_logbook_has_no_details_for_a_context_whose_contracts_all_hide_units(caller):
    [profile] = given("securityprofiles", {"FullAccess": True})
    for terms, told in ((CONTRACT, False), (EVERYTHING, True)):
        grant = {"tenant": 0, "AccessContracts": [given_contract(terms)]}
        record = {"Status": "ACTIVE", "SecurityProfile": profile, "EnableControl": True, "Permissions": [grant]}
        api = Caller(context=get_context(given("contexts", record)[0]))
        assert (SECRET in json.dumps(api.results(f"{ACCESS}/logbookoperations"))) is told


def test_the_register_shows_only_what_the_contract_shows_whole(caller):
    def totals(api):
        summaries = api.results(f"{ADMIN}/accessionregisters")
        return {summary["OriginatingAgency"]: summary["TotalUnits"]["remained"] for summary in summaries}

    assert totals(caller(EVERYTHING)) == {"SP-1": 7, "SP-2": 2}
    assert totals(caller({"OriginatingAgencies": ["SP-1"]})) == {"SP-1": 7}
    assert totals(caller(EVERYTHING | {"ExcludedRootUnits": ["occulte-enfant"]})) == {"SP-1": 1, "SP-2": 2}
    api = caller()
    assert len(api.results(f"{ADMIN}/accessionregisters/SP-1/accessionregisterdetails")) == 1
    assert api.get(f"{ADMIN}/accessionregisters/SP-2/accessionregisterdetails").status_code == 401
    assert api.get(f"{ADMIN}/accessionregisterdetails", headers={"X-Access-Contract-Id": None}).status_code == 401


def eliminate(api, *steps):
    return api.post(f"{ACCESS}/elimination/action", {"date": "2025-01-01", "dslRequest": {"$query": list(steps)}})


def test_an_elimination_reaches_only_visible_units(caller):
    eliminate(caller(EVERYTHING | {"ExcludedRootUnits": ["seul"]}), {"$eq": {"#id": "seul"}})
    assert stored("seul")
    eliminate(caller(), {"$eq": {"#id": "seul"}})
    assert not stored("seul")


@pytest.mark.parametrize(
    ("terms", "code"), [(READ_ONLY, "UPDATE_UNIT_PERMISSION"), (DESCRIPTION_ONLY, "UPDATE_UNIT_DESC_PERMISSION")]
)
def test_an_elimination_needs_the_whole_right_to_write(caller, terms, code):
    api, before = caller(terms), exported()
    status, cause = refusal(eliminate(api, ALL))
    assert (status, code in cause) == (401, True)
    assert exported() == before


def test_a_contract_limited_to_the_description_changes_nothing_else(caller):
    def put(api, guid="seul", **values):
        return api.call("PUT", f"{UNITS}/{guid}", {"$action": [{"$set": values}]}).status_code

    limited, whole, rules = caller(DESCRIPTION_ONLY), caller(), {"#management.NeedAuthorization": True}
    assert put(caller(READ_ONLY), Title="Autre") == put(limited, **rules) == 401
    assert put(whole, "occulte-serie", Title="Autre") == 404
    assert stored("seul").version == 0
    assert put(limited, Title="Autre") == put(whole, **rules) == 200


def test_a_route_that_is_not_marked_as_honouring_contracts_is_closed_to_a_restricted_one(caller, monkeypatch):
    route = next(route for route in every_api.routes if route.permission == "units:read")
    monkeypatch.setattr(type(route), "honours_contract", False)
    assert caller().get(UNITS, select()).status_code == 401
    assert caller(EVERYTHING).get(UNITS, select()).status_code == 200


def test_a_context_that_only_loads_learns_why_its_own_file_was_refused(caller):
    given_contract(CONTRACT)
    [profile] = given("securityprofiles", {"FullAccess": True})
    record = {"Status": "ACTIVE", "SecurityProfile": profile, "EnableControl": True, "Permissions": [{"tenant": 0}]}
    api = Caller(context=get_context(given("contexts", record)[0]))
    file = b'{"#id": "a", "Title": "A", "DescriptionLevel": "File", "#originating_agency": "SP-9"}'

    api.post(f"{INGEST}/ingests", file, {"X-Context-Id": "DEFAULT_WORKFLOW"})

    *others, own = api.results(f"{ACCESS}/logbookoperations")
    assert "SP-9" in json.dumps(api.results(f"{ACCESS}/logbookoperations/{own['#id']}"))
    assert {operation["evDetData"] for operation in others} == {None}
