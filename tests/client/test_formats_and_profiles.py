"""Each test runs against the mock, then against a real server."""

import pytest

from tests.referentials.formats_files import PDF, PDFA, TEXT, signature_file
from tests.referentials.profiles_files import rng, xsd
from tests.units.manifests import manifest, unit
from vitamadmin.client import BadRequestError, Client, ForbiddenError, MockClient, NotFoundError, OperationFailedError

ID = "PR-000001"


@pytest.mark.database
def test_formats_are_checked_imported_and_found_from_tenant_1(server):
    for client in (MockClient(tenant=1), Client(server.url, server.token, tenant=1)):
        with client:
            assert client.formats.check_file(signature_file(PDF))["AddedPUIDs"] == ["fmt/18"]
            with pytest.raises(BadRequestError, match="Ligne 5"):
                client.formats.import_file(signature_file(PDFA))
            client.formats.import_file(signature_file(PDF, PDFA))

            operation = client.formats.import_file(signature_file(PDF, TEXT, version=2))

            assert (operation.status, client.formats.report(operation.id)["RemovedPUIDs"]) == ("WARNING", ["fmt/95"])
            assert client.formats.get("x-fmt/111")["Name"] == "Texte brut"
            assert list(client.formats.search({"$eq": {"Extension": "pdf"}}, fields="VersionPronom")) == [
                {"VersionPronom": "2"}
            ]


def test_another_tenant_cannot_import_formats(client):
    with pytest.raises(ForbiddenError, match="tenant 1"):
        client.formats.import_file(signature_file(PDF))


def test_a_profile_keeps_the_last_schema_that_was_accepted(client):
    client.profiles.create({"Name": "Marchés", "Format": "XSD"})
    with pytest.raises(NotFoundError, match="pas encore de schéma"):
        client.profiles.schema(ID)

    operation = client.profiles.upload_schema(ID, xsd())
    with pytest.raises(OperationFailedError, match="est au format RNG"):
        client.profiles.upload_schema(ID, rng())
    client.profiles.update(ID, {"Status": "ACTIVE"})

    assert operation.events[-1]["outDetail"] == "STP_IMPORT_PROFILE_FILE.OK"
    assert (client.profiles.schema(ID), client.profiles.get(ID)["#version"]) == (xsd(), 2)


def test_a_load_is_held_to_the_schema_of_the_profile_that_it_names(client):
    client.profiles.create({"Name": "Marchés", "Format": "XSD"})
    client.profiles.upload_schema(ID, xsd())
    package = manifest(unit("A")).replace(
        b"<Originating", f"<ArchivalProfile>{ID}</ArchivalProfile><Originating".encode()
    )

    with pytest.raises(OperationFailedError, match="le profil attend « Comment »"):
        client.units.ingest(package)
