"""A load's logbook tells what was done, and nothing else."""

import hashlib

import pytest

from tests.units import manifests as seda
from tests.units.builders import block, exported, given_rules, try_load, unit, units_file
from units.domain.faults import AGENT, CONSISTENCY, DIGEST, VERSIONS
from units.models import Unit
from vitamadmin.api.requests import ACCESS, INGEST
from vitamadmin.logbook.execution import Execution


def versement(usage="BinaryMaster_1"):
    return seda.manifest(seda.unit("A", seda.object_reference("G")), objects=seda.object_group("G", usage=usage))


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()


def sent(api, data, headers=None):
    response = api.post(f"{INGEST}/ingests", data, {"X-Context-Id": "DEFAULT_WORKFLOW"} | (headers or {}))
    return api.operation(response)["events"]


def outcomes(events):
    events = [event for event in events if event["outcome"] != "STARTED"]
    found = {event["evType"]: event["outDetail"] for event in events}
    assert len(found) == len(events)
    return found


def test_each_task_lies_in_its_step(api):
    events = sent(api, seda.zipped(versement()))

    types = {event["evId"]: event["evType"] for event in events}
    parents = {event["evType"]: types.get(event["evParentId"]) for event in events}
    assert {event["outcome"] for event in events} == {"OK"}
    assert [name for name, parent in parents.items() if not parent] == [
        *("STP_SANITY_CHECK_SIP", "STP_UPLOAD_SIP", "STP_INGEST_CONTROL_SIP", "STP_UNIT_CHECK_AND_PROCESS"),
        *("STP_UNIT_METADATA", "STP_UNIT_STORING", "STP_ACCESSION_REGISTRATION", "STP_INGEST_FINALISATION"),
        "PROCESS_SIP_UNITARY",
    ]
    assert (parents[AGENT], parents["CHECK_HEADER"]) == ("CHECK_HEADER", "STP_INGEST_CONTROL_SIP")
    assert {VERSIONS, CONSISTENCY} <= parents.keys()
    assert DIGEST not in parents


def test_what_a_file_does_not_call_for_is_not_logged():
    of_json = outcomes(try_load([unit("a")]).events)
    of_tree = outcomes(try_load(seda.manifest(seda.unit("A")), workflow="HOLDING_SCHEME").events)

    assert of_json.keys().isdisjoint({VERSIONS, CONSISTENCY, "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT"})
    assert of_tree.keys().isdisjoint({AGENT, VERSIONS, "UNITS_RULES_COMPUTE", "ACCESSION_REGISTRATION"})
    assert "CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT" in of_tree


def test_only_a_file_that_attaches_has_that_check():
    alone, attached = try_load([unit("a")]), try_load([unit("b", "a")])

    assert "CHECK_ATTACHEMENT" not in outcomes(alone.events)
    assert outcomes(attached.events)["CHECK_ATTACHEMENT"] == "CHECK_ATTACHEMENT.OK"


def test_a_file_that_is_cut_short_passes_no_later_check(api):
    events = sent(api, versement()[:-60])

    assert [event["evType"] for event in events if event["evParentId"] and event["outcome"] == "OK"] == [
        *("CHECK_CONTAINER", "UPLOAD_SIP", "ATR_NOTIFICATION")
    ]
    assert outcomes(events)["STP_INGEST_CONTROL_SIP"] == "STP_INGEST_CONTROL_SIP.KO"


def test_a_task_with_two_kinds_of_fault_appears_once():
    faulty = [unit("a", AccessRule=block("ACC-99")), unit("b", AccessRule=block("APP-5"))]

    found = outcomes(try_load(faulty).events)

    assert found["UNITS_RULES_COMPUTE"] == "UNITS_RULES_COMPUTE.UNKNOWN.KO"
    assert found["UNITS_RULES_COMPUTE.CONSISTENCY"] == "UNITS_RULES_COMPUTE.CONSISTENCY.KO"


def test_the_api_refuses_an_unknown_usage_that_a_command_still_loads(api):
    refused = outcomes(sent(api, versement("Original")))
    assert refused[VERSIONS] == f"{VERSIONS}.INVALID_DATAOBJECTVERSION.KO"
    assert refused["CHECK_DATAOBJECTPACKAGE"] == "CHECK_DATAOBJECTPACKAGE.INVALID_DATAOBJECTVERSION.KO"
    assert not exported()

    loaded = try_load(versement("Original"))
    assert (loaded.status, outcomes(loaded.events)[VERSIONS]) == ("OK", f"{VERSIONS}.WARNING")
    assert Unit.objects.get().data_objects[0][0] == "Original"


def test_the_api_holds_no_seda_2_0_to_the_conventions_of_vitam(api):
    found = outcomes(sent(api, versement("Original").replace(b"seda:v2.2", b"seda:v2.0")))

    assert (found[VERSIONS], found["PROCESS_SIP_UNITARY"]) == (f"{VERSIONS}.WARNING", "PROCESS_SIP_UNITARY.OK")


def test_a_load_that_fails_at_its_last_write_claims_no_storage(monkeypatch):
    finish = Execution.finish

    def failing(execution, status, *arguments, **fields):
        if status.succeeded:
            raise OSError("disk full")
        finish(execution, status, *arguments, **fields)

    monkeypatch.setattr(Execution, "finish", failing)
    codes = [event["outDetail"] for event in try_load(versement()).events]

    assert codes[-3:] == ["UNITS_RULES_COMPUTE.OK", "UNIT_METADATA_INDEXATION.FATAL", "PROCESS_SIP_UNITARY.FATAL"]


@pytest.mark.parametrize("pack", [bytes, seda.zipped, lambda data: seda.tarred(data, "gz")])
def test_the_digest_is_that_of_the_manifest_whatever_holds_it(api, pack):
    headers = {"X-Manifest-Digest-Algo": "SHA-512", "X-Manifest-Digest-Value": hashlib.sha512(versement()).hexdigest()}

    assert outcomes(sent(api, pack(versement()), headers))[DIGEST] == f"{DIGEST}.OK"
    assert len(exported()) == 1


def test_the_digest_of_another_format_is_that_of_the_file(api):
    data = units_file([unit("a")])
    headers = {"X-Manifest-Digest-Algo": "SHA-256", "X-Manifest-Digest-Value": hashlib.sha256(data).hexdigest().upper()}

    assert outcomes(sent(api, data, headers))[DIGEST] == f"{DIGEST}.OK"
    assert len(exported()) == 1


@pytest.mark.parametrize(
    ("algorithm", "value", "words"),
    [
        ("SHA-256", "0" * 64, "annoncée"),
        ("CRC", "00", "inconnu"),
        (None, "00", "X-Manifest-Digest-Algo"),
        ("MD5", None, "X-Manifest-Digest-Value"),
    ],
)
def test_a_digest_that_does_not_hold_loads_nothing(api, algorithm, value, words):
    events = sent(
        api, seda.zipped(versement()), {"X-Manifest-Digest-Algo": algorithm, "X-Manifest-Digest-Value": value}
    )

    failed = [event for event in events if event["outcome"] == "KO"]
    assert [event["evType"] for event in failed] == ["STP_SANITY_CHECK_SIP", DIGEST, "PROCESS_SIP_UNITARY"]
    assert words in failed[1]["evDetData"]
    assert "CHECK_SEDA" not in outcomes(events)
    assert not exported()


def test_the_life_cycle_of_a_manifests_unit_repeats_the_tasks_of_its_load(api):
    sent(api, versement())

    [cycle] = api.results(f"{ACCESS}/logbookunitlifecycles/{Unit.objects.get().guid}")

    assert list(outcomes(cycle["events"])) == [
        *("LFC.LFC_CREATION", "LFC.CHECK_MANIFEST", "LFC.CHECK_UNIT_SCHEMA", "LFC.CHECK_CLASSIFICATION_LEVEL"),
        *("LFC.UNITS_RULES_COMPUTE", "LFC.CHECK_MANIFEST.LFC_CREATION", "LFC.UNIT_METADATA_INDEXATION"),
    ]
    assert (cycle["#version"], len({event["evId"] for event in cycle["events"]})) == (0, 7)
