import pytest

from tests.referentials.builders import given, given_agencies, try_import, update
from tests.referentials.formats_files import signature_file
from tests.units import manifests as seda
from tests.units.builders import exported, load, try_load, unit, units_file
from units.domain.faults import AGENT, CONTRACT, FORMATS, MANIFEST, PROFILE, PROFILE_CHOICE
from units.operations.loading import faults_of, load_units
from vitamadmin.referentials.profiles.operations import attach_schema
from vitamadmin.tenants.actors import OPERATOR, Actor

pytestmark = pytest.mark.usefixtures("store")
ACTIVE = {"Status": "ACTIVE"}
SCHEMA = b"""<schema xmlns="http://www.w3.org/2001/XMLSchema" elementFormDefault="qualified"
 targetNamespace="fr:gouv:culture:archivesdefrance:seda:v2.2"><element name="ArchiveTransfer"><complexType><sequence>
 <element name="Date"/><element name="MessageIdentifier" fixed="Versement 1"/>
 <any maxOccurs="unbounded" processContents="skip"/></sequence></complexType></element></schema>"""


def package(*units, contract="", profile="", submitter="", **options):
    fields = {"ArchivalProfile": profile, "SubmissionAgencyIdentifier": submitter}
    management = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items() if value)
    agreement = f"<ArchivalAgreement>{contract}</ArchivalAgreement>" if contract else ""
    text = seda.manifest(*units or [seda.unit("new")], management=management, **options)
    return text.replace(b"<CodeListVersions/>", f"{agreement}<CodeListVersions/>".encode())


def verdict(content, **options):
    """The code of the refusal, which must have stored nothing; or None."""
    before, operation = len(exported()), try_load(content, **options)
    assert operation.status != "FATAL"
    assert (len(exported()) > before) is operation.outcome.succeeded
    return None if operation.outcome.succeeded else operation.result["outcome"]


def contract(**terms):
    return given("ingestcontracts", ACTIVE | terms)[0]


def test_the_logbook_says_which_checks_a_tenant_with_no_referential_skipped():
    messages = {
        event["outDetail"]: event["outMessg"] for event in try_load(package(contract="IC", profile="PR")).events
    }
    assert "sans référentiel" in messages[f"{AGENT}.OK"]
    assert messages.keys().isdisjoint({f"{CONTRACT}.OK", f"{PROFILE}.OK"})
    assert "Aucun contrat d’entrée n’a été vérifié" in messages["STP_INGEST_CONTROL_SIP.OK"]
    assert "Aucun profil d’archivage n’a été vérifié" in messages["STP_INGEST_CONTROL_SIP.OK"]


def test_agencies_must_be_known_except_for_a_holding_tree():
    given_agencies("SP-1", "SV-1")
    assert verdict(package(agency="SP-9")) == verdict(package(submitter="SV-9")) == f"{AGENT}.UNKNOWN.KO"
    assert verdict(package(submitter="SV-1")) is None
    assert verdict(package(agency="SP-9", submitter="SV-9"), workflow="HOLDING_SCHEME") is None


def test_each_unknown_producer_of_a_file_is_told_once_with_its_first_line():
    given_agencies("SP-1")
    faults = faults_of(try_load([unit("a"), unit("b", agency="X"), unit("c", agency="X"), unit("d", agency="Y")]))
    assert [(fault["line"], fault["message"][22:27]) for fault in faults] == [(2, "« X »"), (4, "« Y »")]


def test_a_manifest_must_name_an_active_contract():
    assert verdict(package(contract=contract(Status="INACTIVE"))) == f"{CONTRACT}.CONTRACT_INACTIVE.KO"
    assert verdict(package()) == f"{CONTRACT}.CONTRACT_NOT_IN_MANIFEST.KO"
    assert verdict(package(contract="IC-9")) == f"{CONTRACT}.CONTRACT_UNKNOWN.KO"
    assert verdict(package(contract=contract())) is None


def test_another_file_is_held_to_a_contract_only_if_it_is_given_one():
    assert verdict([unit("a")], contract="IC-9") == f"{CONTRACT}.CONTRACT_UNKNOWN.KO"
    closed = contract(CheckParentLink="UNAUTHORIZED")
    assert verdict([unit("a")], contract=closed) is None
    assert verdict([unit("b", "a")], contract=closed) == f"{MANIFEST}.UNAUTHORIZED_ATTACHMENT_BY_CONTRACT.KO"
    assert verdict([unit("b", "a")]) is None


def test_a_controlled_context_loads_only_under_its_own_contracts(tmp_path):
    own, other, [profile] = contract(), contract(), given("securityprofiles", {"FullAccess": True})
    grants = {"EnableControl": True, "Permissions": [{"tenant": 0, "IngestContracts": [own]}]}
    [context] = given("contexts", ACTIVE | grants | {"SecurityProfile": profile})

    def outcome(content, context=context):
        (tmp_path / "file").write_bytes(content)
        with (tmp_path / "file").open("rb") as file:
            return load_units(Actor("SIA", administers_platform=True, context=context), 0, file).result["outcome"]

    assert outcome(package(contract=own)) == "PROCESS_SIP_UNITARY.WARNING"
    assert outcome(package(contract=other)) == f"{CONTRACT}.CONTRACT_NOT_IN_CONTEXT.KO"
    assert outcome(units_file([unit("a")])) == f"{CONTRACT}.CONTRACT_NOT_IN_MANIFEST.KO"
    assert outcome(package(contract=own), "CT-9") == f"{CONTRACT}.CONTEXT_UNKNOWN.KO"
    update("contexts", context, {"Status": "INACTIVE"})
    assert outcome(package(contract=own)) == f"{CONTRACT}.CONTEXT_INACTIVE.KO"


def attached(parent, name):
    return package(seda.attachment("old", seda.unit("new"), system_id=parent), contract=name)


def test_attachments_follow_the_contract():
    load(unit("a"), unit("below", "a"), unit("elsewhere"))
    forbidden, confined = contract(CheckParentLink="UNAUTHORIZED"), contract(CheckParentId=["a"])
    required = contract(CheckParentLink="REQUIRED", LinkParentId="a")
    assert verdict(attached("a", forbidden)) == f"{MANIFEST}.UNAUTHORIZED_ATTACHMENT_BY_CONTRACT.KO"
    assert verdict(attached("elsewhere", confined)) == f"{MANIFEST}.UNAUTHORIZED_ATTACHMENT.KO"
    assert verdict(package(contract=required)) == f"{MANIFEST}.ATTACHMENT_REQUIRED.KO"
    for accepted in (package(contract=forbidden), attached("below", confined), attached("a", required)):
        assert verdict(accepted) is None


def test_the_contract_files_every_root_under_its_unit():
    load(unit("a"), unit("other"))
    load(unit("root"), unit("child", "root"), unit("x", "other"), unit("y", "a"), contract=contract(LinkParentId="a"))
    parents = {guid: document["#unitups"] for guid, document in exported().items()}
    assert [parents[guid] for guid in ("root", "child", "x", "y")] == [["a"], ["root"], ["other", "a"], ["a"]]


def with_object(name, **declared):
    holder = seda.unit("new", seda.object_reference("G"))
    return package(holder, contract=name, objects=seda.object_group("G", **declared))


def test_an_object_group_needs_a_master_unless_the_contract_waives_it():
    assert verdict(with_object(contract(), usage="Thumbnail_1")) == f"{MANIFEST}.MASTER_MANDATORY_REQUIRED.KO"
    assert verdict(with_object(contract())) is None
    assert verdict(with_object(contract(MasterMandatory=False), usage="Thumbnail_1")) is None


def test_only_the_formats_of_the_contract_are_let_in():
    formats = signature_file('<FileFormat ID="1" PUID="fmt/18" Name="PDF"/>')
    assert try_import("formats", formats).outcome.succeeded
    name = contract(EveryFormatType=False, FormatType=["fmt/18"])
    for refused in ("fmt/19", ""):
        assert verdict(with_object(name, format_id=refused)) == f"{FORMATS}.REJECTED_FORMAT.KO"
    assert verdict(with_object(name)) is None


def test_the_management_contract_must_be_active_and_gives_each_unit_an_ark():
    policy = {"PersistentIdentifierPolicyType": "ARK", "PersistentIdentifierAuthority": "12345"}
    policies = [policy | {"PersistentIdentifierUnit": True}]
    [management] = given("managementcontracts", {"PersistentIdentifierPolicy": policies})
    content = package(seda.unit("a", seda.unit("b")), contract=contract(ManagementContractId=management))
    assert verdict(content) == f"{CONTRACT}.MANAGEMENT_CONTRACT_INACTIVE.KO"
    update("managementcontracts", management, ACTIVE)
    assert verdict(content) is None
    for guid, document in exported().items():
        assert [ark["PersistentIdentifierContent"] for ark in document["PersistentIdentifier"]] == [
            f"ark:/12345/{guid}"
        ]


def test_a_contract_that_lists_profiles_takes_no_other():
    listed, other, inactive = given("profiles", *[ACTIVE | {"Format": "XSD"}] * 2, {"Format": "XSD"})
    name = contract(ArchiveProfiles=[listed, inactive])
    for profile, code in (("", "DIFF"), (other, "DIFF"), ("PR-9", "UNKNOWN"), (inactive, "INACTIVE")):
        assert verdict(package(contract=name, profile=profile)) == f"{PROFILE_CHOICE}.{code}.KO"
    assert verdict([unit("a")], contract=name) == f"{PROFILE_CHOICE}.DIFF.KO"
    assert verdict(package(contract=name), workflow="FILING_SCHEME") is None


def test_a_manifest_must_conform_to_the_profile_that_it_names():
    [profile] = given("profiles", ACTIVE | {"Format": "XSD"})
    content = package(contract=contract(ArchiveProfiles=[profile]), profile=profile)
    assert verdict(content) == f"{PROFILE}.KO"
    assert attach_schema(OPERATOR, 0, profile, SCHEMA).status == "OK"
    assert verdict(seda.zipped(content.replace(b"Versement 1", b"Autre"))) == f"{PROFILE}.KO"
    assert verdict(seda.zipped(content)) is None
