"""The page of a job finishes by itself, with JavaScript or without."""

from playwright.sync_api import expect

from tests.browser.conftest import NARROW, assert_accessible, log_in
from tests.test_serve_jobs import CORRECTION, FILES, give_large_folder, suspended_job


def ask_for_preview(page, url):
    page.goto(url + CORRECTION)
    page.locator("[name=rule]").select_option("APP-5")
    page.locator("[name=StartDate]").fill("01/01/2001")
    page.get_by_role("button", name="Voir").click()


def test_a_preview_is_cancelled_then_confirmed_and_a_file_comes_without_javascript(product, browser, page):
    give_large_folder(product)
    with product.serve() as url:
        log_in(page, url)
        ask_for_preview(page, url)
        suspended_job(product)
        assert_accessible(page)
        page.get_by_role("button", name="Annuler ce travail").click()
        expect(page.get_by_role("status")).to_contain_text("est annulé")
        expect(page.locator("[name=rule]")).to_have_value("APP-5")
        expect(page.locator("[name=StartDate]")).to_have_value("01/01/2001")

        page.get_by_role("button", name="Voir").click()
        page.get_by_role("button", name="Appliquer la correction").click()
        expect(page.get_by_label("Motif de la correction")).to_be_focused()
        assert_accessible(page)
        expect(page.get_by_role("heading", name="Aperçu")).to_be_visible()
        page.get_by_label("Motif de la correction").fill("Erreur de saisie")
        page.get_by_role("button", name="Appliquer la correction").click()
        page.get_by_text("1 unité").first.wait_for()
        assert "/corrections/ae" in page.url
        page.goto(f"{url}/travaux/")
        assert_accessible(page)
        page.set_viewport_size(NARROW)
        expect(page.get_by_text("Terminé")).to_be_in_viewport(ratio=1)

        plain = browser.new_context(java_script_enabled=False).new_page()
        log_in(plain, url)
        with plain.expect_download(timeout=120_000) as download:
            plain.goto(f"{url}/unites/fonds/?export=csv")
        assert len(download.value.path().read_text().splitlines()) == 1 + FILES
