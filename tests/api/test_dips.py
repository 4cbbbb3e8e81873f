"""The routes that make and give a DIP."""

import pytest
from lxml import etree

from tests.api.calls import Caller, refusal
from tests.units import manifests
from tests.units.builders import correct, exported, given_rules, load, try_load, unit
from tests.units.contracts.fonds import CONTRACT, EVERYTHING, SECRET, VISIBLE, given_contract, given_fonds
from tests.units.exporting.dips import EVERY_UNIT, FULL, manifest_in
from tests.units.odd_units import with_objects
from vitamadmin.api.requests import ACCESS, ACCESS_V2
from vitamadmin.logbook import drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.running import verify


def ask(api, query=EVERY_UNIT, **options):
    return api.post(f"{ACCESS_V2}/dipexport", {"dslRequest": query} | options)


def fetch(api, started):
    return api.get(f"{ACCESS}/dipexport/{started['X-Request-Id']}/dip")


def dip(api, query=EVERY_UNIT, **options):
    response = fetch(api, ask(api, query, **options))
    assert response.status_code == 200, response.content
    return etree.fromstring(manifest_in(response.getvalue()))


def texts(manifest, path):
    return [found.text for found in manifest.iterfind(f".//{{*}}{path}")]


def unit_ids(manifest):
    return [found.get("id") for found in manifest.iterfind(".//{*}DescriptiveMetadata/{*}ArchiveUnit")]


def under(terms):
    api = Caller()
    api.headers["X-Access-Contract-Id"] = given_contract(terms)
    return api


def test_a_minimal_dip_lists_each_unit_at_the_top_under_its_own_id(api, visitor):
    try_load(manifests.manifest(manifests.unit("fonds", manifests.unit("dossier", manifests.unit("piece")))))
    fonds, dossier, piece = exported()

    started = api.post(f"{ACCESS}/dipexport", EVERY_UNIT | {"$filter": {"$limit": 1}, "$facets": []})

    package = fetch(api, started).getvalue()
    manifest = etree.fromstring(manifest_in(package))
    assert manifest.tag == "{fr:gouv:culture:archivesdefrance:seda:v2.3}ArchiveDeliveryRequestReply"
    assert unit_ids(manifest) == [fonds, dossier, piece]
    assert texts(manifest, "ArchiveUnitRefId") == [dossier, piece]
    assert (texts(manifest, "UnitIdentifier"), texts(manifest, "OriginatingAgencyIdentifier")) == ([fonds], ["SP-1"])
    assert [event["outDetail"] for event in api.operation(started)["events"]] == [
        *("STP_CREATE_MANIFEST.OK", "CHECK_DISTRIBUTION_THRESHOLD.OK", "CREATE_MANIFEST.OK"),
        *("STP_STORE_MANIFEST.OK", "STORE_MANIFEST.OK", "EXPORT_DIP.OK"),
    ]
    assert visitor().get(f"/exports/{started['X-Request-Id']}/fichier/").getvalue() == package
    assert verify(0)["status"] == "OK"


def test_a_full_dip_answers_its_request(api):
    load(unit("1-a"))

    manifest = dip(api, sedaVersion="2.1", maxSizeThreshold=None, **FULL)

    assert ":v2.1}" in manifest.tag
    assert unit_ids(manifest) == ["U-1-a"]
    named = ("Comment", "ArchivalAgreement", "MessageRequestIdentifier", "AuthorizationRequestReplyIdentifier")
    assert [manifest.findtext(f"{{*}}{name}") for name in named] == ["Pour l’exposition", "ACC-1", "DEM-1", "AUT-1"]
    assert texts(manifest, "Identifier") == ["SA-1", "Lecteur <1>"]


def test_corrections_come_only_with_the_life_cycle(api):
    load(unit("a"))
    correct("a", reason="Coquille", content={"Title": "Budget"})

    assert texts(dip(api), "Event") == []
    assert len(texts(dip(api, exportWithLogBookLFC=True), "Event")) == 1


def test_several_producers_go_under_one_name(api):
    load(unit("a"), unit("b", "a", agency="SP-2"))

    assert texts(dip(api), "OriginatingAgencyIdentifier") == ["Plusieurs producteurs"]
    named = dip(api, dipRequestParameters={"originatingAgencyIdentifier": "MAIRIE"})
    assert texts(named, "OriginatingAgencyIdentifier") == ["MAIRIE"]


@pytest.mark.parametrize(
    ("terms", "asked", "described"),
    [
        ({"EveryDataObjectVersion": True}, [], ["BinaryDataObject", "PhysicalDataObject"]),
        ({"EveryDataObjectVersion": True}, ["Dissemination"], ["BinaryDataObject"]),
        ({"DataObjectVersion": ["PhysicalMaster"]}, [], ["PhysicalDataObject"]),
        ({"DataObjectVersion": ["PhysicalMaster"]}, ["Dissemination"], []),
        ({}, [], []),
    ],
)
def test_objects_are_those_of_the_usages_asked_for_and_allowed(store, terms, asked, described):
    assert try_load(with_objects()).outcome.succeeded

    manifest = dip(under(EVERYTHING | terms), dataObjectVersionToExport={"dataObjectVersions": asked})

    objects = manifest.iter("{*}BinaryDataObject", "{*}PhysicalDataObject")
    assert [etree.QName(found).localname for found in objects] == described
    assert len(texts(manifest, "DataObjectGroupReferenceId")) == (2 if described else 0)


def test_an_object_added_later_is_the_last_version_whatever_it_called_itself(api):
    stored = manifests.unit("a", manifests.object_reference("g"))
    stand_in = manifests.attachment("old", manifests.object_reference("g"), field="Title", value="a")
    for size, (holder, number) in enumerate([(stored, "_1"), (stand_in, "_2"), (stand_in, "")], 1):
        objects = manifests.object_group("g", size, usage=f"BinaryMaster{number}")
        assert try_load(manifests.manifest(holder, objects=objects)).status == "OK"

    manifest = dip(api)

    assert (texts(manifest, "DataObjectVersion"), texts(manifest, "Size")) == (["BinaryMaster_3"], ["3"])


def test_the_logbook_names_no_unit_of_anothers_refused_dip_under_a_contract_that_hides_it(api):
    try_load(manifests.manifest(manifests.unit("a")))
    [hidden] = exported()
    started = ask(api, sedaVersion="2.1")

    assert hidden in refusal(fetch(api, started))[1]
    assert hidden not in str(under({"EveryOriginatingAgency": False}).operation(started))


def test_only_the_last_version_of_a_usage_is_delivered(api):
    groups = manifests.object_group("g"), manifests.object_group("h", usage="BinaryMaster_2")
    joined = groups[0].removesuffix("</DataObjectGroup>") + groups[1].partition(">")[2]
    assert try_load(manifests.manifest(manifests.unit("a", manifests.object_reference("g")), objects=joined)).ended

    assert texts(dip(api), "DataObjectVersion") == ["BinaryMaster_2"]


@pytest.mark.parametrize(
    ("query", "options", "task", "cause"),
    [
        ({"$query": [{"$eq": {"#id": "aucune"}}]}, {}, "CREATE_MANIFEST", "aucune unité"),
        (EVERY_UNIT | {"$threshold": 0}, {}, "CHECK_DISTRIBUTION_THRESHOLD", "seuil"),
        (EVERY_UNIT, {"dipExportType": "FULL"}, "CREATE_MANIFEST", "requesterIdentifier"),
        (EVERY_UNIT, {"sedaVersion": "2.1"}, "CREATE_MANIFEST", "entrée en SEDA 2.2"),
        (EVERY_UNIT, {"maxSizeThreshold": 50_000}, "CREATE_MANIFEST", "maxSizeThreshold"),
    ],
)
def test_a_dip_that_cannot_be_made_ends_ko_and_says_why(api, query, options, task, cause):
    plan = manifests.unit("a", manifests.object_reference("g"))
    try_load(manifests.manifest(plan, objects=manifests.object_group("g", size=50_000)))

    started = ask(api, query, **options)

    *_, failed, closing = api.operation(started)["events"]
    assert (failed["outDetail"], closing["outDetail"]) == (f"{task}.KO", "EXPORT_DIP.KO")
    assert cause in failed["evDetData"]
    assert cause in refusal(fetch(api, started))[1]


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ({"dslRequest": None}, 400, "dslRequest"),
        ({"dslRequest": {"$query": [{"$inconnu": 1}]}}, 400, "$inconnu"),
        ({"sedaVersion": "1.0"}, 412, "2.3"),
        ({"dipExportType": "TOUT"}, 400, "MINIMAL"),
        ({"maxSizeThreshold": -1}, 400, "octets"),
        ({"maxSizeThreshold": True}, 400, "entier"),
        ({"dipRequestParameters": {"comment": 3}}, 400, "comment"),
        ({"dataObjectVersionToExport": {"dataObjectVersions": [1]}}, 400, "usages"),
        ({"dataObjectVersionToExport": {"usages": []}}, 400, "usages"),
    ],
)
def test_a_faulty_request_starts_nothing(api, options, status, cause):
    refused_with, description = refusal(ask(api, **options))

    assert (refused_with, cause in description) == (status, True)
    assert not Operation.objects.filter(workflow="EXPORT_DIP").exists()


def test_a_key_that_means_nothing_is_named_in_the_report(api, visitor):
    load(unit("a"))

    started = ask(api, exportWithTree=True)

    assert "exportWithTree" in visitor().get(f"/exports/{started['X-Request-Id']}/").text


def test_a_contract_holds_on_the_dip_and_on_who_gets_it(store):
    given_fonds()
    bound, free = under(CONTRACT | {"WritingPermission": False}), under(EVERYTHING)

    manifest = dip(bound, exportWithLogBookLFC=True)

    assert sorted(unit_ids(manifest)) == sorted(f"U-{guid}" for guid in VISIBLE)
    assert SECRET.encode() not in etree.tostring(manifest).lower()
    assert "ACC-50" in texts(manifest, "Rule")
    assert refusal(fetch(bound, ask(free)))[0] == 404
    assert fetch(free, ask(bound)).status_code == 200
    assert refusal(ask(Caller()))[0] == 401


def test_a_dip_expires(api, monkeypatch):
    given_rules()
    load(unit("a"))
    started = ask(api)
    monkeypatch.setattr(drafts, "LIFETIME", -drafts.LIFETIME)

    assert "plus disponible" in refusal(fetch(api, started))[1]
