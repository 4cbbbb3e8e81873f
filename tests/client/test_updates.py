"""Changing units, on the mock and then on a real server."""

import json
from datetime import date

import pytest

from tests.units.builders import block, rules_file, unit, units_file
from vitamadmin.client import BadRequestError, NotFoundError, OperationFailedError, Status

EVERY = {"$exists": "#id"}


@pytest.fixture
def units(client):
    client.rules.import_file(rules_file())
    fonds = [
        unit("A", AppraisalRule=block("APP-5 2010-06-01", action="Destroy"), HoldRule=block("HOL-OPEN")),
        unit("B", "A", fields={"Description": "Brouillon"}),
        unit("C", "B"),
        unit("D", HoldRule=block({"Rule": "HOL-OPEN", "PreventRearrangement": True})),
        unit("E"),
    ]
    client.units.ingest(units_file(fonds))
    return client.units


def one(guid):
    return {"$eq": {"#id": guid}}


def ends(units, guid):
    return [
        rule["EndDate"] for rule in units.get(guid, inherited_rules=True)["InheritedRules"]["AppraisalRule"]["Rules"]
    ]


def test_rules_change_where_they_may_and_reach_all_below(units):
    edit = {"OldRule": "APP-5", "Rule": "APP-10", "StartDate": date(2012, 2, 29)}

    operation = units.update_rules({"update": [{"AppraisalRule": {"Rules": [edit]}}]}, EVERY)

    assert (operation.type, operation.status, ends(units, "C")) == ("MASS_UPDATE_UNIT_RULE", Status.OK, ["2022-02-28"])
    assert [found["#id"] for found in units.search({"$eq": {"#operations": operation.id}})] == ["A"]
    assert units.update_rules({"add": [{"AppraisalRule": block("APP-U")}]}, EVERY).status is Status.WARNING
    with pytest.raises(OperationFailedError, match="ACC-99"):
        units.update_rules({"add": [{"AccessRule": block("ACC-99")}]}, EVERY)
    with pytest.raises(OperationFailedError, match="seuil"):
        units.update_rules({"delete": [{"HoldRule": None}]}, EVERY, threshold=4)


def test_move_is_all_or_nothing_and_may_leave_a_hold(units):
    for query, parent, words in [
        (one("A"), "C", "ancêtre"),
        (one("D"), "E", "gel"),
        (one("B"), "Z", "Z"),
        (one("Z"), "E", "aucune"),
    ]:
        with pytest.raises(OperationFailedError, match=words):
            units.reclassify(query, add=parent)

    operation = units.reclassify(one("B"), add="E", pull="A")

    assert (operation.type, units.get("C")["#allunitups"], ends(units, "C")) == ("RECLASSIFICATION", ["B", "E"], [])


def test_update_changes_what_it_names_and_the_life_cycle_tells(units):
    operation = units.update("B", {"Title": "Écoles", "Description": None, "Title_.en": "Schools"})
    units.update("B", {"#management.AccessRule.Rules": [{"Rule": "ACC-0"}]})
    units.reclassify(one("B"), add="E")

    found, events = units.get("B"), units.life_cycle("B")["events"]
    assert (operation.status, found["Title_"], "Description" in found) == (Status.OK, {"en": "Schools"}, False)
    assert (found["#version"], found["#management"]) == (3, {"AccessRule": block("ACC-0")})
    assert [event["evIdProc"] for event in events] == found["#operations"]
    assert [event["evType"][4:] for event in events] == [
        "LFC_CREATION",
        "UNIT_METADATA_UPDATE",
        "UPDATE_UNIT_RULES",
        "UNIT_ATTACHMENT",
    ]
    assert '-  Title : "Unité B"\n+  Title : "Écoles"' in json.loads(events[1]["evDetData"])["diff"]


def test_faulty_update_is_refused_with_its_cause(units):
    for values, words in [
        ({"#unitups": []}, "#unitups"),
        ({"Title": None}, "intitulé"),
        ({"StartDate": "hier"}, "StartDate"),
    ]:
        with pytest.raises(BadRequestError, match=words):
            units.update("B", values)
    for call in (lambda: units.update("Z", {"Title": "Z"}), lambda: units.life_cycle("Z")):
        with pytest.raises(NotFoundError):
            call()

    assert units.get("B")["#version"] == 0
