import json

import pytest

from tests.api.calls import Caller, refusal
from tests.units.builders import block, correct, given_rules, load, stored, unit
from tests.units.contracts.fonds import EVERYTHING, given_contract
from vitamadmin.api.requests import ACCESS, ADMIN
from vitamadmin.logbook.models import Operation

ALL = {"$roots": [], "$query": []}
ONLY_A = {"$query": [{"$eq": {"#id": "a"}}]}


@pytest.fixture
def update(api):
    given_rules()
    load(unit("a", fields={"Description_": {"fr": "Avant", "en": "Before"}}), unit("b"))
    values = {"Title": "Après", "Description": "Ajoutée", "Description_.fr": "Après", "Tag": ["x"]}
    return api.post(f"{ACCESS}/units", {"$query": [{"$exists": "#id"}], "$action": [{"$set": values}]})["X-Request-Id"]


def revert(api, operation_id, query=ALL, **options):
    response = api.post(f"{ACCESS}/revert/units", {"operationId": operation_id, "dslRequest": query, **options})
    assert response.status_code == 200, response.content
    return Operation.objects.get(id=response["X-Request-Id"])


def titles():
    return [stored(guid).title for guid in "ab"]


def test_it_restores_the_essential_fields_and_no_other(api, update):
    operation = revert(api, update, **{"$fields": None, "force": None})

    assert stored("a").content == {
        "Title": "Unité a",
        "DescriptionLevel": "File",
        "Description_": {"fr": "Avant", "en": "Before"},
        "Tag": ["x"],
    }
    assert stored("b").content == {"Title": "Unité b", "DescriptionLevel": "File", "Tag": ["x"]}
    codes = [event["outDetail"] for event in operation.events]
    assert {"REVERT_CHECK.OK", "REVERT_UPDATE_UNITS.OK", "REVERT_ESSENTIAL_METADATA.OK"} <= set(codes)
    assert {"STP_CHECK_REVERT.OK", "STP_REVERT_UPDATE.OK", "STP_REVERT_UPDATE_FINALIZE.OK"} <= set(codes)
    totals = json.loads(api.get(f"{ADMIN}/batchreport/{operation.id}").getvalue().splitlines()[1])
    assert totals["vitamResults"]["OK"] == 2


def test_the_query_and_the_fields_narrow_it(api, update):
    assert revert(api, update, ONLY_A, **{"$fields": ["Description_.fr"]}).status == "OK"

    assert (titles(), stored("a").content["Description_"]["fr"], stored("b").version) == (["Après"] * 2, "Avant", 1)


def test_the_selection_may_be_a_search_as_vitams_client_builds_it(api, update):
    search = ONLY_A | {"$roots": [], "$filter": {}, "$projection": {"$fields": {"#id": 1}}, "$facets": []}

    assert (revert(api, update, search).status, titles()) == ("OK", ["Unité a", "Après"])


def test_any_later_change_calls_for_force_which_spares_other_fields(api, update):
    correct("a", content={"Description_": {"fr": "Après", "en": "Later"}})
    correct("b", content={"Title": "Plus tard"})

    refused = revert(api, update, ONLY_A)
    assert (refused.status, "force" in refused.cause, titles()) == ("KO", True, ["Après", "Plus tard"])

    assert revert(api, update, force=True).status == "OK"
    assert (titles(), stored("a").content["Description_"]) == (["Unité a", "Unité b"], {"fr": "Avant", "en": "Later"})


def test_it_never_lifts_a_hold(api, update):
    hold = correct("a", management={"HoldRule": block("HOL-OPEN")})

    operation = revert(api, hold.id, force=True, **{"$fields": ["#management", "HoldRule"]})

    assert (operation.status, "Aucun champ" in operation.cause) == ("KO", True)
    assert stored("a").management == {"HoldRule": block("HOL-OPEN")}


def test_nothing_to_restore_ends_ko(api, update):
    for operation, words in [
        (revert(api, "unknown"), "Aucune unité"),
        (revert(api, stored("a").load), "Aucune unité"),
        (revert(Caller(tenant=1), update), "Aucune unité"),
        (revert(api, update, **{"$fields": ["Tag"]}), "Aucun champ"),
        (revert(api, update, ALL | {"$threshold": 1}), "seuil"),
    ]:
        assert (operation.status, words in operation.cause) == ("KO", True), operation.cause
    assert titles() == ["Après"] * 2


def test_it_keeps_to_the_access_contract(api, update):
    correct("b", content={"Tag": ["plus tard"]})
    api.headers["X-Access-Contract-Id"] = given_contract(EVERYTHING | {"WritingPermission": False})
    assert api.post(f"{ACCESS}/revert/units", {"operationId": update, "dslRequest": ALL}).status_code == 401

    api.headers["X-Access-Contract-Id"] = given_contract(EVERYTHING | {"ExcludedRootUnits": ["b"]})
    assert (revert(api, update).status, titles()) == ("OK", ["Unité a", "Après"])


def test_a_bad_request_names_its_fault(api):
    good = {"operationId": "a", "dslRequest": ALL}
    for body, words in [
        ([], "objet JSON"),
        ({"dslRequest": ALL}, "operationId"),
        ({"operationId": "a"}, "dslRequest"),
        (good | {"operationId": "a\0"}, "operationId"),
        (good | {"dslRequest": ALL | {"$filter": {"$limit": 1}}}, "$filter"),
        (good | {"force": "false"}, "force"),
        (good | {"$fields": "Title"}, "$fields"),
        (good | {"fields": []}, "fields"),
    ]:
        status, cause = refusal(api.post(f"{ACCESS}/revert/units", body))
        assert (status, words in cause) == (400, True), body
