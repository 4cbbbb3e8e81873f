"""What only the server does. tests/client/test_elimination.py has the outcomes."""

import pytest

from tests.api.calls import refusal
from tests.units.builders import block, exported, given_rules, load, unit
from vitamadmin.api.requests import ACCESS
from vitamadmin.logbook.models import Operation

EVERY_UNIT = {"$query": [{"$exists": "#id"}]}


@pytest.mark.parametrize("route", ["analysis", "action"])
def test_a_bad_request_names_its_fault_and_starts_nothing(api, route):
    for body, cause in [
        ([], "Un objet JSON"),
        ({"dslRequest": EVERY_UNIT}, "Il manque date"),
        ({"date": "2025-01-01"}, "Il manque dslRequest"),
        ({"date": "2025-01-01", "dslRequest": {}}, "Il manque $query"),
        ({"date": "2025-01-01", "dslRequest": EVERY_UNIT, "$threshold": 1}, "« $threshold »"),
        ({"date": "2025-01-01", "dslRequest": EVERY_UNIT | {"$threshold": -1}}, "$threshold"),
        *(
            ({"date": day, "dslRequest": EVERY_UNIT}, "AAAA-MM-JJ")
            for day in ("2025-02-30", "01/02/2025", "20250101", 1)
        ),
    ]:
        status, description = refusal(api.post(f"{ACCESS}/elimination/{route}", body))
        assert (status, cause in description) == (400, True), body
    assert not Operation.objects.filter(workflow__startswith="ELIMINATION").exists()


def test_an_action_keeps_to_its_tenant(api):
    for tenant in (0, 1):
        given_rules(tenant=tenant)
        load(unit("a", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")), tenant=tenant)

    response = api.post(f"{ACCESS}/elimination/action", {"date": "2025-01-01", "dslRequest": EVERY_UNIT})

    assert (response.status_code, api.operation(response)["events"][-1]["outDetail"]) == (202, "ELIMINATION_ACTION.OK")
    assert (list(exported(0)), list(exported(1))) == ([], ["a"])


@pytest.mark.parametrize(("count", "width"), [(220_000, 36), (1_100_000, 5)])
def test_ids_that_fill_the_largest_body_are_served(api, count, width):
    given_rules()
    load(*(unit(guid, AppraisalRule=block("APP-5 2000-01-01", action="Destroy")) for guid in ("listed", "other")))
    ids = [*(f"{number:0{width}x}" for number in range(count)), "listed"]

    response = api.post(
        f"{ACCESS}/elimination/action", {"date": "2025-01-01", "dslRequest": {"$query": [{"$in": {"#id": ids}}]}}
    )

    assert (response.status_code, api.operation(response)["events"][-1]["outDetail"]) == (202, "ELIMINATION_ACTION.OK")
    assert list(exported()) == ["other"]
