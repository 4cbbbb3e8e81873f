import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils.html import strip_tags

from tests.referentials.builders import agencies_file, given, given_agencies, try_import, update
from tests.units.builders import load, unit
from tests.web.conftest import content, text
from tests.web.filling import click
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.operations import import_file
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role, User
from vitamadmin.web.confirmation import STALE_PREVIEW
from vitamadmin.web.templatetags.logbook import operation_label

AGENCIES = "/referentiels/services-agents/"


@pytest.fixture
def platform(store):
    client = Client()
    client.force_login(User.objects.create_superuser("admin"))
    return client


def checked(client, data):
    return client.post(f"{AGENCIES}import/", {"file": SimpleUploadedFile("services.csv", data)})


def confirm(client, preview):
    return client.post(f"{AGENCIES}import/", preview.context["form"].initial, follow=True)


def opened(client, kind, model, identifier):
    """The address of a record's form, and what a browser would post if nothing were touched."""
    url = f"/admin/referentials/{model}/{referentials.rows(kind, 0, [identifier]).get().pk}/change/"
    values = {field.name: field.value() for field in client.get(url).context["adminform"].form}
    return url, {name: value for name, value in values.items() if value is not None and value is not False}


def test_a_file_is_saved_only_once_its_check_is_confirmed(visitor):
    given_agencies("A", "B")
    client = visitor()

    preview = checked(client, agencies_file("A,Voirie,", "C,Écoles,"))
    assert "1 service ajouté, 1 modifié, 1 supprimé" in text(preview)
    assert sorted(referentials.names("agencies", 0)) == ["A", "B"]

    assert "Succès de l’import" in text(confirm(client, preview))
    assert referentials.names("agencies", 0) == {"A": "Voirie", "C": "Écoles"}
    assert "déjà été confirmé" in text(confirm(client, preview))


def test_a_confirmation_never_undoes_an_import_made_since_the_check(visitor):
    client = visitor()
    preview = checked(client, agencies_file("A,Voirie,"))
    given_agencies("B")

    again = text(confirm(client, preview))

    assert STALE_PREVIEW in again
    assert "1 supprimé" in again
    assert sorted(referentials.names("agencies", 0)) == ["B"]


def test_a_faulty_file_shows_each_error_with_its_line(visitor):
    page = text(checked(visitor(), agencies_file("A,,", "B,Voirie,", "B,Écoles,")))

    assert "Ligne 2 Le champ « Nom » (Name) est obligatoire. Ligne 4 La ligne 3 a déjà l’identifiant « B »." in page
    assert Operation.objects.get().status == "KO"
    assert not referentials.names("agencies", 0)


def test_the_list_is_searched_without_accents_and_its_export_imports_back(visitor):
    try_import("agencies", agencies_file("A/1,Écoles,", "B,Voirie,"))
    client = visitor(Role.READER)

    page = text(client.get(AGENCIES, {"q": "ECOLE"}))
    assert ("Écoles" in page, "Voirie" in page) == (True, False)
    assert "Service A/1" in text(client.get(f"{AGENCIES}notices/A/1"))
    try_import("agencies", content(client.get(f"{AGENCIES}export.csv")), tenant=1)
    assert referentials.records("agencies", 1) == referentials.records("agencies", 0)


def test_a_contract_names_its_units_but_not_to_an_account_that_a_contract_limits(visitor):
    load(unit("dossier", fields={"Title": "Dossier disciplinaire"}))
    [code] = given("accesscontracts", {"Status": "ACTIVE", "ExcludedRootUnits": ["dossier"]})
    client, url = visitor(Role.READER), f"/referentiels/contrats-acces/notices/{code}"
    assert "Dossier disciplinaire" in text(client.get(url))

    client.user.memberships.update(access_contract=code)

    assert "dossier" not in text(client.get(url)).lower()


@pytest.mark.parametrize(
    ("role", "url"),
    [
        (Role.READER, f"{AGENCIES}import/"),
        (Role.ARCHIVIST, "/referentiels/contrats-acces/import/"),
        (Role.ARCHIVIST, "/referentiels/contextes/"),
        (Role.ARCHIVIST, "/referentiels/contextes/export.json"),
        (Role.ARCHIVIST, "/admin/referentials/accesscontract/add/"),
        (Role.ADMINISTRATOR, "/referentiels/contextes/import/"),
        (Role.ADMINISTRATOR, "/admin/referentials/securityprofile/add/"),
    ],
)
def test_a_page_is_closed_to_a_role_that_is_too_low(visitor, role, url):
    assert visitor(role).get(url).status_code == 403


def test_a_correction_changes_only_what_was_touched(platform):
    given_agencies("A", "B")
    [code] = given("accesscontracts", {"Description": "Deux\nlignes", "OriginatingAgencies": ["A"]})
    before = referentials.find("accesscontracts", 0, code)
    url, form = opened(platform, "accesscontracts", "accesscontract", code)

    platform.post(
        url, form | {"OriginatingAgencies": ["B"], "WritingPermission": "on", "Description": "Deux\r\nlignes"}
    )

    after = referentials.find("accesscontracts", 0, code)
    assert after == before | {
        "OriginatingAgencies": ["B"],
        "WritingPermission": True,
        "LastUpdate": after["LastUpdate"],
    }


def test_a_form_opened_before_another_change_does_not_overwrite_it(platform):
    [code] = given("accesscontracts", {})
    url, form = opened(platform, "accesscontracts", "accesscontract", code)
    update("accesscontracts", code, {"Name": "Premier"})

    assert "Quelqu’un d’autre a modifié cette fiche" in text(platform.post(url, form | {"Description": "Second"}))
    assert referentials.names("accesscontracts", 0) == {code: "Premier"}


def test_nested_lists_are_edited_as_fields_and_an_error_shows_on_its_own(platform):
    [code] = given("managementcontracts", {})
    url, form = opened(platform, "managementcontracts", "managementcontract", code)
    prefix = "PersistentIdentifierPolicy-0-PersistentIdentifier"
    form |= {f"{prefix}PolicyType": "ARK", f"{prefix}Unit": "on"}

    refused = platform.post(url, form | {f"{prefix}Authority": "12"})
    assert list(refused.context["adminform"].form.errors) == [f"{prefix}Authority"]

    platform.post(url, form | {f"{prefix}Authority": "12345"})
    assert referentials.find("managementcontracts", 0, code)["PersistentIdentifierPolicy"] == [
        {
            "PersistentIdentifierPolicyType": "ARK",
            "PersistentIdentifierAuthority": "12345",
            "PersistentIdentifierUnit": True,
        }
    ]


def test_a_context_is_added_with_the_contracts_of_each_tenant(platform):
    [contract] = given("accesscontracts", {}, tenant=1)
    form = {"Name": "Portail", "Status": "ACTIVE", "SecurityProfile": "admin-security-profile", "seen": 0}

    platform.post(
        "/admin/referentials/context/add/",
        form | {"Permissions-1-tenant": "on", "Permissions-1-AccessContracts": [contract]},
    )

    assert referentials.find("contexts", 0, "CT-000002")["Permissions"] == [
        {"tenant": 1, "AccessContracts": [contract]}
    ]


def test_an_archivist_adds_corrects_and_removes_one_agency_unless_it_is_used(visitor):
    given_agencies("A", "B")
    load(unit("u", agency="A"))
    client = visitor()
    (used, form), (unused, _) = (opened(client, "agencies", "agency", code) for code in "AB")

    client.post("/admin/referentials/agency/add/", {"Identifier": "C", "Name": "Écoles", "seen": 0})
    client.post(used, form | {"Name": "Voirie", "Places": "Lyon\r\nSète"})
    pages = [client.post(url.replace("change", "delete"), {"post": "yes"}, follow=True) for url in (used, unused)]

    assert "a versé des archives" in text(pages[0])
    assert referentials.names("agencies", 0) == {"A": "Voirie", "C": "Écoles"}
    assert referentials.find("agencies", 0, "A")["Places"] == ["Lyon", "Sète"]


def test_an_agency_edited_by_hand_is_told_and_logged_as_such_and_never_as_an_import(visitor):
    given_agencies("A")
    load(unit("u", agency="A"))
    client = visitor()

    added = client.post("/admin/referentials/agency/add/", {"Identifier": "C", "Name": "Écoles"}, follow=True)
    (address, form), (used, _) = (opened(client, "agencies", "agency", code) for code in "CA")
    untouched = client.post(address, form, follow=True)
    changed = client.post(address, form | {"Name": "Crèches"}, follow=True)
    question = client.get(address.replace("change", "delete"))
    deleted = click(question, "Supprimer ce service").send(client, follow=True)
    client.post(used.replace("change", "delete"), {"post": "yes"})

    def told(page):
        return [" ".join(strip_tags(message.message).split()) for message in page.context["messages"]]

    assert told(added) == ["Le service « Écoles » (C) a été ajouté. Voir l’opération au journal"]
    assert told(untouched) == ["Vous n’avez rien changé : la notice reste telle qu’elle était."]
    assert told(changed) == ["Le service « Crèches » (C) a été corrigé. Voir l’opération au journal"]
    assert told(deleted) == ["Le service « Crèches » (C) a été supprimé. Voir l’opération au journal"]
    assert "<h1>Supprimer un service</h1>" in question.text
    journal = text(client.get("/journal/"))
    for edit in ("Ajout", "Correction", "Suppression"):
        assert f"{edit} d’un service {edit} du service C archivist-0 Succès" in journal
    assert "Suppression du service A archivist-0 Échec" in journal


def test_a_contract_added_by_hand_is_no_import_either_but_a_file_of_any_name_is(platform):
    added = platform.post("/admin/referentials/accesscontract/add/", {"Name": "Salle", "Status": "ACTIVE"}, follow=True)
    import_file(OPERATOR, 0, KINDS["accesscontracts"], b'[{"Name": "B"}]', filename="Ajout du contrat d’accès B")

    assert "Le contrat d’accès « Salle » (AC-000001) a été ajouté" in text(added)
    assert "import" not in text(added).lower()
    labels = [operation_label(operation) for operation in Operation.objects.order_by("started")]
    assert labels == ["Ajout d’un contrat d’accès", "Import des contrats d’accès"]


def test_an_agency_that_changed_since_its_deletion_was_offered_is_shown_again_first(visitor):
    given_agencies("A", "B")
    client = visitor()
    address, form = opened(client, "agencies", "agency", "B")
    deletion = click(client.get(address.replace("change", "delete")), "Supprimer ce service")
    client.post(address, form | {"Name": "Voirie"})

    again = deletion.send(client, follow=True)

    assert STALE_PREVIEW in text(again)
    assert "Voirie" in text(again)
    assert referentials.names("agencies", 0)["B"] == "Voirie"
    click(again, "Supprimer ce service").send(client)
    assert list(referentials.names("agencies", 0)) == ["A"]
