import pytest

from tests.browser.conftest import assert_accessible, log_in


@pytest.mark.slow
def test_the_register_leads_from_a_producer_to_the_units_of_a_load(page, product):
    with product.serve("--demo") as url:
        log_in(page, url)
        page.get_by_role("link", name="Unités", exact=True).click()
        page.get_by_role("link", name="Registre", exact=True).click()
        page.wait_for_url("**/registre/")
        assert page.locator(".bars svg").count() == page.locator("tbody tr").count() > 1
        assert_accessible(page)

        page.locator("tbody a").first.click()
        assert_accessible(page)
        page.get_by_role("link", name="fonds-exemple.jsonl").click()
        assert page.get_by_text("un seul chargement").is_visible()
