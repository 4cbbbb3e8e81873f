"""A typology on its rule's page and form, in the list, the versions and the Journal."""

import csv
import io

import pytest
from django.core.management import call_command
from django.urls import reverse

from rules import history
from rules.audit import RULES
from rules.domain.entries import COLUMNS, Note, write_rules
from rules.models import FileRule, RuleNote, referential
from rules.operations import import_rules, report_of
from tests.rules.builders import TABLEAU, entry, import_tableau, row
from tests.rules.pages import body, link, submit, text, tree, upload, words
from tests.rules.test_admin import ADMIN, form_of
from vitamadmin.logbook.verification.checks import Findings


@pytest.fixture
def client(visitor):
    import_tableau(0)
    return visitor()


def without(*rule_ids):
    return b"".join(write_rules("csv", (item.rule for key, item in TABLEAU.items() if key not in rule_ids)))


def listed(client, **query):
    return [words(cell) for cell in tree(client.get("/regles/", query)).find_class("rule-id")]


def test_a_page_shows_the_typology_and_a_companion_names_its_users(client):
    page = text(client.get("/regles/RH-02/"))

    assert "Typologie Sort final Élimination Point de départ Naissance" in page
    assert "RH-02-COM · 25 ans, point de départ : Décès Autre délai RH-02-COM2 · 120 ans" in page
    assert "Conditions Conserver les années en 0 et 5" in text(client.get("/regles/FIN-03/"))
    assert link(client.get("/regles/RH-02-COM2/"), "Dossier médical") == "/regles/RH-02/"


def test_a_form_sent_as_it_opens_changes_nothing(client):
    import_tableau(0, entry("A-DUC"), entry("A", "unlimited", storage_rule="A-DUC", other_cells="Lieu : cave\nN° : 2"))
    RuleNote.objects.filter(rule_id="FIN-01-COM").update(final_action="Keep")

    for rule_id in ("A", "FIN-01-COM", "FIN-03", "MP-03", "JUR-01-COM"):
        assert "rien ne changerait" in text(submit(client, form_of(client, rule_id))), rule_id


def test_a_typology_is_edited_versioned_found_in_the_journal_and_restored(client):
    form = form_of(client, "MP-03")
    preview = submit(client, form, trigger_kind="year-end", access_rule="RH-01-COM", conditions="Sauf sinistre")
    assert "Point de départ Autre événement Fin de l’année de clôture" in text(preview)
    report = submit(client, preview, reason="Circulaire")

    assert history.notes(0)["MP-03"] == Note(
        "Destroy", trigger_kind="year-end", conditions="Sauf sinistre", access_rule="RH-01-COM"
    )
    assert words(tree(report).find(".//h1")) == "Correction d’une règle de gestion"
    assert "Correction d’une règle de gestion" in text(client.get(reverse("logbook:list"), {"q": "MP-03"}))
    assert words(tree(client.get(link(report, "Voir au journal"))).find(".//h1")).startswith("Correction")
    assert "Communicabilité MP-03-COM RH-01-COM" in text(client.get(reverse("rules:comparison"), {"old": 1, "new": 2}))
    submit(client, submit(client, client.get(reverse("rules:version", args=[1]))), reason="Erreur")
    assert history.current_entries(0) == TABLEAU


def test_a_file_is_an_import_whatever_its_name(client, archivist):
    operation = import_rules(archivist, 0, io.BytesIO(without()), filename="Correction de la règle A.csv")

    assert words(tree(client.get(operation.get_absolute_url())).find(".//h1")).startswith("Import du référentiel")


def test_the_form_shows_a_notes_fault_on_its_field(client):
    form = submit(client, form_of(client, "FIN-01"), trigger_kind="event").context["adminform"].form

    assert "Nommez l’événement" in form.errors["event"][0]


def test_a_rule_that_changes_type_in_the_form_loses_what_the_form_hides(client):
    preview = submit(client, form_of(client, "FIN-02"), category="ReuseRule")

    assert "Sort final Conservation (vide) Communicabilité FIN-02-COM (vide)" in text(preview)


def test_the_form_takes_an_unlimited_rule_in_french_and_warns_of_a_lookalike(client):
    values = {"rule_id": "fin-01", "category": "AppraisalRule", "title": "Registres", "duration": "Illimitée"}

    preview = submit(client, client.get(f"{ADMIN}add/"), **values)
    submit(client, preview)

    assert "fin-01 ne diffère de FIN-01 que par les majuscules" in text(preview)
    assert referential(0)["fin-01"].duration.amount is None


def test_a_typology_that_loses_its_companion_says_so_until_it_is_repaired(client):
    preview = upload(client, without("RH-01-COM"))
    report = submit(client, preview, reason="Ménage")

    for page in (preview, report, client.get("/regles/RH-01/")):
        assert "La typologie RH-01 est à réparer : la règle RH-01-COM n’existe plus" in text(page)
    assert "1 règle renvoie à une règle qui a été supprimée" in text(client.get("/regles/"))
    assert listed(client, attention="repair") == ["RH-01"]
    assert "rien ne changerait" in text(submit(client, form_of(client, "RH-01")))
    submit(client, submit(client, form_of(client, "RH-01"), access_rule="MP-03-COM"), reason="Réparation")
    assert listed(client, attention="repair") == []


def test_the_command_and_the_report_give_the_notice_of_a_retyped_companion(client, archivist, tmp_path):
    (path := tmp_path / "regles.csv").write_bytes(without().replace(b"AccessRule", b"ReuseRule", 1))
    said = io.StringIO()

    call_command("import_rules", path, "--check", stdout=io.StringIO(), stderr=said)
    operation = import_rules(archivist, 0, io.BytesIO(path.read_bytes()))

    [notice] = report_of(operation)["Notices"]
    assert operation.status == "OK" and "FIN-01-COM a changé de type" in notice and notice in said.getvalue()


def test_the_list_sorts_ids_for_people_and_exports_its_typologies(client):
    import_tableau(0, *map(entry, ["1.10", "1.2", "1.1"]))

    exported = body(
        client.get("/regles/" + tree(client.get("/regles/")).xpath("//a[contains(@href, 'notes=1')]/@href")[0])
    )
    lines = {line["RuleId"]: line for line in csv.DictReader(io.StringIO(exported.decode("utf-8-sig")), delimiter=";")}

    assert listed(client)[:3] == list(lines)[:3] == ["1.1", "1.2", "1.10"]
    assert [lines["RH-01"][name] for name in ("Sort final", "Point de départ", "Communicabilité")] == [
        "Tri",
        "Naissance",
        "RH-01-COM",
    ]


def test_the_tableaus_import_is_offered_on_the_list_and_for_a_file_with_one_more_column(client):
    page = upload(client, "\n".join(map(";".join, [(*COLUMNS, "Sort final"), (*row("A"), "D")])).encode())

    assert "Échec du contrôle" in text(page)
    assert client.get(link(page, "comme un tableau de gestion"), follow=True).status_code == 200
    assert link(client.get("/regles/"), "Importer un tableau de gestion") == reverse("rules:schedule")


def test_a_file_with_more_columns_keeps_its_types_and_units_as_a_tableau(store, tmp_path):
    rows = [row("A", 18, "MONTH"), row("ACC", "unlimited"), row("HOL", None)]
    lines = [(*COLUMNS, "Sort final", "Lieu"), (*rows[0], "D", "Cave"), *rows[1:]]
    (path := tmp_path / "regles.csv").write_text("\n".join(map(",".join, lines)))

    call_command("import_schedule", path, stdout=io.StringIO(), stderr=io.StringIO())

    entries = history.current_entries(0)
    assert sorted(item.cells[:6] for item in entries.values()) == rows
    assert (entries["A"].note.final_action, entries["A"].note.other_cells) == ("Destroy", "Lieu : Cave")


def test_a_refused_restoration_speaks_of_no_file(client, units):
    import_tableau(0, entry("A"))
    units.used = {"A"}

    page = text(submit(client, client.get(reverse("rules:version", args=[1]))))

    assert "ne peut pas être restaurée" in page and "fichier" not in page


@pytest.mark.parametrize("altered", [{"access_rule": "FIN-01-COM"}, {"trigger_kind": "inconnu"}])
def test_verification_finds_an_altered_typology(client, altered):
    RuleNote.objects.filter(id=FileRule.objects.get(rule_id="RH-01").id).update(**altered)

    RULES.run(0, findings := Findings())

    assert findings.fault_count == 1
