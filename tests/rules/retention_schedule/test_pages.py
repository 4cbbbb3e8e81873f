import pytest

from rules import history
from rules.operations import import_rules
from rules.operations.reports import UPLOAD
from tests.rules.builders import row, rules_csv
from tests.rules.pages import address, link, submit, text, tree, upload, words
from tests.rules.retention_schedule.builders import csv_of, workbook
from vitamadmin.core.tables import Row
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.wizard.memory import Memory

URL = "/regles/-/tableau-de-gestion/"
HEADER = "N°;Typologie;DUA;Sort final;Observations"


@pytest.fixture
def client(visitor):
    return visitor()


def read(client, *lines, **choices):
    """The page that follows the columns."""
    return submit(client, upload(client, csv_of(*lines), "tableau.csv", URL), **choices)


def field(page, heading, name="answer"):
    [item] = [item for item in tree(page).xpath("//li[div/h2]") if heading in words(item.find(".//h2"))]
    return f"{item.get('id').removeprefix('question-')}-{name}"


def confirm(client, review):
    return submit(client, submit(client, review), reason="Tableau validé")


def town_hall(client, data):
    questions = submit(client, submit(client, upload(client, data, "mairie.xlsx", URL), sheet="Mairie"))
    assert "3 questions" in text(questions)
    answers = {field(questions, "5 à 10 ans"): "10 ans", field(questions, "T/D"): "Tri"}
    return submit(client, questions, **answers, **{field(questions, "Voir le service", "leave"): "on"})


def test_a_workbook_is_added_with_its_notes_and_its_file_and_a_second_time_changes_nothing(client, archivist):
    import_rules(archivist, 0, rules_csv(row("ACC-1", 25)))
    review = town_hall(client, data := workbook())
    assert history.latest_version(0) == 1
    confirm(client, review)

    stored = history.current_entries(0)
    found = {
        key: (entry.rule.duration_label, entry.note.final_action, entry.note.trigger_label, entry.note.conditions)
        for key, entry in stored.items()
    }
    assert found == {
        "ACC-1": ("25 ans", "", "", ""),
        "ADM 01": ("0 an", "Destroy", "Fin de validité", ""),
        "ADM 02": ("5 ans", "Keep", "Clôture du dossier", ""),
        "FIN 01": ("10 ans", "Destroy", "Fin de l’année de clôture", ""),
        "FIN 02": ("2 ans", "Destroy", "Fin du contrat", ""),
        "FIN 03": ("10 ans", "Tri", "Clôture du dossier", "5 à 10 ans\nDétruire les marchés récurrents"),
        "FIN 04": ("10 ans", "Tri", "Clôture du dossier", "5 à 10 ans\nT/D"),
        "RH 01": ("80 ans", "Tri", "Naissance", ""),
    }
    assert stored["FIN 01"].note.source == "Code de commerce, art. L. 123-22"
    with open_file(Operation.objects.get(subject="Tableau de gestion mairie.xlsx, feuille « Mairie »"), UPLOAD) as file:
        assert file.read() == data
    assert "rien ne changerait" in text(submit(client, town_hall(client, data)))


def test_a_thousand_different_questions_are_asked_fifty_at_a_time(client):
    page = read(client, HEADER, *(f";Document {n};Voir note {n};D" for n in range(1000)))
    names = tree(page).xpath("//input[contains(@name, '-answer')]/@name")
    assert "1 000 questions" in text(page)
    assert "950 questions" in text(submit(client, page, **dict.fromkeys(names, "5 ans")))


def test_a_thousand_rows_take_one_answer(client):
    page = read(client, HEADER, *(f";Document {n};5 ou 10 ans;D" for n in range(1000)))
    confirm(client, submit(client, page, **{field(page, "5 ou 10"): "10 ans"}))
    assert [entry.rule.duration_label for entry in history.current_entries(0).values()] == ["10 ans"] * 1000


def test_an_unreadable_answer_is_refused_and_the_others_stay_typed(client):
    page = read(client, HEADER, "1;Devis;<b>court</b>;D", "2;Baux;long;C")
    short, long = field(page, "<b>court</b>"), field(page, "long")
    page = submit(client, page, **{short: "1 an", long: "10"})
    assert "Écrivez une seule durée" in text(page)
    assert "2 règles lues" in text(submit(client, page, **{long: "10 ans"}))


def test_a_line_can_be_corrected_left_out_and_taken_back(client):
    review = read(client, HEADER, "1;Devis;1 an;D;À compter de demain")
    review = submit(client, client.get(link(review, "Corriger")), leave="on", trigger="", final_action="Tri")
    assert "Aucune règle à importer" in text(review)
    confirm(client, submit(client, client.get(link(review, "Ligne 2")), leave=""))
    entry = history.current_entries(0)["1"]
    assert (entry.note.final_action, entry.note.trigger_kind) == ("Tri", "closure")
    assert entry.rule.description == "À compter de demain"


def test_a_rule_added_since_the_review_is_not_overwritten(client, archivist):
    review = read(client, HEADER, "1;Devis;1 an;D")
    import_rules(archivist, 0, rules_csv(row("1", title="Budgets")))
    page = submit(client, review)
    confirm(client, submit(client, page, **{field(page, "déjà celui d’une autre règle"): "add"}))
    assert {key: entry.rule.title for key, entry in history.current_entries(0).items()} == {
        "1": "Budgets",
        "1_2": "Devis",
    }


def test_the_header_the_columns_and_the_unit_can_be_chosen(client):
    page = upload(client, csv_of("Service;Finances", "Quoi;Combien", "Devis;6"), "tableau.csv", URL)
    page = client.get(page.wsgi_request.path, {"header": 2})
    assert "Indiquez au moins une colonne de durées" in text(submit(client, page))
    assert "déjà le contenu de la colonne A" in text(submit(client, page, B="title"))
    assert "DRH-APP-00001 Devis DUA : 6 mois" in text(submit(client, page, B="dua", unit="MONTH", id_prefix="DRH"))


def test_a_file_that_is_no_table_is_refused_with_its_cause(client):
    page = upload(client, b"%PDF-1.7\n", "tableau.xlsx", URL)
    assert "PDF" in words(tree(page).find_class("errorlist")[0])


def test_a_tableau_sent_as_a_referential_is_taken_over_without_a_second_upload(client):
    preview = upload(client, csv_of(HEADER, "1;Devis;1 an;D"))
    columns = client.get(link(preview, "Le lire comme un tableau de gestion"), follow=True)
    assert "1 règle lue" in text(submit(client, columns))
    assert "ressemble à un tableau" not in text(upload(client, csv_of("RuleId;RuleTyp", "1;x")))


def test_only_its_author_reaches_a_tableau_in_progress(client, visitor):
    url = address(read(client, HEADER, "1;Devis;1 an;D"))
    assert [visitor(role).get(url).status_code for role in (Role.READER, Role.ADMINISTRATOR)] == [403, 404]


def test_a_trigger_a_heading_and_a_reservation_are_answered_and_reviewed(client):
    lines = (";Foncier", "1;Baux;Validité + 5 ans;C;À compter du paiement", "2;Plans;1 an;D;Conserver un spécimen")
    page = read(client, HEADER, *lines)
    answers = {
        field(page, "cellule vide", "heading"): "on",
        field(page, "Point de départ", "event"): "fin du bail",
        field(page, "Sort final"): "Tri",
    }
    review = submit(client, page, **answers)
    assert "Conserver un spécimen" in text(review)
    confirm(client, review)
    leases, plans = (history.current_entries(0)[key] for key in "12")
    assert (leases.note.event, plans.note.final_action) == ("Fin du bail", "Tri")
    assert plans.rule.description.endswith("Rubrique : Foncier")


def test_corrected_columns_are_proposed_again_for_the_same_headings_on_that_tenant(client):
    def proposed(*lines):
        page = upload(client, csv_of(*lines), "tableau.csv", URL)
        return tree(page).xpath("//select[@name='B' or @name='C']/option[@selected]/@value"), text(page)

    read(client, "Typologie;Au bureau;Aux archives", "Devis;1 an;5 ans", B="duc", C="dua")
    fields, said = proposed("Finances", "", "TYPOLOGIE;Au bureau;Aux archives", "Baux;2 ans;10 ans")
    assert fields == ["duc", "dua"]
    assert "dernier fichier qui avait les mêmes en-têtes" in said
    assert proposed("Typologie;Aux archives;Au bureau", "Baux;10 ans;2 ans")[0] == ["dua", ""]
    assert Memory("schedule", 1).recall([Row(1, ("Typologie", "Au bureau", "Aux archives"))]) is None
