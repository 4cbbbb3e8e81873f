"""A load's transfer reply and its kept manifest."""

import io

import pytest
from lxml import etree

from tests.api.calls import Caller, refusal
from tests.units import builders
from tests.units.builders import exported, given_rules, try_load
from tests.units.contracts.fonds import given_contract
from tests.units.manifests import category, manifest, object_group, object_reference, unit, zipped
from tests.units.transfer.steps import KEPT, accept, issued
from units.formats.seda_reply import read_reply
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.operations.load_source import PLAIN_BYTES
from vitamadmin.api.requests import INGEST
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR

FONDS = manifest(unit("fonds", unit("plan", object_reference("g"))), objects=object_group("g"))


def reply_of(api, load):
    response = api.get(f"{INGEST}/ingests/{load.id}/archivetransferreply")
    assert response.status_code == 200, response.content
    return etree.fromstring(response.getvalue())


def system_ids(reply):
    return {found.get("id"): found.findtext("*/{*}SystemId") for found in reply.iterfind(".//{*}ArchiveUnit")}


def texts(reply, path):
    return [found.text for found in reply.iterfind(f".//{{*}}{path}")]


def test_an_acceptance_gives_the_id_of_each_unit_and_group(api):
    load = try_load(zipped({"manifest.xml": FONDS}))

    reply = reply_of(api, load)

    fonds, plan = exported().values()
    assert system_ids(reply) == {"fonds": fonds["#id"], "plan": plan["#id"]}
    assert texts(reply, "DataObjectGroupSystemId") == [plan["#object"]]
    assert texts(reply, "DataObjectVersion") == ["BinaryMaster_1"]
    assert (texts(reply, "ReplyCode"), texts(reply, "MessageIdentifier")) == (["OK"], [load.id])
    assert texts(reply, "MessageRequestIdentifier") == ["Versement 1"]
    assert texts(reply, "Identifier") == ["SA-1", "SV-1"]
    assert texts(reply, "GrantDate") == texts(reply, "Date")
    assert "aucun fichier joint" in reply.findtext("{*}Comment")


@pytest.mark.parametrize(("sent", "answered"), [("2.0", "2.1"), ("2.1", "2.1"), ("2.3", "2.3")])
def test_the_reply_is_in_the_version_of_the_transfer(api, sent, answered):
    reply = reply_of(api, try_load(manifest(unit("a"), version=sent)))

    assert reply.tag.endswith(f"seda:v{answered}}}ArchiveTransferReply")
    assert texts(reply, "ReplyCode") == ["WARNING"]


def test_a_refusal_names_the_unit_at_fault_and_grants_nothing(api, settings):
    given_rules()
    load = try_load(manifest(unit("good"), unit("bad", management=category("AccessRule", "<INCONNUE>"))))

    reply = reply_of(api, load)

    assert system_ids(reply) == {"bad": None}
    assert "LFC.UNITS_RULES_COMPUTE.UNKNOWN.KO" in texts(reply, "OutcomeDetail")
    assert any("<INCONNUE>" in message for message in texts(reply, "OutcomeDetailMessage"))
    assert texts(reply, "GrantDate") == []
    read = read_reply(io.BytesIO(etree.tostring(reply)), settings.LIMITS)
    assert (read.request, read.is_acceptance, bool(read.cause)) == ("Versement 1", False, True)


def test_a_file_that_cannot_be_read_has_its_refusal_too(api):
    load = try_load(zipped({"lisez-moi.txt": b"rien"}))

    reply = reply_of(api, load)

    assert (texts(reply, "ReplyCode"), texts(reply, "MessageRequestIdentifier")) == (["KO"], ["Non renseigné"])
    assert any("manifest.xml" in message for message in texts(reply, "OutcomeDetailMessage"))
    assert refusal(api.get(f"{INGEST}/ingests/{load.id}/manifests"))[0] == 404


def test_a_load_that_kept_no_identifier_lists_its_units_stored_or_gone(api):
    given_rules()
    load = builders.load(builders.unit("stays"), builders.unit("goes", AppraisalRule=KEPT))
    accept(issued())

    assert list(system_ids(reply_of(api, load)).values()) == ["stays", "goes"]
    assert "SEDA" in refusal(api.get(f"{INGEST}/ingests/{load.id}/manifests"))[1]


def test_a_seda_load_stored_with_no_file_still_has_its_reply(api):
    load = try_load(FONDS)
    Operation.objects.filter(id=load.id).update(files={})

    reply = reply_of(api, load)

    assert list(system_ids(reply).values()) == list(exported())
    assert texts(reply, "DataObjectVersion") == ["BinaryMaster_1"]
    assert "pas conservé" in refusal(api.get(f"{INGEST}/ingests/{load.id}/manifests"))[1]


def test_a_cancelled_load_no_longer_hands_out_its_acceptance(api, visitor):
    load, browser = try_load(FONDS), visitor()
    link = f"/chargements/{load.id}/reponse/"
    assert link in browser.get(f"/chargements/{load.id}/").text
    assert browser.get(link).getvalue() == api.get(f"{INGEST}/ingests/{load.id}/archivetransferreply").getvalue()

    assert remove(OPERATOR, 0, Removal(load=load.id), reason="Doublon").status == "OK"

    assert "annulé" in refusal(api.get(f"{INGEST}/ingests/{load.id}/archivetransferreply"))[1]
    assert link not in browser.get(link, follow=True).text


@pytest.mark.parametrize("padding", [0, PLAIN_BYTES])
def test_the_manifest_comes_back_as_it_came(api, padding):
    sent = FONDS + b"\n" * padding
    load = try_load(zipped({"manifest.xml": sent}))

    assert api.get(f"{INGEST}/ingests/{load.id}/manifests").getvalue() == sent


@pytest.mark.parametrize("file", ["archivetransferreply", "manifests"])
def test_a_caller_from_whom_units_are_hidden_gets_only_its_own_files(store, file):
    given_rules()
    theirs, api = try_load(FONDS), Caller()
    own = api.post(f"{INGEST}/ingests", FONDS, {"X-Context-Id": "DEFAULT_WORKFLOW"})["X-Request-Id"]
    api.headers["X-Access-Contract-Id"] = given_contract({"EveryOriginatingAgency": False})

    assert api.get(f"{INGEST}/ingests/{own}/{file}").status_code == 200
    assert "autre contexte" in refusal(api.get(f"{INGEST}/ingests/{theirs.id}/{file}"))[1]
