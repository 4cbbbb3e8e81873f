import io
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.api.calls import Caller, refusal
from tests.product import ROOT
from tests.units.builders import given_rules, load, rules_file, unit
from tests.units.exporting.dips import manifest_in
from tests.web.test_every_url import OURS, PARAMETERS, THEIRS, WORDS, fill, is_api, patterns, snapshot
from vitamadmin.api import replies
from vitamadmin.api import status as status_api
from vitamadmin.api.gateway import PREFIXES
from vitamadmin.api.requests import ACCESS, ADMIN
from vitamadmin.tenants.models import Role
from vitamadmin.urls import api as frame

RULES, UNITS = f"{ADMIN}/rules", f"{ACCESS}/units"
PARAMETER = re.compile(r"\{(?:\w+:)?(\w+)\}")


def any_address(route):
    return PARAMETER.sub("x", route.path)


def readable(answer):
    body = answer.getvalue()
    return (manifest_in(body) if body.startswith(b"PK") else body).decode()


def test_a_search_answers_in_vitams_envelope(api):
    given_rules({"APP-5": "5 YEAR", "APP-6": "6 YEAR"})
    query = {"$query": {}, "$filter": {"$offset": 1, "$limit": 5}, "$projection": {"$fields": {"RuleId": 1}}}

    response = api.get(RULES, query, {"X-Application-Id": "portail"})

    assert response.json() == {
        "httpCode": 200,
        "$hits": {"total": 2, "offset": 1, "limit": 5, "size": 1},
        "$results": [{"RuleId": "APP-6"}],
        "$facetResults": [],
        "$context": query,
    }
    assert (response["X-Application-Id"], len(response["X-Request-Id"])) == ("portail", 36)
    assert not response.cookies


def test_an_answer_too_large_for_memory_is_the_same(api, monkeypatch):
    given_rules()
    whole = api.get(RULES).content
    monkeypatch.setattr(replies, "_IN_MEMORY", 100)

    response = api.get(RULES)

    assert response.streaming
    assert response.getvalue() == whole


def test_a_post_can_stand_for_a_get_and_for_nothing_else(api):
    given_rules({"APP-5": "5 YEAR"})

    assert api.post(RULES, {"$query": {}}, {"X-Http-Method-Override": "GET"}).json()["$hits"]["total"] == 1
    assert refusal(api.post(RULES, rules_file(), {"X-Http-Method-Override": "DELETE"}))[0] == 400
    assert len(api.results(f"{RULES}/")) == 1


@pytest.mark.parametrize(
    ("method", "path", "body", "headers", "status", "cause"),
    [
        ("GET", RULES, None, {"Authorization": None}, 401, "Bearer"),
        ("GET", RULES, None, {"Authorization": "Bearer é"}, 401, "inconnu"),
        ("GET", RULES, None, {"X-Tenant-Id": None}, 412, "X-Tenant-Id"),
        ("GET", RULES, None, {"X-Tenant-Id": "un"}, 412, "X-Tenant-Id"),
        ("GET", RULES, None, {"X-Tenant-Id": "7"}, 401, "tenant 7"),
        ("GET", RULES, None, {"X-Tenant-Id": "9" * 5000}, 401, "n’existe pas"),
        ("GET", RULES, None, {"Host": "ailleurs.test"}, 400, "VITAMADMIN_ALLOWED_HOSTS"),
        ("GET", f"{ADMIN}/nothing", None, {}, 404, "/nothing"),
        ("GET", "/admin-external/v2/rules", None, {}, 404, "v2"),
        ("GET", f"{UNITS}/a%00b", None, {}, 404, "n’existe pas"),
        ("PUT", RULES, None, {}, 405, "GET, POST"),
        ("GET", RULES, b'{"$query":\n{', {}, 400, "ligne 2"),
        ("GET", RULES, b"\xff", {}, 400, "UTF-8"),
        ("GET", RULES, b"[" * 5000, {}, 400, "JSON"),
        ("GET", UNITS, None, {}, 400, "vide"),
        ("GET", RULES, {"$query": {"$regex": {"RuleId": "(a+"}}}, {}, 400, "$regex"),
        ("POST", RULES, b"--x--", {"Content-Type": "multipart/form-data; boundary=x"}, 415, "octet-stream"),
    ],
)
def test_every_refusal_has_vitams_body_and_names_its_cause(api, method, path, body, headers, status, cause):
    refused_with, description = refusal(api.call(method, path, body, headers))

    assert refused_with == status
    assert cause in description


def test_errors_carry_vitams_codes(api):
    paths = [f"{RULES}/x", f"{ACCESS}/logbookoperations/x"]
    responses = [api.get(RULES, []), api.get(RULES, None, {"X-Tenant-Id": None}), *map(api.get, paths)]

    assert [response.json()["code"] for response in responses] == ["020120", "020121", "020122", "020105"]
    assert responses[0].json()["message"] == "Admin external bad request error"


def test_a_body_over_its_limit_is_refused_by_name(api, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 20
    settings.LIMITS = replace(settings.LIMITS, body_bytes=20, table_bytes=30)

    for response, name in [(api.get(RULES, ["x" * 20]), "BODY"), (api.post(RULES, rules_file()), "TABLE")]:
        status, cause = refusal(response)
        assert (status, f"VITAMADMIN_LIMIT_{name}_BYTES" in cause) == (413, True)
    assert api.results(f"{ACCESS}/logbookoperations") == []


def test_a_crash_is_logged_and_tells_the_caller_nothing_of_it(api, monkeypatch, caplog):
    given_rules()
    load(unit("a"))
    monkeypatch.setattr("units.search.documents.Documents.lines", lambda *_: io.StringIO("détail interne").fileno())

    response = api.get(f"{UNITS}/a")

    status, cause = refusal(response)
    assert (status, "fileno" in cause) == (500, False)
    assert response["X-Request-Id"] in caplog.text


def test_a_browsers_login_opens_no_route(visitor):
    browser = visitor(Role.ADMINISTRATOR)

    for route in frame.routes:
        assert browser.generic(route.method, any_address(route), headers={"X-Tenant-Id": "0"}).status_code == 401


def test_the_routes_are_the_only_urls_that_the_gateway_lets_through():
    behind = {regex for regex, _ in patterns() if is_api(regex)}

    assert len(behind) == len({route.path for route in frame.routes}) + len(status_api.patterns)
    assert all(route.path.startswith(PREFIXES) for route in frame.routes)


def test_no_route_shows_or_changes_another_tenants_data(store):
    fill(THEIRS)
    fill(OURS)
    before, api = snapshot(THEIRS), Caller(OURS)
    api.headers["X-Access-Contract-Id"] = f"REF-{OURS}"
    their_loads = {"$in": {"#operations": PARAMETERS["operation_id"](THEIRS, None)}}
    their_units = PARAMETERS["unit_id"](THEIRS, None)
    selects = [[], [their_loads], [{"$match": {"Title": "dossier"}}], [{"$in": {"#allunitups": their_units}}]]
    bodies = [None, {"$roots": their_units, "$query": [], "$projection": {}}, {"$query": []}]
    bodies += [{"$query": query, "$projection": {}} for query in selects]

    for route in frame.routes:
        paths = [route.path]
        for name in PARAMETER.findall(route.path):
            values = [value for tenant in (OURS, THEIRS) for value in PARAMETERS[name](tenant, None)]
            paths = [PARAMETER.sub(value, path, count=1) for path in paths for value in values]
        answers = [api.call(route.method, path, body) for path in paths for body in bodies[: 1 if paths[1:] else None]]
        shown = "".join(map(readable, answers)).lower()

        assert route.method != "GET" or 200 in {answer.status_code for answer in answers}, route
        assert WORDS[THEIRS] not in shown, route
    assert snapshot(THEIRS) == before


def test_the_description_gives_the_post_form_of_each_get_with_a_body(visitor):
    paths = visitor(Role.READER).get("/api/openapi.json").json()["paths"]

    for path, methods in paths.items():
        if "requestBody" in methods.get("get", {}):
            form = paths.get(f"{path}?search", methods)["post"]
            assert form["parameters"][-1]["name"] == "X-Http-Method-Override"
            assert form["requestBody"] == methods["get"]["requestBody"]
    assert paths[RULES]["post"]["x-permission"] == "rules:create"


def test_the_descriptions_examples_are_accepted(api):
    tried = [
        api.call(method.upper(), path, example["value"]).status_code
        for path, methods in frame.document()["paths"].items()
        for method, operation in methods.items()
        if "{" not in path and not operation["operationId"].endswith("_by_post")
        for content in operation.get("requestBody", {}).get("content", {}).values()
        for example in content.get("examples", {}).values()
    ]

    assert set(tried) == {200, 202}


def test_a_command_starts_without_ninja():
    script = "import django, sys; django.setup(); import vitamadmin.tenants.management.commands.create_token; "
    script += "print({'ninja', 'pydantic'} & set(sys.modules))"

    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True).stdout.strip() == b"set()"
