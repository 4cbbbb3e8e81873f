"""The client, in front of the stand-in for Vitam."""

import traceback
from datetime import date

import httpx
import pytest
from cryptography.hazmat.primitives import serialization

from tests.client.vitam import CONTRACT, TENANT, WINDOW, guid
from tests.tls import Authority
from vitamadmin.client import (
    Certificate,
    CertificateError,
    Client,
    ClientError,
    ForbiddenError,
    NotFoundError,
    OperationFailedError,
    ReadOnlyError,
    ServerError,
    Status,
    UntrustedServerError,
)

F1 = {"$eq": {"#id": guid("f-1")}}
WRITES = [
    lambda client: client.units.ingest(b"PK"),
    lambda client: client.units.update(guid("f-1"), {"Title": "Autre"}),
    lambda client: client.units.update(guid("f-1"), {"Description": None}),
    lambda client: client.units.update_rules({"delete": [{"AccessRule": None}]}, F1, roots=guid("plan"), threshold=9),
    lambda client: client.units.reclassify(F1, add=guid("marches")),
    lambda client: client.units.reclassify(F1, pull=guid("factures"), roots=guid("factures"), depth=1),
    lambda client: client.elimination.analyse(date(2030, 1, 1)),
    lambda client: client.elimination.destroy(date(2020, 1, 1), F1),
    lambda client: client.access_contracts.update("AC-1", {"Name": "Autre"}),
    lambda client: client.access_contracts.update("AC-1", unset="Description"),
]


@pytest.fixture
def reach(vitam, authority):
    def make(identity=vitam.identity, **options):
        certificate = identity and Certificate(identity.certificate, identity.key)
        given = {"certificate": certificate, "ca": authority.certificate, "ingest_url": vitam.ingest_url}
        return Client(vitam.url, tenant=TENANT, access_contract=CONTRACT, **given | options)

    return make


@pytest.mark.parametrize("read_only", [False, True])
def test_reads_need_only_a_certificate(reach, read_only):
    with reach(read_only=read_only) as client:
        below = client.units.search(roots=guid("factures"), order_by="Title", fields="Title")

        assert list(below) == [{"Title": "f-1"}, {"Title": "f-2"}]
        assert (client.units.count(), client.units.count(roots=guid("plan"), depth=1)) == (7, 2)
        assert client.units.get(guid("f-1"))["NumeroSiret"] == ["123"]
        assert client.units.life_cycle(guid("f-1"))["#id"] == guid("f-1")
        assert client.rules.get("APP-1")["#id"] == client.rules.get("APP-1")["_id"] == guid("APP-1")
        assert [agency["#tenant"] for agency in client.agencies.search()] == [TENANT]
        assert client.profiles.get("PR-1") == {"Identifier": "PR-1"}
        with pytest.raises(NotFoundError):
            client.rules.get("APP-9")


def test_each_write_has_a_body_that_vitam_accepts_and_only_a_load_goes_to_the_second_address(reach, vitam):
    with reach() as client:
        operations = [write(client) for write in WRITES]

    assert [(operation.id, operation.status) for operation in operations] == [(n, Status.OK) for n in vitam.operations]
    assert [path for _, service, path in vitam.requests if service == "ingest"] == ["/ingest-external/v1/ingests"]


def event(code, details=None):
    task, outcome = code.split(".")
    return {"evType": task, "outcome": outcome, "outDetail": code, "outMessg": "Échec", "evDetData": details}


@pytest.mark.parametrize("details", ['{"evDetTechData": "Balise inconnue"}', "Balise inconnue", '["Balise inconnue"]'])
def test_a_refusal_gives_vitams_cause_in_whatever_form(reach, vitam, details):
    vitam.ending = [event("CHECK_SEDA.KO", details), event("PROCESS_SIP_UNITARY.KO")]

    with reach() as client, pytest.raises(OperationFailedError, match=r"CHECK_SEDA\.KO.*Balise inconnue"):
        client.units.ingest(b"PK")


def test_an_operation_that_vitam_has_paused_is_not_waited_for(reach, vitam):
    vitam.ending = [event("STP_OBJ_STORING.FATAL"), event("OBJ_STORAGE.FATAL")]

    with reach() as client, pytest.raises(ServerError, match=r"paused.*OBJ_STORAGE\.FATAL") as stopped:
        client.units.ingest(b"PK", timeout=0)

    assert [stopped.value.operation_id] == list(vitam.operations)


def test_read_only_client_sends_no_write(reach, vitam):
    with reach(read_only=True) as client:
        for write in [*WRITES, lambda client: client.rules.import_file(b"RuleId")]:
            with pytest.raises(ReadOnlyError):
                write(client)

    assert vitam.requests == []


def test_scan_passes_the_window_even_within_one_load_and_a_search_says_that_it_cannot(reach, vitam):
    for number in range(2 * WINDOW + 500):
        vitam.unit(f"piece-{number}", "f-2", load="large" if number > 300 else f"small-{number % 7}")

    with reach(page_size=WINDOW) as client:
        assert sorted(unit["#id"] for unit in client.units.scan(fields="Title")) == sorted(vitam.units)
        assert len(list(client.units.scan({"$eq": {"#unitups": guid("f-2")}}, fields="#id"))) == 2 * WINDOW + 500
        assert len(list(client.units.search(fields="#id", limit=WINDOW))) == WINDOW
        with pytest.raises(ClientError, match="Use `scan`"):
            list(client.units.search(fields="#id"))


@pytest.mark.parametrize("total", [WINDOW, WINDOW + 1])
def test_scan_of_rules_ends_at_the_edge_of_the_window(reach, vitam, total):
    for number in range(total - len(vitam.rules)):
        vitam.rule(f"R-{number}")

    with reach() as client:
        assert sorted(rule["RuleId"] for rule in client.rules.scan()) == sorted(vitam.rules)


def test_each_refusal_of_a_certificate_has_its_error(reach, authority, tmp_path):
    other = Authority(tmp_path, "Autre autorité")
    cases = [
        (reach(None), CertificateError),
        (reach(other.issue("Inconnu")), CertificateError),
        (reach(authority.issue("Expiré", starts=-9, expires=-2)), CertificateError),
        (reach(authority.issue("Non déclaré")), ForbiddenError),
        (reach(ca=other.certificate), UntrustedServerError),
    ]
    for client, kind in cases:
        with client, pytest.raises(kind):
            client.rules.count()


def test_encrypted_key_opens_with_its_password_which_is_never_shown(reach, vitam, tmp_path):
    key = serialization.load_pem_private_key(vitam.identity.key.read_bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    both = tmp_path / "both.pem"
    encrypted = key.private_bytes(*form, serialization.BestAvailableEncryption(b"sesame"))
    both.write_bytes(vitam.identity.certificate.read_bytes() + encrypted)

    with reach(certificate=Certificate(both, password="sesame")) as client:
        assert client.rules.count() == 4
    for wrong in (Certificate(both), Certificate(both, password="sesame!"), Certificate(both, "sesame")):
        with pytest.raises(ValueError, match="password") as refused:
            reach(certificate=wrong)
        assert "sesame" not in "".join(traceback.format_exception(refused.value))
    assert "sesame" not in repr(Certificate(both, password="sesame"))


def test_certificate_is_never_silently_unused(reach, vitam):
    with pytest.raises(ValueError, match="transport"):
        reach(transport=httpx.HTTPTransport())
    with pytest.raises(ValueError, match="https"):
        reach(ingest_url=vitam.ingest_url.replace("https", "http"))
