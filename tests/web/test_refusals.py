"""A file that the browser sends, and that is refused, is in the Journal at once, and once."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from rules.models import FileRule
from tests.rules.builders import row, rules_csv
from tests.rules.pages import address, body, link, submit, text, upload
from tests.units.builders import block, given_rules, load, unit
from vitamadmin.logbook.models import Operation
from vitamadmin.web import repeats

FAULTY = rules_csv(row("APP-1", category="AccessRulez")).getvalue()


def refusals():
    return list(Operation.objects.exclude(status__in=["OK", "WARNING"]).values_list("subject", "status"))


@pytest.mark.parametrize("url", ["/regles/import/", "/admin/rules/filerule/import/"])
def test_a_faulty_rules_file_is_logged_and_its_report_is_one_click_away(visitor, url):
    client = visitor()

    page = upload(client, FAULTY, url=url)
    client.get(address(page))
    submit(client, page)

    assert refusals() == [("regles.csv", "KO")]
    assert "vouliez-vous dire AccessRule" in text(page)
    assert "Relire le fichier" in text(page)
    report = json.loads(body(client.get(link(page, "rapport JSON"))))
    assert report["error"]["line 2"][0]["Information additionnelle"] == "AccessRulez"


def test_a_sound_file_logs_nothing_before_its_confirmation(visitor):
    upload(visitor(), rules_csv(row("APP-1")))

    assert not Operation.objects.exists()


@pytest.mark.parametrize("double_click_seconds", [5, 0])
@pytest.mark.parametrize(
    ("url", "field", "content"),
    [
        ("/regles/import/", "import_file", FAULTY),
        ("/regles/import/", "import_file", b""),
        ("/regles/-/tableau-de-gestion/", "import_file", b"%PDF-1.4\0\1\2"),
        ("/referentiels/services-agents/import/", "file", b"Identifier,Name,Description\n,Sans code,\n"),
        ("/referentiels/contrats-acces/import/", "file", b"pas du JSON"),
    ],
)
def test_a_double_click_or_a_reload_logs_it_once(visitor, monkeypatch, double_click_seconds, url, field, content):
    monkeypatch.setattr(repeats, "DOUBLE_CLICK_SECONDS", double_click_seconds)
    client = visitor("administrator")

    def send(rendering):
        return client.post(url, {field: SimpleUploadedFile("f", content), "_rendering": rendering}, follow=True)

    for page in (send("first"), send("first")):
        assert json.loads(body(client.get(link(page, "rapport JSON"))))
    assert refusals() == [("f", "KO")]
    send("second")
    assert len(refusals()) == 2


def test_an_empty_file_of_units_is_logged_too(visitor):
    upload = {"file": SimpleUploadedFile("unites.csv", b""), "workflow": "DEFAULT_WORKFLOW"}

    page = visitor().post("/chargements/", upload, follow=True)

    assert "Le fichier est vide" in text(page)
    assert list(Operation.objects.values_list("subject", "status")) == [("unites.csv", "KO")]


def test_a_refused_restoration_or_removal_is_logged(visitor):
    given_rules({"APP-5": "5 YEAR"})
    given_rules()
    load(unit("a", AppraisalRule=block("APP-10", action="Keep")))
    client, used = visitor(), FileRule.objects.get(rule_id="APP-10")

    restoration = client.post("/regles/-/versions/1/restauration/", follow=True)
    client.post(f"/admin/rules/filerule/{used.id}/delete/", {"post": "yes"})

    assert sorted(refusals()) == [("Restauration de la version 1", "KO"), ("Suppression de la règle APP-10", "KO")]
    assert "Corrigez le fichier" not in text(restoration)
