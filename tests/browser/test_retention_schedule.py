import pytest
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.rules.retention_schedule.builders import TOWN_HALL, workbook


@pytest.mark.slow
def test_a_tableau_de_gestion_becomes_rules(page, product):
    def press(name):
        assert_accessible(page)
        page.get_by_role("button", name=name).click()

    data = workbook([*TOWN_HALL, ["RH 01", "Congés", "2 ans", "D"]])
    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/regles/")
        page.get_by_role("link", name="Importer un tableau de gestion").first.click()
        file = {"name": "mairie.xlsx", "mimeType": "application/octet-stream", "buffer": data}
        page.get_by_label("Fichier du tableau de gestion").set_input_files(file)
        press("Lire le tableau")
        page.get_by_label("Mairie").check()
        press("Lire cette feuille")
        expect(page.get_by_label("Colonne C DUA")).to_have_value("dua")
        press("Lire les lignes")
        page.get_by_role("group", name="5 à 10 ans").get_by_role("textbox").fill("10 ans")
        page.get_by_role("group", name="T/D").get_by_role("combobox").select_option("Tri")
        page.get_by_role("group", name="Voir le service").get_by_role("checkbox").check()
        press("Valider les réponses")
        page.get_by_label("Créer une autre règle").check()
        press("Valider les réponses")
        page.get_by_role("link", name="Corriger la ligne 16").click()
        page.get_by_label("Identifiant").fill("RH 03")
        press("Valider la ligne")
        press("Voir ce qui changerait")
        press("Confirmer et enregistrer")

        page.goto(f"{url}/regles/FIN 01/")
        for words in ("10 ans", "Élimination", "À compter de la clôture de l’exercice", "art. L. 123-22"):
            expect(page.get_by_role("main")).to_contain_text(words)
