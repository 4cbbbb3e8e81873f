"""The export page, its report and its file."""

import hashlib
import time

import pytest
from django.core.files.storage import default_storage

from tests.referentials.builders import update
from tests.units.contracts.fonds import CONTRACT, SECRET, VISIBLE, given_contract, given_fonds
from tests.web.conftest import content, text
from tests.web.jobs import as_browser, run_jobs
from units.exporting.files import FORMATS
from vitamadmin.logbook import drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.jobs import deferring


@pytest.fixture
def reader(visitor):
    given_fonds()
    return visitor(Role.READER)


def export(client, address, format="ead", **fields):
    """The address of the report."""
    return client.post(address, {"format": format, "seda_version": "2.2", **fields}).url


def file_of(client, report):
    return content(client.get(f"{report}fichier/"))


def test_a_reader_exports_a_branch_and_the_journal_keeps_only_its_digest(reader):
    report = export(reader, "/exports/?branche=occulte-enfant")

    assert "2 unités ont été exportées" in text(reader.get(report))
    logged = Operation.objects.get(workflow="EXPORT_UNITS")
    assert hashlib.sha512(file_of(reader, report)).hexdigest() in logged.events[-1]["evDetData"]
    assert logged.files == {}


def test_ticked_units_go_with_or_without_their_content(reader):
    address = reader.post("/unites/?tout=1", {"unite": ["occulte-enfant", "seul"], "exporter": "1"}).url

    assert b"petit-enfant" in file_of(reader, export(reader, address, with_content="on"))
    assert b"petit-enfant" not in file_of(reader, export(reader, address))


def test_a_search_is_exported_whole(reader):
    report = export(reader, "/exports/?tout=1&recherche=producteur%3DSP-2")
    assert "2 unités ont été exportées" in text(reader.get(report))


def test_leaving_out_what_is_closed_is_never_ignored(reader):
    page = reader.post("/exports/?tout=1", {"format": "csv", "seda_version": "2.2", "communicable": "on"})
    assert "Seul le format EAD" in text(page)
    assert not Operation.objects.filter(workflow="EXPORT_UNITS").exists()


@pytest.mark.parametrize("format", [name for name in FORMATS if name not in ("xlsx", "ods")])
def test_nothing_of_a_hidden_unit_is_exported(reader, format):
    reader.user.memberships.update(access_contract=given_contract(CONTRACT))

    report = export(reader, "/exports/?tout=1", format)

    written = file_of(reader, report).decode()
    assert all(f"Unité {guid}" in written for guid in VISIBLE)
    assert SECRET not in written + reader.get(report).text
    assert "SP-2" not in written + reader.get(report).text
    assert reader.get("/exports/?branche=occulte-serie").status_code == 404


def test_a_restricted_account_gets_only_its_own_file_and_only_under_the_same_contract(reader, visitor):
    unbound, contract = visitor(Role.ARCHIVIST), given_contract(CONTRACT)
    reader.user.memberships.update(access_contract=contract)
    theirs, own = export(unbound, "/exports/?tout=1"), export(reader, "/exports/?tout=1")

    assert [reader.get(url).status_code for url in (theirs, f"{theirs}fichier/")] == [404, 404]
    assert file_of(unbound, own) == file_of(reader, own)
    update("accesscontracts", contract, {"ExcludedRootUnits": ["seul"]})
    assert reader.get(f"{own}fichier/").status_code == 404


def test_a_restricted_account_follows_its_queued_export(reader, settings, monkeypatch):
    reader.user.memberships.update(access_contract=given_contract(CONTRACT))
    settings.RUNS_JOBS = True
    monkeypatch.setattr(deferring, "AT_ONCE", 1)
    progress = export(as_browser(reader), "/exports/?tout=1")

    assert "En attente de son tour" in reader.get(progress, headers={"HX-Request": "true"}).text
    run_jobs()
    assert reader.get(progress, headers={"HX-Request": "true"}).headers["HX-Refresh"] == "true"
    assert "5 unités ont été exportées" in text(reader.get(progress, follow=True))


def test_the_file_expires(reader, monkeypatch):
    report, later = export(reader, "/exports/?tout=1"), time.time() + drafts.LIFETIME.total_seconds() + 5
    monkeypatch.setattr(time, "time", lambda: later)

    drafts.discard_expired()

    assert default_storage.listdir("drafts")[1] == []
    assert "n’est plus disponible" in text(reader.get(f"{report}fichier/", follow=True))
