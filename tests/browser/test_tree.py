from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.units.builders import unit, units_file


def test_the_tree_unfolds_in_place_from_the_keyboard_and_by_links_without_scripts(browser, page, product, tmp_path):
    boxes = [unit(f"b{rank}", "fonds", fields={"Title": f"Boîte {rank}"}) for rank in range(1, 61)]
    file = tmp_path / "unites.jsonl"
    file.write_bytes(units_file([unit("fonds"), unit("autre"), unit("piece", "autre", "b2"), *boxes]))
    product.run("import_units", str(file))

    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/unites/")
        page.get_by_role("link", name="Arborescence", exact=True).click()
        for title in ("Unité autre", "Unité fonds", "Boîte 2"):
            page.get_by_role("link", name=f"Déplier {title}", exact=True).press("Enter")
            expect(page.get_by_role("link", name=f"Replier {title}", exact=True)).to_be_focused()
        expect(page.get_by_role("link", name="Unité piece", exact=True)).to_have_count(2)
        assert_accessible(page)

        page.get_by_role("link", name="Unités suivantes").press("Enter")
        expect(page.get_by_role("link", name="Boîte 51", exact=True)).to_be_focused()
        page.get_by_role("link", name="Boîte 55", exact=True).click()
        page.get_by_role("heading", name="Boîte 55").wait_for()
        page.go_back()
        page.get_by_role("heading", name="Arborescence").wait_for()
        page.get_by_text("51 à 60 sur 60").wait_for()

        plain = browser.new_context(java_script_enabled=False).new_page()
        log_in(plain, url)
        plain.goto(f"{url}/unites/b2/")
        plain.get_by_role("link", name="Voir dans l’arborescence").click()
        expect(plain.get_by_role("link", name="Unité piece", exact=True)).to_be_visible()
        plain.get_by_role("link", name="Replier Boîte 2", exact=True).press("Enter")
        expect(plain.get_by_role("link", name="Déplier Boîte 2", exact=True)).to_be_focused()
        expect(plain.get_by_role("link", name="Unité piece", exact=True)).to_have_count(0)
