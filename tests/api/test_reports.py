import json

import pytest
from django.core.files.storage import default_storage

from tests.api.calls import Caller, refusal
from tests.units.builders import block, given_rules, load, unit, update_rules
from tests.units.contracts.fonds import EVERYTHING, given_contract
from vitamadmin.api.requests import ACCESS, ADMIN

REQUEST = {"date": "2025-01-01", "dslRequest": {"$query": [{"$exists": "#id"}]}}
# A unit that declares no final action cannot take it.
ADDED = {"add": [{"AppraisalRule": {"Rules": [{"Rule": "APP-10"}]}}]}


@pytest.fixture(autouse=True)
def loaded(store):
    given_rules()
    return load(unit("due", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")), unit("bare"))


def download(api, operation_id, headers=None):
    return api.get(f"{ADMIN}/batchreport/{operation_id}", headers=headers)


def report(api, operation_id):
    response = download(api, operation_id)
    assert (response.status_code, response["Content-Type"]) == (200, "application/octet-stream")
    return [json.loads(line) for line in response.getvalue().splitlines()]


def test_a_mass_update_lists_the_units_that_it_refused(api):
    operation = update_rules(["due", "bare"], ADDED)

    summary, totals, context, line = report(api, operation.id)

    assert (summary["evId"], summary["outDetail"], context) == (operation.id, "MASS_UPDATE_UNIT_RULE.WARNING", {})
    assert (totals["reportType"], totals["vitamResults"]) == (
        "UPDATE_UNIT",
        {"OK": 1, "KO": 1, "WARNING": 0, "total": 2},
    )
    assert (line["id"], line["outcome"], line["processId"]) == ("bare", "MASS_UPDATE_UNITS_RULES.KO", operation.id)
    assert "sort final" in line["message"]


def test_a_refused_update_gives_its_cause(api):
    operation = update_rules(["due"], {"add": [{"AccessRule": {"Rules": [{"Rule": "ACC-99"}]}}]})

    summary, totals, _ = report(api, operation.id)

    assert (summary["outcome"], totals["vitamResults"]["total"]) == ("KO", 0)
    assert "ACC-99" in summary["evDetData"]["Message"]


def test_an_elimination_gives_the_status_of_each_unit(api):
    _, totals, request, *lines = report(api, api.post(f"{ACCESS}/elimination/action", REQUEST)["X-Request-Id"])

    assert (totals["reportType"], request) == ("ELIMINATION_ACTION", REQUEST)
    assert {line["id"]: line["params"]["status"] for line in lines} == {"due": "DELETED", "bare": "GLOBAL_STATUS_KEEP"}


def test_what_has_no_report_says_so(api, loaded):
    analysis = api.post(f"{ACCESS}/elimination/analysis", REQUEST)["X-Request-Id"]
    too_early = api.post(f"{ACCESS}/elimination/action", REQUEST | {"date": "8000-01-01"})["X-Request-Id"]
    damaged = update_rules(["bare"], ADDED)
    default_storage.delete(damaged.files["refused"]["path"])

    for operation_id, words in [
        (analysis, "#elimination.OperationId"),
        (too_early, "n’a pas de rapport"),
        (loaded.id, "n’a pas de rapport"),
        (damaged.id, "n’a pas conservé"),
        ("nothing", "n’a pas d’opération"),
    ]:
        status, cause = refusal(download(api, operation_id))
        assert (status, words in cause) == (404, True), cause


def test_a_report_is_not_for_another_tenant_nor_for_a_contract_that_hides_units(api):
    operation = update_rules(["bare"], ADDED)
    hiding, whole = given_contract(EVERYTHING | {"ExcludedRootUnits": ["bare"]}), given_contract(EVERYTHING)

    assert download(Caller(tenant=1), operation.id).status_code == 404
    assert download(api, operation.id, {"X-Access-Contract-Id": hiding}).status_code == 401
    assert b"bare" in download(api, operation.id, {"X-Access-Contract-Id": whole}).getvalue()
