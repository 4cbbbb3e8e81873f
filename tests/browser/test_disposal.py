import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in


@pytest.mark.slow
def test_the_yearly_disposal_then_its_inspection(page, product):
    def follow(role, name, heading):
        page.get_by_role(role, name=name).first.click()
        page.get_by_role("heading", level=1, name=heading).wait_for()
        page.wait_for_load_state()
        assert_accessible(page)

    with product.serve("--demo") as url:
        log_in(page, url)
        follow("link", "Éliminations", "Éliminations")
        page.get_by_label("Date de référence").fill("31/12/2025")
        follow("button", "Lancer l’analyse", "Analyse au 31/12/2025")
        follow("link", "Relire la liste", "Unités analysées")
        page.goto(f"{page.url}&q=2012")
        page.get_by_label("Retirer Titres de recettes 2012").check()
        page.get_by_label("Motif").fill("Échantillon conservé")
        follow("button", "Retirer", "Unités analysées")
        expect(page.get_by_text("Contient tout ou partie de « Titres de recettes 2012 »")).to_be_visible()
        page.get_by_role("link", name="Revenir à l’analyse").click()
        follow("link", "Établir le bordereau", "Établir le bordereau")
        page.get_by_label("Organisme").fill("Commune de Val-sur-Ormoise")
        page.get_by_label("Service producteur", exact=True).fill("Direction des finances")
        page.get_by_label("Service d’archives").fill("Archives départementales")
        follow("button", "Établir le bordereau", "Bordereau d’élimination n°")
        with page.expect_download() as download:
            page.get_by_role("link", name="PDF à signer").click()
        assert download.value.path().read_bytes().startswith(b"%PDF")

        issued = page.locator("dt:text('Date du bordereau') + dd").inner_text()
        follow("link", "Enregistrer le visa", "Enregistrer le visa")
        page.get_by_label("Date du visa").fill(issued)
        page.get_by_label("Signataire").fill("La directrice des Archives départementales")
        page.get_by_label("Visa partiel").check()
        page.get_by_label("Lignes refusées").fill("1")
        follow("button", "Enregistrer le visa", "Bordereau d’élimination n°")
        page.get_by_role("button", name="Contrôler avant d’éliminer").click()
        page.get_by_label("J’ai le bordereau visé").check()
        assert_accessible(page)
        follow("button", "Enregistrer l’élimination", "Bordereau d’élimination n°")
        follow("link", "la liste à exécuter", "Liste à exécuter")
        page.go_back()
        follow("link", "sa fiche", "Unités éliminées")

        page.goto(f"{page.url}&q=mandats")
        row = page.get_by_role("row", name="Mandats de paiement et factures 2014").inner_text()
        page.goto(f"{url}/unites/?q={re.search('[0-9]+W[0-9]+', row)[0]}")
        follow("link", "Mandats de paiement et factures 2014", "Mandats de paiement et factures 2014")
        expect(page.get_by_text(f"Partiel, le {issued}, par La directrice")).to_be_visible()

        page.get_by_role("link", name="Journal", exact=True).click()
        page.get_by_label("Règle, unité, cote ou mots").fill("echantillon")
        page.get_by_role("button", name="Filtrer").click()
        page.wait_for_url("**/journal/?q=*")
        page.get_by_role("link", name="Version à imprimer").click()
        page.emulate_media(media="print")
        expect(page.locator("tbody tr")).to_have_text([re.compile("Échantillon conservé")])
        expect(page.get_by_role("navigation", name="Navigation principale")).to_be_hidden()
