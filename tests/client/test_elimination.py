"""Analyses and actions, against the mock and then against a real server."""

from datetime import date

import pytest

from tests.units.builders import block, rules_file, unit, units_file
from vitamadmin.client import BadRequestError, NotFoundError, OperationFailedError, Status

DAY, EVERY_UNIT = date(2025, 1, 1), {"$exists": "#id"}


@pytest.fixture
def filled(client):
    client.rules.import_file(rules_file())
    expired = block("APP-5 2020-01-01", action="Destroy")
    units = [unit("A", AppraisalRule=expired), unit("B", "A"), unit("C", "A", HoldRule=block("HOL-OPEN"))]
    client.units.ingest(units_file([*units, unit("D", "B"), unit("E")]))
    return client


def ids(client, query=None):
    return "".join(found["#id"] for found in client.units.search(query))


def test_an_analysis_marks_the_units_that_are_not_kept_and_queries_find_them(filled):
    early, analysis = filled.elimination.analyse(date(2024, 12, 31)), filled.elimination.analyse(DAY)

    assert (analysis.type, analysis.status) == ("ELIMINATION_ANALYSIS", Status.OK)
    assert ids(filled, {"$eq": {"#elimination.OperationId": early.id}}) == ""
    assert ids(filled, {"$eq": {"#elimination.OperationId": analysis.id}}) == "ABCD"
    assert ids(filled, {"$eq": {"#elimination.DestroyableOriginatingAgencies": "SP-1"}}) == "ABCD"
    assert ids(filled, {"$eq": {"#elimination.GlobalStatus": "CONFLICT"}}) == "C"
    assert filled.units.get("C")["#elimination"] == [
        {
            "OperationId": analysis.id,
            "GlobalStatus": "CONFLICT",
            "DestroyableOriginatingAgencies": ["SP-1"],
            "NonDestroyableOriginatingAgencies": [],
            "ExtendedInfo": [
                {"ExtendedInfoType": "BLOCKED_BY_HOLD_RULE", "ExtendedInfoDetails": {"HoldRuleIds": ["HOL-OPEN"]}}
            ],
        }
    ]


def test_an_action_deletes_only_what_is_due_and_holds_nothing_that_stays(filled):
    analysis = filled.elimination.analyse(DAY)

    unselected_child = filled.elimination.destroy(DAY, {"$eq": {"#id": "B"}})
    assert (unselected_child.status, ids(filled)) == (Status.WARNING, "ABCDE")
    leaf = filled.elimination.destroy(DAY, EVERY_UNIT, roots="B", threshold=1)
    assert (leaf.type, leaf.status, ids(filled)) == ("ELIMINATION_ACTION", Status.OK, "ABCE")
    rest = filled.elimination.destroy(DAY, EVERY_UNIT)
    filled.units.ingest(units_file([unit("F", "E")]))

    assert (rest.status, ids(filled)) == (Status.WARNING, "ACEF")
    assert filled.units.count({"$eq": {"#elimination.OperationId": analysis.id}}) == 2
    with pytest.raises(NotFoundError):
        filled.units.get("B")


def test_a_refused_elimination_says_why_and_changes_nothing(filled):
    with pytest.raises(OperationFailedError, match=r"date à venir \(01/01/2999\)"):
        filled.elimination.destroy(date(2999, 1, 1), EVERY_UNIT)
    for call in (filled.elimination.analyse, filled.elimination.destroy):
        with pytest.raises(OperationFailedError, match=r"5.unités dépasse le seuil demandé \(4\)"):
            call(DAY, EVERY_UNIT, threshold=4)
        with pytest.raises(BadRequestError, match="#inconnu"):
            call(DAY, {"$exists": "#inconnu"})
    with pytest.raises(ValueError, match="every unit"):
        filled.elimination.destroy(DAY, {})

    assert ids(filled, {"$missing": "#elimination"}) == "ABCDE"
