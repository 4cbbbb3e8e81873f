import json

import pytest

from tests.api.calls import refusal
from tests.rules.builders import import_tableau
from tests.units.builders import RULES, block, correct, given_rules, load, stored, target, unit
from units.operations.mass_correcting import correct_units
from units.typologies.applying import application
from vitamadmin.api.requests import ACCESS
from vitamadmin.tenants.actors import OPERATOR

ALL = {"$roots": [], "$query": []}


@pytest.fixture(autouse=True)
def fonds(store):
    given_rules()
    load(unit("a", StorageRule=block("STO-1 2010-01-01", action="Copy")), unit("b", "a"))


def test_what_a_typology_wrote_follows_a_new_latest_date(api):
    import_tableau(0)
    correct_units(OPERATOR, 0, application(target("b"), "FIN-01"))

    api.call("PUT", f"{ACCESS}/units/b", {"$action": [{"$set": {"EndDate": "2012-03-04"}}]})

    assert stored("b").management["AppraisalRule"] == block("FIN-01 2012-12-31", action="Destroy")


def test_setting_the_final_action_leaves_its_neighbours_alone(api):
    body = {"$action": [{"$set": {"#management.StorageRule.FinalAction": "Transfer"}}]}

    response = api.call("PUT", f"{ACCESS}/units/a", body)

    assert stored("a").management == {"StorageRule": block("STO-1 2010-01-01", action="Transfer")}
    assert [line[0] for line in response.json()["$results"][0]["#diff"].splitlines()] == ["-", "+"]
    assert api.operation(response)["events"][-1]["outDetail"] == "STP_UPDATE_UNIT.OK"


@pytest.mark.parametrize(
    ("method", "path", "body", "words"),
    [
        ("PUT", "units/a", {"$action": [{"$setregex": {}}]}, "$setregex"),
        ("PUT", "units/a", {"$action": [{"$set": {"#management.StorageRule.Rules.0.Rule": "X"}}]}, "Rules"),
        ("PUT", "units/a", {"$action": [{"$set": {"#management": 3}}]}, "#management"),
        ("PUT", "units/a", {"$action": [{"$set": {"_mgt": {}}}]}, "_mgt"),
        ("PUT", "units/a", {"$action": [{"$set": {"#management.AccessRule": block("ACC-99")}}]}, "ACC-99"),
        ("PUT", "units/a", {"$action": [{"$set": {"#typology.Rule": "APP-5"}}]}, "#typology"),
        ("PUT", "units/a", {"$action": [{"$set": {"#sorting": {}}}]}, "#sorting"),
        ("PUT", "units/a", {"$action": [{"$unset": ["#override"]}]}, "#override"),
        ("PUT", "units/a", {"$action": []}, "$action"),
        ("POST", "units/rules", {"dslRequest": ALL}, "ruleActions"),
        ("POST", "reclassification", [ALL | {"$action": [{"$set": {}}]}], "$set"),
        ("POST", "reclassification", [ALL | {"$action": [{"$add": {"Tag": ["x"]}}]}], "Tag"),
        ("POST", "reclassification", [ALL] * 1001, "demandes"),
    ],
)
def test_what_is_not_supported_is_named(api, method, path, body, words):
    status, cause = refusal(api.call(method, f"{ACCESS}/{path}", body))

    assert (status, stored("a").version) == (400, 0)
    assert words in cause


def test_life_cycle_has_the_reason_of_a_correction_and_the_new_duration_of_an_inherited_rule(api):
    correct("b", content={"Title": "Bis"}, reason="Coquille")
    operation = given_rules(RULES | {"STO-1": "3 YEAR"})

    _, corrected, redated = api.results(f"{ACCESS}/logbookunitlifecycles/b")[0]["events"]

    assert json.loads(corrected["evDetData"])["Reason"] == "Coquille"
    assert (redated["outDetail"], redated["evIdProc"]) == ("LFC.UPDATE_UNIT_RULES.OK", operation.id)
    assert "3" in json.loads(redated["evDetData"])["diff"].splitlines()[1]
