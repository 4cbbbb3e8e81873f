import html
import json

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client

from tests.api.calls import Caller, refusal
from tests.referentials.formats_files import PDF, PDFA, TEXT, XML, signature_file
from vitamadmin.api.requests import ADMIN
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import store as referentials
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.formats.operations import empty_formats
from vitamadmin.referentials.operations import import_file
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.models import Role, User
from vitamadmin.web.confirmation import STALE_PREVIEW

ROUTE, PAGES = f"{ADMIN}/formats", "/referentiels/formats/"
FIRST = signature_file(PDF, PDFA, XML)
SECOND = signature_file(PDF.replace("Acrobat PDF", "PDF"), XML, TEXT, version=2, created="2025-06-01T00:00:00")


def given(*releases):
    return [import_file(OPERATOR, 0, FORMATS, release) for release in releases][-1]


def puids():
    return list(referentials.records("formats", 0))


def text(response):
    return html.unescape(response.content.decode())


@pytest.fixture
def platform(store):
    client = Client()
    client.force_login(User.objects.create_superuser("plateforme"))
    return client


def test_formats_are_imported_on_the_admin_tenant_and_read_from_any(store):
    api = Caller(1)

    assert refusal(Caller(0).post(ROUTE, FIRST))[0] == 401
    events = api.operation(api.post(ROUTE, FIRST))["events"]

    assert [event["outDetail"] for event in events] == [
        "FILE_FORMAT_REPORT.OK",
        "STP_BACKUP_REFERENTIAL_FORMAT.OK",
        "STP_REFERENTIAL_FORMAT_IMPORT.OK",
    ]
    [found] = Caller(0).results(f"{ROUTE}/fmt/95")
    assert (found["HasPriorityOverFileFormatID"], found["VersionPronom"], found["Alert"]) == (["fmt/18"], "1", False)


def test_the_report_tells_what_a_release_changed_and_every_format_takes_its_version(store):
    api = Caller(1)

    report = json.loads(api.get(f"{ADMIN}/rulesreport/{given(FIRST, SECOND).id}").getvalue())

    assert (report["PreviousPronomVersion"], report["NewPronomVersion"], report["StatusCode"]) == ("1", "2", "WARNING")
    assert (report["AddedPUIDs"], report["RemovedPUIDs"]) == (["x-fmt/111"], ["fmt/95"])
    assert report["UpdatedPUIDs"] == {"fmt/18": ['-  "Name" : "Acrobat PDF 1.4"', '+  "Name" : "PDF 1.4"']}
    assert report["Warnings"] == ["1 format quitte le référentiel."]
    assert [found["VersionPronom"] for found in api.results(ROUTE)] == ["2", "2", "2"]


@pytest.mark.parametrize(
    ("version", "created", "warnings"),
    [(10, "2025-01-01", 0), (9, "2025-01-01", 1), (10, "2023-01-01", 1), (9, "2024-01-01", 2), (8, "2023-01-01", 2)],
)
def test_a_release_that_is_not_newer_is_applied_with_warnings(store, version, created, warnings):
    operation = given(
        signature_file(PDF, version=9, created="2024-01-01T00:00:00"),
        signature_file(PDF, XML, version=version, created=f"{created}T00:00:00"),
    )

    assert (operation.status, len(operation.result["warnings"])) == ("WARNING" if warnings else "OK", warnings)
    assert puids() == ["fmt/101", "fmt/18"]


def test_a_check_or_an_invalid_file_changes_and_logs_nothing(store):
    api = Caller(1)

    assert api.post(f"{ROUTE}filecheck", FIRST).status_code == 200
    for route in (f"{ROUTE}filecheck", ROUTE):
        status, cause = refusal(api.post(route, signature_file(PDF, TEXT.replace("x-fmt/111", ".."))))
        assert (status, cause.startswith("Ligne 6 : Le PUID « .. »")) == (400, True)
    assert (puids(), Operation.objects.count()) == ([], 0)


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({}, ["fmt/18", "fmt/95", "fmt/101"]),
        ({"q": "fmt/95"}, ["fmt/95"]),
        ({"q": "ETENDU"}, ["fmt/101"]),
        ({"q": "application/pdf"}, ["fmt/18", "fmt/95"]),
        ({"extension": "*.XSD"}, ["fmt/101"]),
        ({"extension": "xs"}, []),
    ],
)
def test_a_reader_finds_formats_by_puid_name_type_or_extension(visitor, query, found):
    given(FIRST)

    export = visitor(Role.READER).get(PAGES, query | {"export": "csv"}).getvalue().decode()

    assert [line.split(";")[0] for line in export.splitlines()[1:]] == found


def test_any_tenant_sees_the_last_update(visitor):
    reader = visitor(Role.READER)
    assert "est vide" in text(reader.get(f"{PAGES}mise-a-jour/"))
    given(FIRST, SECOND)

    page = reader.get(f"{PAGES}mise-a-jour/")

    assert "a remplacé la version 1, du 31/01/2024" in text(page)
    assert [(change["effect"], change["puid"], change["differences"]) for change in page.context["page"]] == [
        ("Suppression", "fmt/95", []),
        ("Modification", "fmt/18", [("Nom", "Acrobat PDF 1.4", "PDF 1.4")]),
        ("Ajout", "x-fmt/111", []),
    ]


def test_emptying_needs_a_confirmation_and_is_logged_with_a_backup(platform):
    given(FIRST)
    posted = {"seen": platform.get(f"{PAGES}vider/").context["form"].initial["seen"], "reason": "Essai terminé"}

    assert "Cochez cette case" in text(platform.post(f"{PAGES}vider/", posted))
    assert len(puids()) == 3
    platform.post(f"{PAGES}vider/", posted | {"confirmed": "on"})

    operation = Operation.objects.get(workflow="STP_DELETE_FORMAT")
    assert (puids(), operation.status, operation.tenant, operation.reason) == ([], "OK", 1, "Essai terminé")
    with files.open_file(operation, "backup") as backup:
        assert json.load(backup) == {"collection": []}


def test_emptying_is_refused_if_an_import_came_since_the_page_was_opened(platform):
    given(FIRST)
    seen = platform.get(f"{PAGES}vider/").context["form"].initial["seen"]
    given(SECOND)

    page = platform.post(f"{PAGES}vider/", {"seen": seen, "confirmed": "on"}, follow=True)

    assert STALE_PREVIEW in text(page)
    assert len(puids()) == 3


def test_the_administrator_of_a_tenant_cannot_empty_the_formats(visitor):
    given(FIRST)
    administrator = visitor(Role.ADMINISTRATOR, 1)

    assert "Vider" not in text(administrator.get(PAGES))
    assert administrator.get(f"{PAGES}vider/").status_code == 403
    with pytest.raises(PermissionDenied):
        empty_formats(Actor.of(administrator.user), 1, previewed="")
