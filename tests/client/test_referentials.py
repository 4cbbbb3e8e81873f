"""Each test runs against the mock, then against a real server."""

import pytest

from tests.referentials.builders import agencies_file
from tests.units.builders import unit, units_file
from vitamadmin.client import BadRequestError, Client, ForbiddenError, MockClient, NotFoundError, OperationFailedError

FILE = agencies_file("SP-1,Voirie,", "SP/2,Écoles,")


def test_agencies_are_checked_imported_and_found(client):
    assert client.agencies.check_file(FILE)["InsertedAgencies"] == ["SP-1", "SP/2"]
    assert client.agencies.count() == 0

    operation = client.agencies.import_file(FILE)

    assert [event["outDetail"] for event in operation.events[-2:]] == ["BACKUP_AGENCIES.OK", "IMPORT_AGENCIES.OK"]
    assert client.agencies.report(operation.id)["Operation"]["evId"] == operation.id
    assert client.agencies.imported_file(operation.id) == FILE
    assert client.agencies.get("SP/2")["Name"] == "Écoles"
    assert list(client.agencies.search({"$match": {"Name": "ecole"}}, fields="Identifier")) == [{"Identifier": "SP/2"}]


def test_an_agency_that_has_units_stays(client):
    client.agencies.import_file(FILE)
    client.units.ingest(units_file([unit("A")]))

    with pytest.raises(OperationFailedError, match="a versé des archives"):
        client.agencies.check_file(agencies_file())
    with pytest.raises(OperationFailedError, match=r"IMPORT_AGENCIES\.DELETION\.KO"):
        client.agencies.import_file(agencies_file())
    assert client.agencies.count() == 2


def test_contracts_are_created_and_updated(client):
    client.management_contracts.create({"Name": "ARK"})
    client.ingest_contracts.create({"Name": "Voirie", "Description": "À revoir"}, {"Name": "Écoles"})

    operation = client.ingest_contracts.update("IC-000001", {"ManagementContractId": "MC-000001"}, unset="Description")

    contract = client.ingest_contracts.get("IC-000001")
    assert (contract["ManagementContractId"], contract["#version"], "Description" in contract) == (
        "MC-000001",
        1,
        False,
    )
    assert operation.type == "STP_UPDATE_INGEST_CONTRACT"
    assert [found["Name"] for found in client.ingest_contracts.search(order_by="-Identifier")] == ["Écoles", "Voirie"]


def test_each_refusal_has_its_exception(client):
    with pytest.raises(OperationFailedError, match=r"AGENCY_NOT_FOUND\.KO.*SP-9"):
        client.access_contracts.create({"Name": "x", "OriginatingAgencies": ["SP-9"]})
    with pytest.raises(BadRequestError, match="ACTIVE ou INACTIVE"):
        client.access_contracts.create({"Name": "x", "Status": "Actif"})
    with pytest.raises(NotFoundError):
        client.access_contracts.update("AC-000001", {"Name": "x"})
    with pytest.raises(ForbiddenError, match="tenant 1"):
        client.security_profiles.create({"Name": "x"})
    assert client.access_contracts.count() == 0


@pytest.mark.database
def test_contexts_and_security_profiles_are_written_from_tenant_1(server):
    for client in (MockClient(tenant=1), Client(server.url, server.token, tenant=1)):
        with client:
            client.security_profiles.create({"Name": "Lecture", "Permissions": ["units:read"]})
            client.contexts.create({"Name": "Portail", "SecurityProfile": "SEC_PROFILE-000001"})

            assert [found["Name"] for found in client.contexts.search()] == ["admin-context", "Portail"]
