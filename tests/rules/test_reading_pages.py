"""The list, a rule's page, and the versions."""

import io
from urllib.parse import urljoin

import pytest
from django.urls import reverse

from rules import history
from rules.domain.entries import Note
from rules.domain.proposal import Proposal
from rules.operations import apply, check_rules, import_rules
from tests.rules.builders import row, rules_csv
from tests.rules.pages import body, link, submit, text, tree, words
from vitamadmin.tenants.models import Role

NOTE = Note("Tri", "Clôture du dossier", "Instruction 2009/018")


@pytest.fixture
def reader(visitor, archivist, units):
    rules = [row("A", 25, "MONTH", title="Œuvres prêtées"), row("ACC", "unlimited"), row("B", 2), row("C", 90, "DAY")]
    apply(archivist, 0, Proposal(rules_csv(*rules).getvalue(), notes={"B": NOTE}), reason="Mise en place")
    units.used = {"B"}
    return visitor(Role.READER)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, ["A", "ACC", "B", "C"]),
        ({"q": "PRETEES oeuvres"}, ["A"]),
        ({"q": "cloture"}, ["B"]),
        ({"category": "AccessRule"}, ["ACC"]),
        ({"final_action": "Tri"}, ["B"]),
        ({"use": "unused"}, ["A", "ACC", "C"]),
        ({"sort": "duration"}, ["C", "B", "A", "ACC"]),
        ({"sort": "-covered"}, ["B", "A", "ACC", "C"]),
    ],
)
def test_the_list_is_searched_filtered_and_sorted(reader, query, expected):
    assert [words(cell) for cell in tree(reader.get("/regles/", query)).find_class("rule-id")] == expected


def test_counts_link_to_the_units(reader, units):
    for page in (reader.get("/regles/"), reader.get("/regles/B/")):
        assert link(page, "2 unités") == units.list_url("B", declaring=True)
        assert link(page, "7 unités") == units.list_url("B", declaring=False)


@pytest.mark.parametrize("url", ["?export=csv", "?export=ods", "-/referentiel.json", "-/versions/1.json"])
def test_what_the_pages_export_can_be_imported_without_a_change(reader, archivist, url):
    plan = check_rules(archivist, 0, io.BytesIO(body(reader.get(f"/regles/{url}")))).plan

    assert (plan.status, len(plan.differences.unchanged), bool(plan.differences)) == ("OK", 4, False)


def test_the_blank_template_is_a_valid_empty_referential(reader, archivist):
    plan = check_rules(archivist, 1, io.BytesIO(body(reader.get("/regles/-/modele.csv")))).plan

    assert (plan.status, plan.entries) == ("OK", {})


def test_a_rules_page_shows_its_note_and_its_history(reader, archivist):
    import_rules(archivist, 0, rules_csv(row("B", 5)), filename="2026.csv", reason="Nouvelle instruction")

    page = text(reader.get("/regles/B/"))

    assert "Sort final Tri Point de départ Date saisie à la main « Clôture du dossier »" in page
    assert "Source juridique Instruction 2009/018" in page
    assert "archiviste Durée : Avant : 2 ans Après : 5 ans Nouvelle instruction 2026.csv" in page
    assert "Corriger" not in page
    assert "Suppression Œuvres prêtées · 25 mois" in text(reader.get("/regles/A/"))


def test_any_id_has_a_page_of_its_own(visitor, archivist):
    ids = ["a/b", "DUA é 1", ".", "..", "a/../b", "import", "-/versions", "/a", "a/", "a\nb", "5%2F?#\\", "x" * 5000]
    import_rules(archivist, 0, rules_csv(*(row(rule_id, title=f"Titre {n}") for n, rule_id in enumerate(ids))))
    client = visitor()

    # urljoin resolves dot segments as a browser does.
    pages = [client.get(urljoin("/regles/", reverse("rules:detail", args=[rule_id]))) for rule_id in ids]

    assert [words(tree(page).find(".//h1")) for page in pages] == [f"Titre {n}" for n in range(len(ids))]
    assert reverse("rules:detail", args=["a/b"]) == "/regles/a/b/"


def test_any_two_versions_can_be_compared(reader, archivist):
    import_rules(archivist, 0, rules_csv(row("B", 5), "C"))
    import_rules(archivist, 0, rules_csv(row("B", 7), "D"))

    page = text(reader.get(reverse("rules:comparison"), {"old": 1, "new": 3}))

    assert "1 ajoutée 1 modifiée 3 supprimées 0 inchangée" in page
    assert "Durée 2 ans 7 ans" in page


def test_a_version_is_restored_with_its_notes_as_a_new_import(reader, visitor, archivist, units):
    units.used, client = set(), visitor()
    import_rules(archivist, 0, rules_csv("A"))
    assert reader.post(reverse("rules:restore", args=[1])).status_code == 403

    preview = submit(client, client.get(reverse("rules:version", args=[1])))
    assert history.latest_version(0) == 2
    submit(client, preview, reason="Import fait par erreur")

    assert (history.latest_version(0), history.current_entries(0)) == (3, history.entries_at(0, 1))
    assert "Restauration de la version 1" in text(client.get(reverse("rules:versions")))


def test_the_home_page_counts_rules_by_category(reader):
    assert "Durée d’utilité administrative 3 Délai de communicabilité 1" in text(reader.get("/"))
