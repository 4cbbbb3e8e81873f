import pytest

from tests.benchmarks.fonds import unit_id, write
from tests.browser.conftest import assert_accessible, log_in


@pytest.mark.slow
def test_a_rule_is_found_among_hundreds_from_the_keyboard(page, product, tmp_path):
    write("ruled", 300, tmp_path)
    product.run("import_rules", tmp_path / "rules.csv")
    product.run("import_units", tmp_path / "units.jsonl")
    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/unites/")
        page.get_by_text("Filtrer par règle ou par échéance").click()
        rule = page.get_by_role("searchbox", name="Règle", exact=True)
        rule.fill("marches")
        rule.press("Enter")
        page.get_by_text("Les 10 premiers choix sur 49").wait_for()
        assert_accessible(page)

        rule.focus()
        for key in ("Tab", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        page.locator(".chosen").wait_for()
        assert rule.input_value() == "DUA-12"
        assert page.inner_text(".list-head strong") == "1 unité"
        assert_accessible(page)

        page.goto(f"{url}/admin/units/unit/{unit_id(1)}/change/")
        carried = page.get_by_role("searchbox", name="Règle portée")
        carried.fill("marches serie 120")
        carried.press("Enter")
        page.get_by_role("heading", name="Avant d’enregistrer").wait_for()
        assert carried.input_value() == "DUA-120"
        page.goto(f"{url}/echeances/")
        page.goto(f"{url}/saisie/")
