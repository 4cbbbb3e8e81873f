import pytest
from playwright.sync_api import expect

from tests.browser.conftest import NARROW, assert_accessible, log_in
from tests.units.builders import block, rules_file, unit, units_file


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


@pytest.mark.slow
def test_freeze_a_series_correct_its_files_then_release_it(page, product, tmp_path):
    series = unit("serie", AppraisalRule=block("APP-5 2000-01-01", action="Destroy"), fields={"Title": "Marchés"})
    files = [unit(f"lot{number}", "serie", fields={"Title": f"Lot {number}"}) for number in (1, 2, 3)]
    for command, content in (("import_rules", rules_file()), ("import_units", units_file([series, *files]))):
        (tmp_path / command).write_bytes(content)
        product.run(command, tmp_path / command)

    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/unites/serie/")
        page.get_by_role("link", name="Geler").click()
        page.get_by_label("Règle de gel", exact=True).select_option("HOL-OPEN")
        page.get_by_label("Motif du gel").fill("Recours d’un candidat")
        page.get_by_label("Propriétaire").fill("Service juridique")
        page.get_by_label("Date de réévaluation").fill("01/01/2999")
        press(page, "Voir l’effet")
        page.get_by_text("Ce gel couvrira 4 unités").wait_for()
        assert_accessible(page)
        press(page, "Confirmer le gel")
        page.get_by_text("Le gel est posé").wait_for()

        page.goto(f"{url}/unites/?q=lot")
        page.get_by_label("Sélectionner Lot 1").check()
        page.get_by_label("Sélectionner Lot 2").check()
        assert_accessible(page)
        press(page, "Corriger les unités cochées")
        page.get_by_text("Autres corrections").click()
        page.get_by_role("link", name="Bloquer l’héritage").click()
        page.get_by_label("Règle ou catégorie").select_option("*HoldRule")
        press(page, "Voir l’effet")
        page.get_by_label("Motif de la correction").fill("Lots hors litige")
        press(page, "Appliquer la correction")
        # The browser itself asks for the box, and sends nothing.
        expect(page.get_by_label("doivent perdre ce gel")).to_be_focused()
        assert_accessible(page)
        page.get_by_label("Je confirme").check()
        press(page, "Appliquer la correction")
        page.get_by_text("2 unités ont été modifiées").wait_for()
        assert_accessible(page)

        page.goto(f"{url}/gels/")
        assert_accessible(page)
        page.goto(f"{url}/unites/lot3/")
        page.locator(".notice", has_text="Recours d’un candidat").get_by_role("link").first.click()
        assert_accessible(page)
        page.get_by_role("link", name="Lever le gel").click()
        page.get_by_text("2 unités deviendraient éliminables").wait_for()
        page.set_viewport_size(NARROW)
        assert_accessible(page)
        page.get_by_label("Motif de la levée").fill("Recours rejeté")
        press(page, "Lever le gel")
        page.get_by_text("Le gel est levé").wait_for()
        page.get_by_role("link", name="Marchés").click()
        expect(page.get_by_role("cell", name="Recours rejeté")).to_be_visible()
