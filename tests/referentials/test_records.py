"""Contracts, contexts and security profiles: import and update."""

import orjson
import pytest
from django.core.exceptions import PermissionDenied

from tests.referentials.builders import given, given_agencies, outcome, supply_identifiers, try_import, update
from tests.units.builders import load, unit
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import operations
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.faults import Unreadable
from vitamadmin.referentials.domain.importing import exported_json
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

pytestmark = pytest.mark.usefixtures("store")
ADMIN = {"SecurityProfile": "admin-security-profile"}
ARK = {"PersistentIdentifierPolicyType": "ARK", "PersistentIdentifierAuthority": "12"}
KEPT = {"InitialVersion": True, "IntermediaryVersion": "LAST"}


def test_a_bare_contract_takes_the_defaults_and_is_logged_with_its_backup():
    operation = try_import("ingestcontracts", [{"Name": " Versements ", "CreationDate": "10/12/2016", "Autre": 1}])

    [document] = referentials.documents("ingestcontracts", 0)
    wanted = {"Identifier": "IC-000001", "Name": "Versements", "Status": "INACTIVE", "_tenant": 0, "_v": 0}
    wanted |= {"CheckParentLink": "AUTHORIZED", "MasterMandatory": True, "CreationDate": "2016-12-10T00:00:00.000"}
    assert document.items() >= wanted.items()
    assert "Autre" not in document
    assert [event["outDetail"] for event in operation.events[1:]] == [
        "STP_BACKUP_INGEST_CONTRACT.OK",
        "STP_IMPORT_INGEST_CONTRACT.OK",
    ]
    with files.open_file(operation, "backup") as backup:
        assert orjson.loads(backup.read()) == {"collection": [document]}


def test_generated_identifiers_count_by_tenant_and_skip_those_in_use():
    assert given("accesscontracts", {"Identifier": "Mien"}, {}) == ["AC-000001", "AC-000002"]
    assert given("accesscontracts", {}, tenant=1) == ["AC-000001"]
    assert given("accesscontracts", {}) == ["AC-000003"]
    assert given("contexts", ADMIN) == ["CT-000002"]
    assert given("securityprofiles", {}) == ["SEC_PROFILE-000001"]


@pytest.mark.parametrize(
    ("kind", "record", "subcode"),
    [
        ("accesscontracts", {"Name": " "}, ".EMPTY_REQUIRED_FIELD"),
        ("accesscontracts", {"Identifier": None}, ".EMPTY_REQUIRED_FIELD"),
        ("accesscontracts", {"ActivationDate": "31/02/2020"}, ".EMPTY_REQUIRED_FIELD"),
        ("accesscontracts", {"Identifier": "BON"}, ""),
        ("accesscontracts", {"Identifier": "a\nb"}, ".BAD_REQUEST"),
        ("accesscontracts", {"#id": "x"}, ""),
        ("accesscontracts", {"DataObjectVersion": ["Copie"]}, ".BAD_REQUEST"),
        ("accesscontracts", {"OriginatingAgencies": ["SP-9"]}, ".AGENCY_NOT_FOUND"),
        ("accesscontracts", {"ExcludedRootUnits": ["nulle-part"]}, ".VALIDATION_ERROR"),
        ("ingestcontracts", {"ArchiveProfiles": ["PR-9"]}, ".PROFILE_NOT_FOUND"),
        ("ingestcontracts", {"ManagementContractId": "MC-9"}, ".MANAGEMENTCONTRACT_NOT_FOUND"),
        ("ingestcontracts", {"EveryFormatType": False}, ".FORMAT_MUST_NOT_BE_EMPTY"),
        ("ingestcontracts", {"FormatType": []}, ".FORMAT_MUST_BE_EMPTY"),
        ("ingestcontracts", {"EveryFormatType": False, "FormatType": ["fmt/0"]}, ".FORMAT_NOT_FOUND"),
        ("ingestcontracts", {"SignaturePolicy": {"SignedDocument": "FORBIDDEN", "DeclaredSignature": False}}, ""),
        ("managementcontracts", {"Storage": {"UnitStrategy": "froid"}}, ".STRATEGY_VALIDATION_ERROR"),
        ("managementcontracts", {"PersistentIdentifierPolicy": [ARK]}, ".BAD_REQUEST"),
        (
            "managementcontracts",
            {"VersionRetentionPolicy": KEPT | {"IntermediaryVersion": "NONE"}},
            ".VERSION_RETENTION_POLICY_ERROR",
        ),
        ("contexts", {"SecurityProfile": "autre"}, ".SECURITY_PROFILE_NOT_FOUND"),
        ("contexts", {"Identifier": "CT-000001"}, ".IDENTIFIER_DUPLICATION"),
        ("contexts", {"Permissions": [{"tenant": 7}]}, ".UNKNOWN_VALUE"),
        ("contexts", {"Permissions": [{"tenant": 0}, {"tenant": 0}]}, ""),
        ("securityprofiles", {"Name": None}, ""),
        ("securityprofiles", {"Permissions": ["tout:faire"]}, ""),
        ("securityprofiles", {"FullAccess": True, "Permissions": ["rules:read"]}, ""),
    ],
)
def test_one_bad_record_refuses_the_file_with_vitams_code(kind, record, subcode):
    supply_identifiers(0, 1)
    good, before = {"Identifier": "BON", "Name": "Bon", **ADMIN}, referentials.records(kind, 0)

    operation = try_import(kind, [good, good | {"Identifier": "AUTRE"} | record])

    assert outcome(operation) == f"{KINDS[kind].import_event}{subcode}.KO"
    assert operation.result["cause"].startswith("Notice 2")
    assert referentials.records(kind, 0) == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'[{"Name":\n oui}]', "Ligne 2"),
        ('[{"Name": "é"}]'.encode("cp1252"), "UTF-8"),
        (b" ", "aucune notice"),
        ({"Name": "x"}, "liste de notices"),
        ([{"Name": "x", "Status": "Actif"}], "ACTIVE ou INACTIVE"),
        ([{"Name": "x", "WritingPermission": 1}], "true ou false"),
        ([{"Name": "x", "RootUnits": "a"}], "une liste"),
        ([{"Name": ["x"]}], "un texte"),
    ],
)
def test_an_unreadable_file_is_refused_before_any_operation(content, cause):
    with pytest.raises(Unreadable, match=cause):
        try_import("accesscontracts", content)

    assert not Operation.objects.exists()


def test_a_reference_is_looked_up_on_its_own_tenant():
    load(unit("fonds"))
    given_agencies("SP-1")
    branch = {"Name": "x", "RootUnits": ["fonds"], "OriginatingAgencies": ["SP-1"]}
    [contract] = given("accesscontracts", branch)

    assert try_import("accesscontracts", [branch], tenant=1).result["error_count"] == 2
    for tenant, status in ((0, "OK"), (1, "KO")):
        context = {"Name": "x", **ADMIN, "Permissions": [{"tenant": tenant, "AccessContracts": [contract]}]}
        assert try_import("contexts", [context]).status == status


def test_an_update_makes_a_version_and_logs_the_changed_lines():
    [code] = given("managementcontracts", {"Description": "Ancienne", "CreationDate": "2016-12-10"})
    changes = {"Status": "ACTIVE", "Description": None, "Storage.UnitStrategy": "default", "CreationDate": "2020-01-01"}

    operation = update("managementcontracts", code, changes)

    [document] = referentials.documents("managementcontracts", 0)
    assert (document["_v"], document["Storage"], "Description" in document) == (1, {"UnitStrategy": "default"}, False)
    assert document["CreationDate"] == "2016-12-10T00:00:00.000"
    lines = orjson.loads(operation.events[-1]["evDetData"])["ManagementContract"]["updatedDiffs"]
    assert '-  "Status" : "INACTIVE"\n+  "Status" : "ACTIVE"' in lines


@pytest.mark.parametrize(
    ("changes", "subcode"),
    [
        ({"Inconnu": 1}, ".BAD_REQUEST"),
        ({"Name.x": 1}, ".BAD_REQUEST"),
        ({"Status": None}, ".BAD_REQUEST"),
        ({"Identifier": "Autre"}, ".BAD_REQUEST"),
        ({"ActivationDate": "demain"}, ".BAD_REQUEST"),
        ({"Status": "Actif"}, ".NOT_IN_ENUM"),
        ({"Status": ""}, ".NOT_IN_ENUM"),
        ({"EveryFormatType": False, "FormatType": ["fmt/0"]}, ".FILEFORMAT_NOT_FOUND"),
        ({"LinkParentId": "nulle-part"}, ""),
    ],
)
def test_a_bad_update_changes_nothing(changes, subcode):
    [code] = given("ingestcontracts", {})
    before = referentials.documents("ingestcontracts", 0)

    assert outcome(update("ingestcontracts", code, changes)) == f"STP_UPDATE_INGEST_CONTRACT{subcode}.KO"
    assert referentials.documents("ingestcontracts", 0) == before


def test_a_contract_whose_unit_is_gone_can_still_be_deactivated(monkeypatch):
    load(unit("fonds"))
    [code] = given("accesscontracts", {"Status": "ACTIVE", "RootUnits": ["fonds"]})
    monkeypatch.setattr("units.usage.referentials.ReferentialFacts.titles", lambda *_: {})

    assert update("accesscontracts", code, {"Status": "INACTIVE"}).status == "OK"


def test_an_update_of_a_version_that_is_no_longer_the_last_is_refused():
    [code] = given("accesscontracts", {})
    update("accesscontracts", code, {"Name": "Premier"}, previewed="0")

    assert update("accesscontracts", code, {"Name": "Second"}, previewed="0").status == "KO"
    assert referentials.names("accesscontracts", 0) == {code: "Premier"}


def test_the_built_in_context_cannot_be_changed():
    assert update("contexts", "CT-000001", {"Status": "INACTIVE"}).status == "KO"
    assert referentials.find("contexts", 0, "CT-000001")["Status"] == "ACTIVE"


def test_an_export_imports_back():
    supply_identifiers(0, 1)
    [code] = given("ingestcontracts", {"Identifier": "É/1", "SignaturePolicy": {"SignedDocument": "ALLOWED"}})
    update("ingestcontracts", code, {"FormatType": []})
    records = referentials.records("ingestcontracts", 0)

    try_import("ingestcontracts", exported_json(KINDS["ingestcontracts"], records.values()), tenant=1)

    copy = referentials.find("ingestcontracts", 1, code)
    assert records[code] == copy | {"FormatType": [], "LastUpdate": records[code]["LastUpdate"]}


@pytest.mark.parametrize(
    ("kind", "role"), [("agencies", Role.READER), ("accesscontracts", Role.ARCHIVIST), ("contexts", Role.ADMINISTRATOR)]
)
def test_a_role_that_is_too_low_changes_nothing(kind, role):
    with pytest.raises(PermissionDenied):
        try_import(kind, [{"Name": "x", **ADMIN}], tenant=1, actor=Actor("quelqu’un", {1: role}))


def test_a_crash_leaves_no_record_and_no_backup(monkeypatch):
    def crash(*_, **__):
        raise OSError

    monkeypatch.setattr(operations, "summary_of", crash)

    operation = try_import("accesscontracts", [{"Name": "x"}])

    assert [event["outcome"] for event in operation.events] == ["STARTED", "FATAL"]
    assert (referentials.records("accesscontracts", 0), list(operation.files)) == ({}, ["upload"])
