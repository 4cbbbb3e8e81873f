import html
import io
import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.api.calls import Caller, refusal
from tests.referentials.profiles_files import rng, transfer, xsd
from vitamadmin.api.requests import ADMIN
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.profiles import PROFILES
from vitamadmin.referentials.operations import import_file, update_record
from vitamadmin.referentials.profiles.operations import attach_schema, validate_manifest
from vitamadmin.tenants import contexts
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role

ID, NOTICE = "PR-000001", {"Name": "Marchés publics", "Format": "XSD"}
EVERY, ONE, PAGES = f"{ADMIN}/profiles", f"{ADMIN}/profiles/{ID}", "/referentiels/profils-archivage"
AS_FILE = {"Accept": "application/octet-stream"}


def given(schema=None, tenant=0):
    import_file(OPERATOR, tenant, PROFILES, json.dumps([NOTICE]).encode())
    if schema:
        assert attach_schema(OPERATOR, tenant, ID, schema).status == "OK"


def profile(tenant=0):
    return referentials.find("profiles", tenant, ID)


def sent(client, page, content):
    response = client.post(f"{PAGES}/{page}/{ID}", {"file": SimpleUploadedFile("essai.xml", content)}, follow=True)
    return html.unescape(response.content.decode()).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("notice", "outcome"),
    [
        (NOTICE, "OK"),
        ({"Name": "Sans format"}, "EMPTY_REQUIRED_FIELD.KO"),
        (NOTICE | {"Path": "profil.xsd"}, "KO"),
        (NOTICE | {"Identifier": ID}, "IDENTIFIER_DUPLICATION.KO"),
    ],
)
def test_a_notice_is_checked_with_vitams_codes(store, notice, outcome):
    given()
    api = Caller()

    operation = api.operation(api.post(EVERY, [notice]))

    assert operation["events"][-1]["outDetail"] == f"STP_IMPORT_PROFILE_JSON.{outcome}"
    assert [found["Identifier"] for found in api.results(EVERY)] == [ID, *["PR-000002"] * (outcome == "OK")]


@pytest.mark.parametrize(
    ("changes", "outcome"), [({"Status": "X"}, "NOT_IN_ENUM.KO"), ({"Format": "DTD"}, "KO"), ({"Path": "a.xsd"}, "KO")]
)
def test_a_wrong_update_is_refused(store, changes, outcome):
    given()

    operation = update_record(OPERATOR, 0, PROFILES, ID, changes)

    assert operation.events[-1]["outDetail"] == f"STP_UPDATE_PROFILE_JSON.{outcome}"


def test_a_schema_is_uploaded_replaced_and_downloaded_as_it_was_sent(store):
    given()
    api, second = Caller(), xsd("<!-- é -->")
    assert refusal(api.get(ONE, None, AS_FILE))[0] == 404

    api.call("PUT", ONE, xsd())
    response = api.call("PUT", ONE, second)

    assert response.status_code == 201
    assert [event["outDetail"] for event in api.operation(response)["events"]] == [
        "OP_PROFILE_STORAGE.OK",
        "BACKUP_PROFILE.OK",
        "STP_IMPORT_PROFILE_FILE.OK",
    ]
    [notice] = api.results(ONE)
    assert re.fullmatch(rf"0_profile_{ID}_\d{{8}}_\d{{6}}\.xsd", notice["Path"]) and notice["#version"] == 2
    assert api.get(ONE, None, AS_FILE).getvalue() == second


def test_a_refused_schema_leaves_the_former_one(store):
    given(xsd())
    api, before = Caller(), profile()

    status, cause = refusal(api.call("PUT", ONE, xsd(inside='<xs:assert test="Date"/>')))

    assert (status, "Ligne 5 : L’élément assert" in cause) == (400, True)
    assert (profile(), api.get(ONE, None, AS_FILE).getvalue()) == (before, xsd())
    assert refusal(api.call("PUT", f"{EVERY}/absent", xsd()))[0] == 404


def test_a_schema_outlasts_a_correction_but_not_a_change_of_format(store):
    given(xsd())

    update_record(OPERATOR, 0, PROFILES, ID, {"Name": "Marchés"})
    assert validate_manifest(0, profile(), io.BytesIO(transfer()).read) == []
    update_record(OPERATOR, 0, PROFILES, ID, {"Format": "RNG"})

    assert validate_manifest(0, profile(), io.BytesIO(transfer()).read) == [
        (0, f"Le profil d’archivage « {ID} » n’a pas encore de schéma.")
    ]


def test_each_tenant_has_its_own_schema_and_an_export_imports_back(visitor):
    given(xsd())
    api = Caller(1)

    assert api.post(EVERY, visitor().get(f"{PAGES}/export.json").getvalue()).status_code == 201

    assert profile(1)["Name"] == NOTICE["Name"]
    assert refusal(api.get(ONE, None, AS_FILE))[0] == 404


@pytest.mark.parametrize(
    ("method", "path", "body", "permission"),
    [
        ("POST", EVERY, b"[]", "profiles:create:binary"),
        ("GET", ONE, None, "profiles:id:read:binary"),
        ("PUT", ONE, b"<a/>", "profiles:id:update:binaire"),
    ],
)
def test_the_file_form_of_a_route_has_a_permission_of_its_own(store, method, path, body, permission):
    admin = Caller(1)
    as_json = ["profiles:create:json", "profiles:id:read:json", "profiles:id:update:json"]
    rights = [{"Name": "JSON", "Permissions": as_json}, {"Name": "Fichier", "Permissions": [permission]}]
    admin.post(f"{ADMIN}/securityprofiles", rights)
    context = {"Name": "Portail", "Status": "ACTIVE", "Permissions": []}
    admin.post(f"{ADMIN}/contexts", [context | {"SecurityProfile": f"SEC_PROFILE-00000{rank}"} for rank in (1, 2)])
    without, holder = (Caller(0, contexts.get_context(f"CT-00000{rank}")) for rank in (2, 3))

    status, cause = refusal(without.call(method, path, body, AS_FILE))

    assert (status, permission in cause) == (401, True)
    assert holder.call(method, path, body, AS_FILE).status_code in (400, 404)


def test_an_archivist_uploads_a_schema_then_tries_manifests_which_logs_nothing(visitor):
    given()
    archivist = visitor()
    assert "est au format RNG" in sent(archivist, "depot", rng())
    assert "Le schéma est déposé" in sent(archivist, "depot", xsd())
    logged = Operation.objects.count()

    refused = sent(archivist, "essai", transfer(date="hier"))

    assert "Ligne 3" in refused and "L’élément « Date » vaut « hier »" in refused
    assert "Le manifeste respecte le profil" in sent(archivist, "essai", transfer())
    assert "archive zip" in sent(archivist, "essai", b"PK\3\4")
    assert Operation.objects.count() == logged


def test_a_reader_downloads_a_schema_and_cannot_replace_it(visitor):
    given(xsd())
    reader = visitor(Role.READER)

    download = reader.get(f"{PAGES}/schema/{ID}")

    assert (download.getvalue(), download["Content-Type"]) == (xsd(), "application/octet-stream")
    assert reader.post(f"{PAGES}/depot/{ID}").status_code == 403
