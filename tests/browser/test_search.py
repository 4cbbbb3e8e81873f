import pytest

from tests.browser.conftest import assert_accessible, log_in


@pytest.mark.slow
def test_an_archivist_searches_then_follows_the_schedule_to_its_units(page, product):
    with product.serve("--demo") as url:
        log_in(page, url)
        page.get_by_role("link", name="Unités", exact=True).click()
        assert "au sommet de l’arborescence" in page.inner_text("main")
        assert_accessible(page)

        search = page.get_by_role("search", name="Recherche rapide").get_by_role("searchbox")
        search.fill("MARCHES")
        search.press("Enter")
        page.get_by_role("link", name="Fin de DUA").click()
        assert "Fin de DUA" in page.inner_text("th[aria-sort=ascending]")
        assert "marché" in page.inner_text("tbody").lower()
        assert_accessible(page)

        page.get_by_text("Filtrer par règle ou par échéance").click()
        page.get_by_role("textbox", name="Du", exact=True).fill("31/02/2020")
        page.get_by_role("main").get_by_role("button", name="Chercher").click()
        assert "JJ/MM/AAAA" in page.get_by_role("alert").inner_text()
        assert_accessible(page)

        page.get_by_role("link", name="Échéances et gels", exact=True).click()
        page.get_by_label("À la date du").fill("30/06/2026")
        page.get_by_role("button", name="Afficher").click()
        overdue = page.get_by_role("row", name="Échues au 30/06/2026").get_by_role("link").first
        count = overdue.inner_text()
        assert_accessible(page)
        overdue.click()
        assert page.inner_text(".list-head strong") == f"{count} unités"
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV", exact=True).click()
        assert len(download.value.path().read_text().splitlines()) == int(count) + 1
