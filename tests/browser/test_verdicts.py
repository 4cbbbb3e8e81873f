import pytest
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in


@pytest.mark.slow
def test_an_archivist_answers_a_reader_then_mends_an_anomaly(page, product):
    with product.serve("--demo") as url:
        log_in(page, url)
        search = page.get_by_role("search", name="Recherche rapide").get_by_role("searchbox")
        search.fill("MARCHE voirie 2014")
        search.press("Enter")
        link = page.locator("th a[href='/unites/marche-voirie-2014/']")
        listed = page.locator("tbody tr", has=link).locator("[data-label=Communicabilité]").inner_text().splitlines()[0]
        assert_accessible(page)

        link.click()
        access = page.locator(".verdict-card").last
        expect(access.locator(".sentence")).to_contain_text(listed)
        assert_accessible(page)
        page.get_by_label("Verdicts à une autre date").fill("01/01/2200")
        page.keyboard.press("Enter")
        expect(access).to_contain_text("prévision au 01/01/2200")
        expect(access).to_contain_text("Librement communicable")
        assert_accessible(page)

        page.get_by_role("link", name="Accueil").click()
        page.get_by_role("heading", name="votre attention aujourd’hui").wait_for()
        assert_accessible(page)
        conflict = page.get_by_role("link", name="1 unité aux sorts finaux en conflit")
        conflict.click()
        assert_accessible(page)
        page.locator("tbody th a").first.click()
        expect(page.get_by_role("list", name="Les avis en présence").get_by_role("listitem")).to_have_count(2)
        assert_accessible(page)

        page.get_by_role("link", name="Corriger", exact=True).click()
        page.locator("#AppraisalRule").get_by_label("Sort final").select_option(label="Conservation")
        page.get_by_role("button", name="Voir l’effet").first.click()
        page.get_by_label("Motif de la correction").fill("Dossier de subvention")
        page.get_by_role("button", name="Enregistrer la correction").click()
        expect(page.get_by_role("row", name="Dossier de subvention")).to_contain_text("admin")
        page.get_by_role("link", name="Accueil").click()
        expect(page.get_by_role("link", name="unités sans DUA")).to_be_visible()
        expect(conflict).to_have_count(0)
