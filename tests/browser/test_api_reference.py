import pytest
from playwright.sync_api import expect

from tests.browser.conftest import log_in


@pytest.mark.slow
def test_a_token_from_the_admin_site_runs_a_search_on_the_reference_page(page, product):
    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/admin/tenants/token/add/")
        page.get_by_label("Nom").fill("Portail")
        page.get_by_role("button", name="Créer le jeton").click()
        secret = page.get_by_label("Jeton", exact=True).input_value()

        page.get_by_role("link", name="Documentation de l’API").click()
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".auth-container input").fill(secret)
        page.get_by_role("button", name="Apply credentials").click()
        page.locator(".btn-done").click()
        page.get_by_text("Chercher des règles (forme POST)").click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()

        expect(page.locator(".live-responses-table")).to_contain_text('"httpCode": 200')
