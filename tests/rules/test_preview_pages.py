import io
import json
import time
from dataclasses import replace

import openpyxl
import pytest
from django.core.files.storage import default_storage
from django.test import Client

from rules.domain.entries import COLUMNS
from rules.models import referential
from rules.operations import import_rules
from rules.usage import Impact, Shift
from tests.rules.builders import row, rules_csv
from tests.rules.pages import address, body, link, submit, text, tree, upload, words
from vitamadmin.logbook import drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role, User
from vitamadmin.web.confirmation import STALE_PREVIEW


@pytest.fixture
def client(visitor):
    return visitor()


def test_nothing_is_saved_until_the_confirmation_which_leads_to_a_lasting_report(client):
    file = rules_csv(row("A", title="Œuvres d’art, 5 €"), "ACC-1", separator=";", encoding="cp1252")

    preview = upload(client, file, "règles.csv")

    assert "CSV, séparateur point-virgule, encodage Windows-1252" in text(preview)
    assert "Durée d’utilité administrative 1 Délai de communicabilité 1" in text(preview)
    assert (referential(0), Operation.objects.count()) == ({}, 0)

    report = submit(client, preview, reason="Première version")

    assert referential(0)["A"].title == "Œuvres d’art, 5 €"
    assert "2 ajoutées" in text(report) and "Première version" in text(report)
    assert body(client.get(link(report, "Fichier d’origine"))) == file.getvalue()
    assert json.loads(body(client.get(link(report, "Rapport JSON"))))["insertedRules"] == ["A", "ACC-1"]
    assert (submit(client, preview).status_code, Operation.objects.count()) == (404, 1)


def test_an_error_shows_on_its_cell_in_the_preview_and_in_the_report(client):
    preview = upload(client, rules_csv("A", row("<b>B</b>", category="AccessRulez")))
    assert "Confirmer" not in text(preview)
    exported = body(client.get(preview.wsgi_request.path + link(preview, "CSV"))).decode()

    report = submit(client, preview)

    for page in (preview, report):
        [cell] = tree(page).find_class("faulty")
        assert words(cell).endswith("AccessRulez : vouliez-vous dire AccessRule ?")
        assert [words(other) for other in cell.getparent()[:2]] == ["3", "<b>B</b>"]
    assert exported.splitlines()[1].startswith("3;<b>B</b>;RuleType;AccessRulez;")
    assert (Operation.objects.get().status, referential(0)) == ("KO", {})


def test_a_pdf_named_csv_is_refused_with_its_cause(client):
    assert "Ce fichier est un document PDF" in text(upload(client, b"%PDF-1.7\n"))


def test_a_file_over_the_limit_is_refused_on_the_form(client, settings):
    settings.LIMITS = replace(settings.LIMITS, table_bytes=10)

    assert "VITAMADMIN_LIMIT_TABLE_BYTES" in text(upload(client, rules_csv("A")))


def test_the_encoding_chosen_in_the_preview_is_the_one_applied(client):
    preview = upload(client, rules_csv(row("A", title="Île"), encoding="mac-roman"))

    submit(client, client.get(preview.wsgi_request.path, {"encoding": "mac-roman"}))

    assert referential(0)["A"].title == "Île"


def test_a_sheet_can_be_chosen_when_two_could_be_the_referential(client):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for name in ("2025", "2026"):
        sheet = workbook.create_sheet(name)
        sheet.append(COLUMNS)
        sheet.append(row(f"DE-{name}"))
    workbook.save(file)

    preview = upload(client, file)
    assert {"2025", "2026"} <= set(tree(preview).xpath("//select[@name='sheet']/option/@value"))
    submit(client, client.get(preview.wsgi_request.path, {"sheet": "2026"}))

    assert list(referential(0)) == ["DE-2026"]


def test_the_preview_leads_with_units_that_would_fall_due_and_exports_them(client, archivist, units):
    import_rules(archivist, 0, rules_csv("A", "B"))
    shift = Shift("u1", "Factures 2019", "/unites/u1/", "A", "2029-12-31", "2024-12-31", "AppraisalRule", "Destroy")
    units.used, units.foreseen = {"A"}, Impact(affected=40, retention_ended=3, sample=(shift,))

    preview = upload(client, rules_csv(row("A", 5), "B"))

    assert "3 unités arriveraient dès aujourd’hui au terme de la DUA" in words(tree(preview).find_class("notice")[0])
    assert "Avant : 31/12/2029 Après : 31/12/2024 DUA échue, sort final : Élimination" in text(preview)
    assert "Durée 10 ans 5 ans" in text(preview)
    exported = body(client.get(preview.wsgi_request.path, {"list": "impact", "export": "csv"})).decode()
    assert exported.splitlines()[1].startswith("Factures 2019;u1;A;Règle A;2029-12-31;2024-12-31;")
    assert "Dites pourquoi" in text(submit(client, preview))
    assert "Avertissement" in text(submit(client, preview, reason="Instruction"))


def test_removing_a_used_rule_is_refused_with_a_link_to_its_units(client, archivist, units):
    import_rules(archivist, 0, rules_csv("A", "B"))
    units.used = {"A"}

    preview = upload(client, rules_csv("B"))

    assert link(preview, "2 unités") == units.list_url("A", declaring=True)
    assert "Confirmer" not in text(preview)


def test_removing_every_rule_takes_an_explicit_agreement(client, archivist):
    import_rules(archivist, 0, rules_csv("A", "B"))
    preview = upload(client, rules_csv("C"))
    assert "toutes les règles actuelles seraient supprimées" in text(preview)

    submit(client, preview, reason="Refonte")
    assert sorted(referential(0)) == ["A", "B"]
    submit(client, preview, reason="Refonte", removal="on")
    assert list(referential(0)) == ["C"]


def test_a_stale_confirmation_saves_nothing_and_shows_the_new_plan(client, archivist):
    import_rules(archivist, 0, rules_csv("A"))
    preview = upload(client, rules_csv(row("A", 5)))
    import_rules(archivist, 0, rules_csv("A", "B"))

    again = submit(client, preview, reason="Instruction")

    assert again.status_code == 409
    assert STALE_PREVIEW in text(again) and "1 supprimée" in text(again)
    assert (referential(0)["A"].duration.amount, Operation.objects.count()) == (10, 2)
    submit(client, again)
    assert Operation.objects.latest("started").reason == "Instruction"


def test_a_pending_upload_belongs_to_one_author_on_one_tenant(client):
    client.user.memberships.create(tenant_id=1, role=Role.ARCHIVIST)
    colleague = Client()
    colleague.force_login(User.objects.create_superuser("collègue"))
    preview = upload(client, rules_csv("A"))

    assert submit(colleague, preview).status_code == 404
    session = client.session
    session["tenant"] = 1
    session.save()
    assert client.get(address(preview)).status_code == 404


def test_a_pending_upload_can_be_abandoned_and_expires(client, monkeypatch):
    abandoned, forgotten = upload(client, rules_csv("A")), upload(client, rules_csv("B"))
    submit(client, abandoned, cancel="")
    assert client.get(address(abandoned)).status_code == 404

    later = time.time() + drafts.LIFETIME.total_seconds() + 1
    monkeypatch.setattr(drafts, "time", type("Clock", (), {"time": lambda: later}))

    assert submit(client, forgotten).status_code == 404
    upload(client, rules_csv("C"))
    assert (len(default_storage.listdir("drafts")[1]), referential(0)) == (1, {})


def test_a_reader_cannot_upload(visitor):
    assert upload(visitor(Role.READER), rules_csv("A")).status_code == 403
