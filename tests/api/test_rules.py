import json

from tests.api.calls import refusal
from tests.rules.builders import row, rules_csv
from tests.units.builders import block, given_rules, load, unit
from vitamadmin.api.requests import ACCESS, ADMIN
from vitamadmin.logbook.models import Lock, Operation
from vitamadmin.tenants.models import Tenant

RULES, LOGBOOK = f"{ADMIN}/rules", f"{ACCESS}/logbookoperations"


def table(*rules):
    return rules_csv(*rules).getvalue()


def rule_ids(api, query, **paging):
    return [rule["RuleId"] for rule in api.results(RULES, {"$query": query, "$filter": paging, "$projection": {}})]


def test_an_import_answers_with_the_id_that_leads_to_its_report_file_and_logbook(api):
    headers = {"X-Filename": "règles.csv".encode().decode("latin-1"), "X-Application-Id": "session-7"}

    response = api.post(RULES, table("APP-1"), headers)

    guid, logged = response["X-Request-Id"], api.operation(response)
    assert (response.status_code, response.content) == (201, b"")
    assert json.loads(api.get(f"{ADMIN}/rulesreport/{guid}").getvalue())["insertedRules"] == ["APP-1"]
    assert api.get(f"{ADMIN}/rulesreferential/{guid}").getvalue() == table("APP-1")
    assert (logged["#id"], logged["agIdApp"], logged["evIdAppSession"]) == (guid, "CT-000001", "session-7")
    assert json.loads(logged["evDetData"]) == {"FileName": "règles.csv"}


def test_a_refused_import_names_the_line_and_keeps_a_report_but_no_referential(api):
    response = api.post(RULES, table("APP-1", row("APP-2", "dix")))

    status, cause = refusal(response)
    assert (status, "Ligne 3" in cause) == (400, True)
    assert list(json.loads(api.get(f"{ADMIN}/rulesreport/{response['X-Request-Id']}").getvalue())["error"]) == [
        "line 3"
    ]
    assert refusal(api.get(f"{ADMIN}/rulesreferential/{response['X-Request-Id']}"))[0] == 404
    assert api.results(RULES) == []


def test_an_import_that_drops_a_used_rule_says_so(api):
    given_rules()
    load(unit("a", AccessRule=block("ACC-25")))

    status, cause = refusal(api.post(RULES, table("APP-1")))

    assert (status, "utilisées" in cause) == (400, True)


def test_an_import_below_a_minimum_is_a_conflict(api):
    Tenant.objects.filter(number=0).update(minimums={"AppraisalRule": "20 year"})

    assert refusal(api.post(RULES, table("APP-1")))[0] == 409


def test_an_import_during_another_is_forbidden(api):
    running = given_rules()
    Operation.objects.filter(id=running.id).update(status="STARTED")
    Lock.objects.update_or_create(name="STP_IMPORT_RULES:0", defaults={"operation_id": running.id})

    assert refusal(api.post(RULES, table("APP-1")))[0] == 403


def test_an_import_that_crashes_is_a_500_with_its_operation(api, monkeypatch):
    monkeypatch.setattr("rules.operations.saving.Writes.commit", lambda *_: 1 / 0)

    response = api.post(RULES, table("APP-1"))

    assert refusal(response)[0] == 500
    assert api.operation(response)["events"][-1]["outcome"] == "FATAL"


def test_a_check_gives_the_report_either_way_and_keeps_nothing(api):
    good, bad = (api.post(f"{ADMIN}/rulesfilecheck", table(row("APP-1", years))) for years in (10, "dix"))

    assert (good.status_code, json.loads(good.content)["insertedRules"]) == (200, ["APP-1"])
    assert (bad.status_code, list(json.loads(bad.content)["error"])) == (400, ["line 2"])
    assert good["Content-Disposition"] == 'attachment; filename="rapport.json"'
    assert api.results(RULES) == api.results(LOGBOOK) == []


def test_a_rule_is_read_by_any_id_under_the_apis_field_names(api):
    api.post(RULES, table("APP 1/é", "APP 1"))

    [rule] = api.results(f"{RULES}/APP%201/%C3%A9")

    assert (rule["RuleId"], rule["RuleDuration"], rule["#tenant"], rule["#version"]) == ("APP 1/é", "10", 0, 0)
    assert not [name for name in rule if name.startswith("_")]
    assert rule_ids(api, {"$in": {"RuleId": ["APP 1", "APP 1/é\0", 1]}}) == ["APP 1"]


def test_durations_sort_and_compare_by_their_real_length(api):
    given_rules({"APP-U": "unlimited YEAR", "APP-10": "10 YEAR", "APP-2": "2 YEAR", "APP-18": "18 MONTH", "HOL-O": ""})

    assert rule_ids(api, {}, **{"$orderby": {"RuleDuration": 1}}) == ["APP-18", "APP-2", "APP-10", "APP-U", "HOL-O"]
    assert rule_ids(api, {"$gt": {"RuleDuration": "2"}}) == ["APP-10", "APP-U"]


def test_the_logbook_is_searched_on_all_events_and_lists_the_last_two(api):
    first, refused, last = (api.post(RULES, table(row("APP-1", years)))["X-Request-Id"] for years in (1, "un", 2))
    started = api.results(f"{LOGBOOK}/{refused}")[0]["evDateTime"]

    def found(query, **paging):
        return [operation["#id"] for operation in api.results(LOGBOOK, {"$query": query, "$filter": paging})]

    assert found({"$eq": {"events.outDetail": "COMMIT_RULES.OK"}}) == [first, last]
    assert found({"$eq": {"evType": "STP_IMPORT_RULES"}}, **{"$orderby": {"evDateTime": -1}}) == [last, refused, first]
    assert found({"$gte": {"evDateTime": started}}) == [refused, last]
    assert found({"$lte": {"evDateTime": started[:10]}})[:2] == [first, refused]
    assert found({"$eq": {"#id": refused}}) == found({}, **{"$offset": 1, "$limit": 1}) == [refused]
    assert [event["evType"] for event in api.results(LOGBOOK)[0]["events"]] == [
        "STP_IMPORT_RULES_BACKUP",
        "STP_IMPORT_RULES",
    ]
