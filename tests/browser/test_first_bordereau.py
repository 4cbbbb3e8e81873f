import pytest
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in

TABLEAU = """Tableau de gestion de la mairie;;;
N°;Typologie;DUA;Sort final
F1;Factures fournisseurs;10 ans;D
F2;Budgets primitifs;5 ans;C
R1;Demandes de congés;2 ans;D
"""
INVENTORY = """Récolement du sous-sol;;;;;;;;
Cote;Analyse;Dates extrêmes;Service versant;Typologie;DUA;Sort final;ml;Localisation
12 W 1-4;Factures des fournisseurs;2005-2008;Finances;Factures fournisseurs;;;0,40;Épi 1
12 W 5;Budgets;1995 à 2001;finances;F2;;;0,10;Épi 1
12 W 6;Factures sans date;s.d.;Finances;F1;;;0,10;Épi 1
14 W 1;Congés des agents;janvier-juin 2015;Personnel;Demandes de congé annuel;;;0,20;Épi 2
14 W 2;Candidatures sans suite;2012;Personnel;;5 ans;D;0,30;Épi 2
"""


@pytest.mark.slow
def test_from_an_empty_store_to_a_bordereau_with_its_linear_metres(page, product):
    def press(name, role="button"):
        page.get_by_role(role, name=name).first.click()
        page.wait_for_load_state()

    def choose(name, text):
        page.locator("[type=file]").set_input_files(
            {"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")}
        )

    main = page.get_by_role("main")
    with product.serve() as url:
        log_in(page, url)
        press("Importer un tableau de gestion", "link")
        choose("tableau.csv", TABLEAU)
        for name in ("Lire le tableau", "Lire les lignes", "Voir ce qui changerait", "Confirmer et enregistrer"):
            press(name)

        press("Charger un inventaire", "link")
        choose("inventaire.csv", INVENTORY)
        page.get_by_label("Service producteur").press("Enter")
        press("Lire les lignes")
        page.get_by_label("Demandes de congés").check()
        page.get_by_label("5 ans, élimination").check()
        assert_accessible(page)
        press("Valider les réponses")
        expect(page.get_by_role("row", name="12 W 1-4")).to_contain_text("31/12/2018")
        expect(main).to_contain_text("1,10 ml")
        assert_accessible(page)
        press("Charger ce fichier")

        press("Préparer une élimination", "link")
        press("Lancer l’analyse")
        press("Établir le bordereau", "link")
        page.get_by_label("Organisme").fill("Commune de Val-sur-Ormoise")
        page.get_by_label("Service producteur", exact=True).fill("Services de la mairie")
        page.get_by_label("Service d’archives").fill("Archives départementales")
        press("Établir le bordereau")

        page.get_by_role("link", name="PDF à signer").wait_for()
        for words in ("0,90 ml", "Factures des fournisseurs", "Congés des agents", "Candidatures sans suite"):
            expect(main).to_contain_text(words)
        for kept in ("Budgets", "Factures sans date"):
            expect(main).not_to_contain_text(kept)
