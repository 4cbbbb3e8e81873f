"""A valid input for each of our readers, with the route that takes it and the ways to damage it."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from tests.core.tables.files import ods, xls, xlsx
from tests.exposure import mutations
from tests.referentials import formats_files, profiles_files
from tests.referentials.builders import fill_referentials
from tests.units import manifests
from tests.units.builders import block, given_rules, load, unit, units_file
from vitamadmin.api.requests import ACCESS, ADMIN, INGEST

# Stands for a part of an id, which differs at each call: an id that is already stored would hide all that follows.
FRESH = "FRESH"


@dataclass(frozen=True)
class Sample:
    # Both are empty for a ReSIP table, whose producer the API has no way to give.
    method: str
    path: str
    data: bytes
    # The mutation that knows the format.
    mutate: Callable
    # Units live on tenant 0, and referentials are replaced on tenant 1.
    tenant: int = 0
    content_type: str = "application/octet-stream"


def fill():
    """What the samples refer to."""
    given_rules()
    fields = {"StartDate": "1987", "Tag": ["a", "b"], "Size": 3, "Writer": [{"FullName": "Hugo"}]}
    load(
        unit("a", AppraisalRule=block("APP-5 2000-01-01", action="Keep"), AccessRule=block("ACC-25"), fields=fields),
        unit("b", "a", HoldRule=block("HOL-2 2020-01-01")),
        unit("c", "a"),
        unit("d", "b", "c"),
    )
    fill_referentials(1, "SP-1")


def _csv(rows):
    return "".join(";".join(map(str, row)) + "\r\n" for row in rows).encode()


def _json(method, path, body, tenant=0):
    return Sample(method, path, json.dumps(body).encode(), mutations.of_json, tenant, "application/json")


def _load(data, mutate):
    return Sample("POST", f"{INGEST}/ingests", data, mutate)


def _replace(name, data, mutate):
    return Sample("POST", f"{ADMIN}/{name}", data, mutate, 1)


def _records(name, **fields):
    record = {"Identifier": f"N-{FRESH}", "Name": "Été", "Status": "ACTIVE", "ActivationDate": "2020-01-01T10:00:00"}
    return _json("POST", f"{ADMIN}/{name}", [record | fields], 1)


RULES = [
    ["RuleId", "RuleType", "RuleValue", "RuleDescription", "RuleDuration", "RuleMeasurement"],
    ["APP-1", "AppraisalRule", "Marchés", "Œuvres", 10, "YEAR"],
    ["ACC-1", "AccessRule", "Secret", "", "unlimited", "YEAR"],
    ["HOL-1", "HoldRule", "Gel", "", "", ""],
]
_HOLD = {"Rule": "HOL-OPEN", "StartDate": "2020-01-01", "HoldEndDate": "2030-01-01", "PreventRearrangement": False}
_SECRET = {"ClassificationLevel": "Secret", "ClassificationOwner": "X", "ClassificationReassessingDate": "2030-01-01"}
UNITS = [
    unit(
        f"p-{FRESH}",
        "a",
        AppraisalRule=block("APP-10 2000-01-31", action="Destroy", blocked=["APP-5"]),
        HoldRule=block(_HOLD),
        fields={"Title_": {"en": "Summer"}, "StartDate": "1987", "EndDate": "2001-02-03T04:05:06", "Tag": ["x", 1]},
    ),
    unit(
        f"q-{FRESH}",
        f"p-{FRESH}",
        "c",
        ClassificationRule=block("CLA-10 2001-01-01", prevent=True, **_SECRET),
        fields={
            "#unitType": "INGEST",
            "#object": "g",
            "ArchivalAgencyArchiveUnitIdentifier": ["12 W 3"],
            "TransactedDate": "2001-01",
            "Writer": [{"FullName": "Hugo", "Age": 3}],
            "PersistentIdentifier": [{"PersistentIdentifierType": "ark", "PersistentIdentifierContent": "ark:/1/a"}],
        },
    ),
]
_MANAGEMENT = (
    manifests.category("AppraisalRule", ("APP-10", "2000-01-01"), RefNonRuleId="APP-5", FinalAction="Keep")
    + manifests.category("ClassificationRule", ("CLA-10", "2000-01-01"), PreventInheritance=True, **_SECRET)
    + manifests.element("HoldRule", **_HOLD)
)
_CONTENT = (
    '<Title xml:lang="en">T</Title><ArchivalAgencyArchiveUnitIdentifier>12 W 3</ArchivalAgencyArchiveUnitIdentifier>'
    "<Writer><FullName>Hugo</FullName><BirthDate>1802-02-26</BirthDate></Writer><StartDate>1987</StartDate>"
    "<Gps><GpsAltitude>3</GpsAltitude></Gps>"
)
_CHILD = manifests.unit("B", manifests.object_reference("G"))
MANIFEST = manifests.manifest(
    manifests.attachment("X", manifests.unit("A", _CHILD, management=_MANAGEMENT, content=_CONTENT), system_id="a"),
    manifests.attachment("Y", manifests.unit("C", manifests.reference("B")), field="Title", value="Unité c"),
    objects=manifests.object_group("G"),
    management=manifests.category("AccessRule", ("ACC-25", "2000-01-01")),
)
_RESIP_COLUMNS = (
    "Id ParentId Content.Title attr Content.DescriptionLevel Content.StartDate Content.Writer.1.FullName "
    "Management.AppraisalRule.Rule Management.AppraisalRule.StartDate Management.AppraisalRule.FinalAction "
    "Management.AccessRule.PreventInheritance Management.UpdateOperation.SystemId"
)
RESIP = [
    _RESIP_COLUMNS.split(),
    [1, "", "Fonds", "", "File", "", "", "", "", "", "", "a"],
    [2, 1, "Été", 'xml:lang="fr"', "File", 1987, "Hugo", "APP-10", "03/04/2019", "Keep", "VRAI", ""],
    [3, 2, "Pièce", "", "Item", "23/05/2024 9:30", "", "", "", "", "", ""],
]
_PRONOM = formats_files.signature_file(
    formats_files.PDF, formats_files.PDFA, '<FileFormat ID="9" PUID="REF-1" Name="Texte"/>'
)
_CONDITIONS = [
    {"$eq": {"#management.AppraisalRule.Rules.Rule": "APP-5"}},
    {"$in": {"#id": ["a", "b"]}},
    {"$range": {"StartDate": {"$gte": "1980-01-01", "$lt": "2000-01-01T00:00:00"}}},
    {"$lte": {"#computedInheritedRules.AppraisalRule.MaxEndDate": "2030-01-01"}},
    {"$not": [{"$gt": {"Size": 2}}, {"$missing": "#unitups"}]},
    {"$wildcard": {"Title": "Unit*"}},
    {"$match_phrase_prefix": {"Title": "unité a"}},
    {"$search": {"Title": "unit* +-gare"}},
]
_PAGE = {"$filter": {"$offset": 0, "$limit": 5, "$orderby": {"Title": -1}}, "$projection": {"$fields": {"Title": 1}}}
_SELECTION = {"$roots": ["c"], "$query": [{"$exists": "#id", "$depth": 1}], "$threshold": 5000}
_FIELD_ACTIONS = [
    {"$set": {"Description_.fr": "Notice"}, "$unset": ["Tag"]},
    {"$setregex": {"$target": "Title", "$controlPattern": "^(.)", "$updatePattern": "$1-"}},
]
_ACTIONS = {
    "add": [{"ReuseRule": {"Rules": [{"Rule": "REU-30", "StartDate": "2019-01-01"}], "PreventInheritance": True}}],
    "update": [{"AccessRule": {"Rules": [{"OldRule": "ACC-25", "Rule": "ACC-50", "StartDate": "2019-01-01"}]}}],
    "delete": [{"HoldRule": {"Rules": [{"Rule": "HOL-2"}]}}],
}
_CORRECTION = {"Title": f"Titre {FRESH}", "Writer": [{"Age": 3}], "#management.AccessRule": block("ACC-25 2001-01-01")}

SAMPLES = {
    "rules-csv": _replace("rules", _csv(RULES), mutations.of_table),
    "rules-json": _replace(
        "rules", json.dumps([dict(zip(RULES[0], row, strict=True)) for row in RULES[1:]]).encode(), mutations.of_json
    ),
    "rules-xlsx": _replace("rules", xlsx(A=RULES), mutations.of_zipped_xml),
    "rules-ods": _replace("rules", ods(A=RULES), mutations.of_zipped_xml),
    "rules-xls": _replace("rules", xls(A=RULES), mutations.in_place),
    "agencies": _replace(
        "agencies",
        _csv([["Identifier", "Name", "Description"], ["REF-1", "Été", "a"], ["SP-1", "B", ""], ["SP-2", "C", ""]]),
        mutations.of_table,
    ),
    "pronom": _replace("formats", _PRONOM, mutations.of_xml),
    "profile": Sample("PUT", f"{ADMIN}/profiles/REF-1", profiles_files.rng(), mutations.of_xml, 1),
    "manifest": _load(MANIFEST, mutations.of_xml),
    "seda-zip": _load(manifests.zipped(MANIFEST), mutations.in_place),
    "unit-lines": _load(units_file(UNITS), mutations.of_json_lines),
    "unit-reply": _load(json.dumps({"httpCode": 200, "$results": UNITS}, indent=1).encode(), mutations.of_json),
    "resip": Sample("", "", _csv(RESIP), mutations.of_table),
    "ingest-contract": _records(
        "ingestcontracts",
        ArchiveProfiles=["REF-1"],
        ManagementContractId="REF-1",
        EveryFormatType=False,
        FormatType=["REF-1"],
        DataObjectVersion=["BinaryMaster"],
        CheckParentLink="AUTHORIZED",
    ),
    "access-contract": _records(
        "accesscontracts", OriginatingAgencies=["SP-1"], RuleCategoryToFilter=["AccessRule"], RootUnits=[]
    ),
    "management-contract": _records(
        "managementcontracts",
        Storage={"UnitStrategy": "default"},
        VersionRetentionPolicy={
            "InitialVersion": True,
            "IntermediaryVersion": "LAST",
            "Usages": [{"UsageName": "Thumbnail", "InitialVersion": True, "IntermediaryVersion": "ALL"}],
        },
    ),
    "context": _records(
        "contexts",
        SecurityProfile="REF-1",
        EnableControl=True,
        Permissions=[{"tenant": 1, "AccessContracts": ["REF-1"], "IngestContracts": ["REF-1"]}],
    ),
    "security-profile": _records("securityprofiles", Name=f"P {FRESH}", FullAccess=False, Permissions=["rules:read"]),
    "record-update": _json(
        "PUT",
        f"{ADMIN}/managementcontracts/REF-1",
        {"$action": [{"$set": {"Name": FRESH, "Storage.UnitStrategy": "default"}}, {"$unset": ["Description"]}]},
        1,
    ),
    "unit-query": _json(
        "GET",
        f"{ACCESS}/units",
        {"$roots": ["a"], "$query": [{"$or": _CONDITIONS, "$depth": 2}, {"$exists": "Title", "$depth": -1}]} | _PAGE,
    ),
    "unit-conditions": _json("GET", f"{ACCESS}/unitsWithInheritedRules", {"$query": [{"$and": _CONDITIONS}]} | _PAGE),
    "rule-query": _json(
        "GET", f"{ADMIN}/rules", {"$query": {"$or": [{"$gt": {"RuleDuration": "500 DAY"}}, *_CONDITIONS]}} | _PAGE
    ),
    "logbook-query": _json(
        "GET",
        f"{ACCESS}/logbookoperations",
        {
            "$query": {"$and": [{"$eq": {"evType": "STP_IMPORT_RULES"}}, {"$gte": {"evDateTime": "2020-01-01"}}]},
            "$filter": {"$offset": 0, "$limit": 2, "$orderby": {"evDateTime": -1}},
            "$projection": {},
        },
    ),
    "unit-update": _json("PUT", f"{ACCESS}/units/d", {"$action": [{"$set": _CORRECTION}, {"$unset": ["Tag"]}]}),
    "mass-update": _json("POST", f"{ACCESS}/units", _SELECTION | {"$action": _FIELD_ACTIONS}),
    "bulk-update": _json(
        "POST",
        f"{ACCESS}/units/bulk",
        {"threshold": 5, "queries": [{"$query": [{"$eq": {"#id": "d"}}], "$action": _FIELD_ACTIONS}]},
    ),
    "rules-update": _json("POST", f"{ACCESS}/units/rules", {"dslRequest": _SELECTION, "ruleActions": _ACTIONS}),
    "move": _json(
        "POST",
        f"{ACCESS}/reclassification",
        [{"$roots": ["d"], "$query": [], "$action": [{"$pull": {"#unitups": ["c"]}, "$add": {"#unitups": ["a"]}}]}],
    ),
    "analysis": _json("POST", f"{ACCESS}/elimination/analysis", {"date": "2025-01-01", "dslRequest": _SELECTION}),
}
