"""The mass update of descriptions, the bulk update, and the events that Vitam's programs read."""

import json

import pytest
from django.urls import reverse

from tests.api.calls import refusal
from tests.referentials.builders import given_agencies
from tests.rules.builders import import_tableau
from tests.units.builders import block, exported, given_rules, load, stored, target, unit
from tests.units.contracts.fonds import EVERYTHING, given_contract
from tests.web.conftest import content, text
from units.disposal.safeguards import failed_requests
from units.operations.mass_correcting import correct_units, refusals_of
from units.typologies.applying import application
from vitamadmin.api.requests import ACCESS, ADMIN
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role

OWN = {"OriginatingAgencies": ["SP-1"], "WritingPermission": True}
RENAMED = {"$set": {"Title": "Autre"}}
OPENED = {"add": [{"AccessRule": block("ACC-0 2020-01-01")}]}


@pytest.fixture(autouse=True)
def fonds(store):
    given_rules()
    given_agencies("SP-1", "SP-2")
    load(
        unit("a", fields={"Title": "Marché 12", "StartDate": "2010", "Tag": ["marché", 3], "Description": "Voirie"}),
        unit("b", fields={"Title": "Marché 13", "StartDate": "2000"}),
        unit("tree", agency="", fields={"#unitType": "HOLDING_UNIT"}),
        unit("hidden", "tree", agency="SP-2"),
    )


def among(*guids):
    return {"$query": [{"$in": {"#id": list(guids)}}]}


def query(guid, *actions):
    return among(guid) | {"$action": list(actions)}


def regex(path, pattern, replacement):
    return {"$setregex": {"$target": path, "$controlPattern": pattern, "$updatePattern": replacement}}


def run(api, path, body):
    response = api.post(f"{ACCESS}/{path}", body)
    assert response.status_code == 200, response.content
    return Operation.objects.get(id=response["X-Request-Id"])


def update(api, *actions, **more):
    return run(api, "units", among("a", "b") | {"$action": list(actions)} | more)


def bulk(api, *queries, **more):
    return run(api, "units/bulk", {"queries": list(queries)} | more)


def update_rules(api, actions, **more):
    return run(api, "units/rules", {"dslRequest": among("a") | more, "ruleActions": actions})


def steps(operation):
    """Vitam's tasks, without the steps that group them, nor the correction's own events."""
    codes = [event["outDetail"] for event in operation.events[1:-1]]
    return [code for code in codes if not code.startswith(("STP_", "CHECK_UNIT_UPDATE", "UNIT_METADATA_UPDATE"))]


def report(api, operation):
    """The totals, and the line of each query."""
    lines = api.get(f"{ADMIN}/batchreport/{operation.id}").getvalue().splitlines()
    _, summary, _, *details = map(json.loads, lines)
    assert summary["reportType"] == "BULK_UPDATE_UNIT"
    return summary["vitamResults"], details


def test_actions_apply_in_order_to_each_unit_and_are_in_its_history(api):
    operation = update(
        api,
        {"$set": {"Writer": {"BirthName": "Roux"}}, "$unset": ["Description"]},
        regex("Writer.BirthName", "$", "-Blanc"),
        regex("Title", r"Marché (\d+)", "Contrat n° $1"),
        regex("Tag", "marché", "contrat"),
    )

    a, b = stored("a").content, stored("b").content
    assert (a["Title"], a["Tag"], "Description" in a) == ("Contrat n° 12", ["contrat", 3], False)
    assert (b["Title"], b["Writer"], "Tag" in b) == ("Contrat n° 13", {"BirthName": "Roux-Blanc"}, False)
    assert (operation.status, stored("hidden").version) == ("OK", 0)
    assert steps(operation) == [
        "MASS_UPDATE_CHECK.OK",
        "CHECK_DISTRIBUTION_THRESHOLD.OK",
        "PREPARE_UPDATE_UNIT_LIST.OK",
        "MASS_UPDATE_UNITS.OK",
        "MASS_UPDATE_FINALIZE.OK",
    ]
    event = api.results(f"{ACCESS}/logbookunitlifecycles/a")[0]["events"][-1]
    assert (event["evIdProc"], "Contrat n° 12" in event["evDetData"]) == (operation.id, True)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ({"$set": {"EndDate": "2005"}}, "précède"),
        (regex("StartDate", "2010", "2010-02-30"), "n’existe pas"),
        (regex("Title", "Marché 12|13", ""), "intitulé"),
        ({"$set": {"Tag.first": "x"}}, "en entier"),
    ],
)
def test_unit_that_would_be_invalid_stays_and_the_others_change(api, action, words):
    operation = update(api, {"$set": {"Note": "vu"}}, action)

    [refused] = refusals_of(operation)
    assert (operation.status, stored("a").version, stored("b").version) == ("WARNING", 0, 1)
    assert (refused["id"], words in refused["message"]) == ("a", True)
    assert steps(operation)[-2:] == ["MASS_UPDATE_UNITS.KO", "MASS_UPDATE_FINALIZE.WARNING"]
    assert "STP_UPDATE.WARNING" in [event["outDetail"] for event in operation.events]


@pytest.mark.parametrize(
    "action",
    [
        {"$set": {"#management.AccessRule": block("ACC-0")}},
        {"$set": {"Writer._id": "x"}},
        {"$set": {"Writer": [{"#id": "x"}]}},
        {"$set": {"InheritedRules": {}}},
        {"$unset": ["#override"]},
        regex("#typology.Rule", "a", "b"),
    ],
)
def test_internal_field_refuses_the_whole_update_and_no_later_check_is_logged(api, action):
    before = exported()

    operation = update(api, RENAMED, action)

    assert (operation.status, exported()) == ("KO", before)
    assert steps(operation) == ["MASS_UPDATE_CHECK.KO", "MASS_UPDATE_FINALIZE.WARNING"]


def test_threshold_empty_selection_and_nothing_to_change(api):
    too_many = update(api, RENAMED, **{"$threshold": 1})
    nothing = run(api, "units", query("nobody", RENAMED))
    same = update(api, {"$unset": ["Absent"]})

    assert (too_many.status, steps(too_many)[1]) == ("KO", "CHECK_DISTRIBUTION_THRESHOLD.KO")
    assert (nothing.status, steps(nothing)[3]) == ("WARNING", "OBJECTS_LIST_EMPTY.WARNING")
    assert (same.status, stored("a").version) == ("OK", 0)


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("units", among("a"), "$action"),
        ("units", {"$action": [RENAMED]}, "$query"),
        ("units", query("a", {"$set": {}}), "aucun champ"),
        ("units", query("a", {"$push": {"Tag": ["x"]}}), "$push"),
        ("units", query("a", {"$unset": ["Title_."]}), "Title_."),
        ("units", query("a", regex("Title", "(", "")), "$controlPattern"),
        ("units", query("a", regex("Title", "a", 3)), "$updatePattern"),
        ("units", query("a", *[regex("Title", "a", "b")] * 33), "au plus 32 $setregex"),
        ("units/bulk", {"queries": []}, "queries"),
        ("units/bulk", {"queries": [query("a", RENAMED)], "threshold": "3"}, "threshold"),
        ("units/bulk", {"queries": [query("a", RENAMED) | {"$roots": ["a"]}]}, "$roots"),
        ("units/bulk", {"queries": [query("a", RENAMED), {"$query": [], "$action": [RENAMED]}]}, "queries[1]"),
    ],
)
def test_malformed_body_starts_nothing(api, path, body, words):
    count = Operation.objects.count()

    status, cause = refusal(api.post(f"{ACCESS}/{path}", body))

    assert (status, Operation.objects.count()) == (400, count)
    assert words in cause


@pytest.mark.parametrize("in_bulk", [False, True])
def test_typology_follows_the_date_unless_the_contract_only_allows_describing(api, visitor, in_bulk):
    def date(day):
        body = query("a", {"$set": {"EndDate": day}})
        return bulk(api, body) if in_bulk else run(api, "units", body)

    import_tableau(0)
    correct_units(OPERATOR, 0, application(target("a"), "FIN-01"))

    operation = date("2012-03-04")
    assert (operation.status, json.loads(operation.events[-1]["evDetData"])["RulesFollowed"]) == ("OK", 1)
    page = visitor(Role.READER).get(reverse("units:correction-report", args=[operation.id]))
    assert "Les règles de 1 unité ont suivi" in text(page)
    assert "RulesFollowed" not in update(api, RENAMED).events[-1]["evDetData"]
    api.headers["X-Access-Contract-Id"] = given_contract(EVERYTHING | {"WritingRestrictedDesc": True})
    assert date("2010-03-04").status == "KO"
    assert stored("a").management["AppraisalRule"] == block("FIN-01 2012-12-31", action="Destroy")


@pytest.mark.parametrize(
    ("terms", "field"),
    [({"WritingPermission": False}, "Title"), ({"WritingRestrictedDesc": True}, "ArchiveUnitProfile")],
)
def test_contract_must_allow_the_change(api, terms, field):
    api.headers["X-Access-Contract-Id"] = given_contract(EVERYTHING | terms)
    body = query("a", {"$set": {field: "X"}})

    assert api.post(f"{ACCESS}/units", body).status_code == 401
    assert api.post(f"{ACCESS}/units/bulk", {"queries": [body]}).status_code == 401


def test_hidden_unit_is_neither_found_nor_reached(api):
    api.headers["X-Access-Contract-Id"] = given_contract(OWN)

    above = [run(api, "units", query("tree", RENAMED)), bulk(api, query("a", RENAMED), query("tree", RENAMED))]
    assert ([operation.status for operation in above], stored("a").version) == (["KO", "KO"], 0)

    both = among("a", "hidden")
    assert run(api, "units", both | {"$action": [RENAMED]}).result["changed"] == 1
    assert bulk(api, both | {"$action": [{"$set": {"Title": "Seule"}}]}).status == "OK"
    assert (stored("a").content["Title"], stored("tree").version, stored("hidden").version) == ("Seule", 0, 0)


def test_each_bulk_query_has_its_own_outcome(api):
    queries = [
        query("a", RENAMED),
        query("a", {"$set": {"Note": "perdue", "EndDate": "2005"}}),
        {"$query": [{"$eq": {"Title": "Marché 12"}}], "$action": [regex("Title", "$", " nom")]},
        query("b", {"$set": {"Title": "Marché 13"}}),
        query("nobody", RENAMED),
        among("a", "b") | {"$action": [RENAMED]},
        query("b", {"$set": {"_id": "x"}}),
    ]

    operation = bulk(api, *queries)

    a, (totals, lines) = stored("a"), report(api, operation)
    assert (operation.status, a.content["Title"], "Note" in a.content) == ("WARNING", "Autre nom", False)
    assert (a.version, stored("b").version, totals) == (1, 0, {"OK": 2, "KO": 1, "WARNING": 4, "total": 7})
    assert [(line["id"], line.get("unitId"), line["resultKey"], line["outcome"]) for line in lines] == [
        ("0", "a", "UNIT_METADATA_UPDATE", "BULK_ATOMIC_UPDATE_UNITS.OK"),
        ("1", "a", "CHECK_UNIT_SCHEMA", "BULK_ATOMIC_UPDATE_UNITS.KO"),
        ("2", "a", "UNIT_METADATA_UPDATE", "BULK_ATOMIC_UPDATE_UNITS.OK"),
        ("3", "b", "UNIT_METADATA_NO_NEW_DATA", "BULK_ATOMIC_UPDATE_UNITS.WARNING"),
        ("4", None, "UNIT_NOT_FOUND", "PREPARE_BULK_ATOMIC_UPDATE_UNIT_LIST.WARNING"),
        ("5", None, "TOO_MANY_UNITS_FOUND", "PREPARE_BULK_ATOMIC_UPDATE_UNIT_LIST.WARNING"),
        ("6", None, "INVALID_DSL_QUERY", "PREPARE_BULK_ATOMIC_UPDATE_UNIT_LIST.WARNING"),
    ]
    assert [json.loads(line["query"]) for line in lines] == queries
    assert steps(operation) == [
        "CHECK_QUERIES_THRESHOLD.OK",
        "PREPARE_BULK_ATOMIC_UPDATE_UNIT_LIST.WARNING",
        "BULK_ATOMIC_UPDATE_UNITS.KO",
        "BULK_ATOMIC_UPDATE_FINALIZE.WARNING",
    ]


def test_bulk_past_its_threshold_changes_nothing(api):
    operation = bulk(api, query("a", RENAMED), query("b", RENAMED), threshold=1)

    assert (operation.status, stored("a").version) == ("KO", 0)
    assert steps(operation) == ["CHECK_QUERIES_THRESHOLD.KO", "BULK_ATOMIC_UPDATE_FINALIZE.WARNING"]
    assert report(api, operation) == ({"OK": 0, "KO": 0, "WARNING": 0, "total": 0}, [])


def test_bulk_query_that_missed_its_unit_is_shown_and_stops_a_destruction(api, visitor):
    bulk(api, query("a", {"$unset": ["Absent"]}))
    missed = bulk(api, query("a", {"$unset": ["Absent"]}), query("nobody", {"$set": {"EndDate": "2024"}}))

    assert failed_requests(0, missed.started[:4]).named == (missed.id,)
    archivist, address = visitor(Role.ARCHIVIST), reverse("units:correction-report", args=[missed.id])
    page, export = text(archivist.get(address)), content(archivist.get(address, {"export": "csv"})).decode()
    assert "1 requête n’a pas pu être appliquée" in page
    for shown in (page, export):
        assert ("nobody" in shown, "ne trouve aucune unité" in shown, "Absent" in shown) == (True, True, False)


@pytest.mark.parametrize(
    ("actions", "more", "outcomes"),
    [
        ({"add": [{"AccessRule": {"PreventInheritance": "oui"}}]}, {}, ["KO"]),
        ({"add": [{"AccessRule": block("ACC-99")}, {"ClassificationRule": {"ClassificationLevel": "?"}}]}, {}, ["KO"]),
        ({"add": [{"AccessRule": block("ACC-99")}]}, {}, ["OK", "KO"]),
        (OPENED, {"$threshold": 0}, ["OK", "OK", "KO"]),
        (OPENED, {}, ["OK"] * 5),
    ],
)
def test_update_of_rules_logs_its_tasks_up_to_the_one_that_fails(api, actions, more, outcomes):
    tasks = ["MASS_UPDATE_RULES_CHECK", "UNIT_METADATA_CHECK_CONSISTENCY", "CHECK_DISTRIBUTION_THRESHOLD"]
    tasks += ["PREPARE_UPDATE_UNIT_LIST", "MASS_UPDATE_UNITS_RULES"]

    *logged, _ = steps(update_rules(api, actions, **more))

    assert logged == [f"{task}.{outcome}" for task, outcome in zip(tasks, outcomes, strict=False)]


def test_flag_may_be_in_quotes(api):
    update_rules(api, {"add": [{"AccessRule": {"PreventInheritance": "true"}}]})
    assert stored("a").management["AccessRule"]["Inheritance"]["PreventInheritance"] is True

    update_rules(api, {"update": [{"AccessRule": {"PreventInheritance": "false"}}]})
    assert not stored("a").management.get("AccessRule", {}).get("Inheritance", {}).get("PreventInheritance")


def test_rule_actions_set_and_remove_the_profile(api):
    named, absent = {"ArchiveUnitProfile": "AUP-1"}, {"ArchiveUnitProfile": None}

    update_rules(api, OPENED | {"addOrUpdateMetadata": named, "deleteMetadata": absent})
    a = stored("a")
    assert (a.version, a.content["ArchiveUnitProfile"], list(a.management)) == (1, "AUP-1", ["AccessRule"])

    assert update_rules(api, {"deleteMetadata": {"ArchiveUnitProfile": ""}}).status == "OK"
    assert ("ArchiveUnitProfile" in stored("a").content, stored("a").management) == (False, a.management)


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({verb: {"ArchiveUnitProfile": "P"} for verb in ("addOrUpdateMetadata", "deleteMetadata")}, "à la fois"),
        ({"addOrUpdateMetadata": {"Title": "P"}}, "Title"),
        ({"addOrUpdateMetadata": {"ArchiveUnitProfile": 3}}, "un texte"),
        ({"addOrUpdateMetadata": {"ArchiveUnitProfile": " "}}, "Aucune action"),
        ({"deleteMetadata": ["ArchiveUnitProfile"]}, "un objet"),
    ],
)
def test_faulty_profile_action_is_refused(api, actions, words):
    operation = update_rules(api, actions)

    assert (operation.status, stored("a").version) == ("KO", 0)
    assert words in operation.result["cause"]
