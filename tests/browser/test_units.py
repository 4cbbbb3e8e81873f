from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.units.manifests import category, manifest, unit, zipped


def test_from_a_seda_package_to_a_corrected_unit(page, product, tmp_path):
    rules = category("AppraisalRule", ("APP-00001", "2010-06-01"), FinalAction="Destroy")
    rules += category("AccessRule", ("ACC-00005", "2010-06-01"))
    notice = unit("avis", title="Avis public", management=category("AccessRule", RefNonRuleId="ACC-00005"))
    package = tmp_path / "versement.zip"
    contract = unit("piscine", notice, title="Marché de la piscine", management=rules)
    package.write_bytes(zipped(manifest(contract, agency="MARCHES")))

    with product.serve("--demo") as url:
        log_in(page, url)
        expect(page.get_by_role("link", name="Héritage simple")).to_be_visible()
        page.get_by_role("link", name="Charger des unités").click()
        assert_accessible(page)
        page.get_by_label("Fichier").set_input_files(package)
        page.get_by_label("Date d’entrée").press("Enter")
        page.get_by_text("Rien n’a été enregistré pour l’instant").wait_for()
        assert_accessible(page)
        page.get_by_role("button", name="Charger ce fichier").click()
        page.get_by_text("2 unités ont été chargées").wait_for()
        assert_accessible(page)

        page.get_by_role("link", name="Marché de la piscine").click()
        page.get_by_role("group", name="Contenu").get_by_role("link", name="Avis public").click()
        page.get_by_text("Éliminable depuis le 01/06/2020").wait_for()
        choice = page.locator("#graphe").get_by_role("link", name="Vie privée")
        choice.click()
        page.locator("#graphe .box.stops", has_text="Bloquée").wait_for()
        expect(choice).to_be_focused()
        assert_accessible(page)

        page.get_by_role("link", name="Corriger").click()
        appraisal = page.locator("#AppraisalRule")
        appraisal.get_by_label("Ajouter une règle").select_option("APP-00001")
        appraisal.get_by_label("Sort final").select_option(label="Conservation")
        appraisal.get_by_label("Date de début").fill("29/02/2012")
        appraisal.get_by_label("Date de début").press("Enter")
        page.get_by_role("cell", name="28/02/2022 Échue", exact=True).wait_for()
        expect(page.get_by_role("heading", name="Avant d’enregistrer")).to_be_focused()
        assert_accessible(page)
        page.get_by_label("Motif de la correction").fill("Date de notification")
        page.get_by_role("button", name="Enregistrer la correction").click()

        page.get_by_text("La DUA est échue depuis le 28/02/2022").wait_for()
        expect(page.get_by_role("cell", name="Date de notification")).to_be_visible()
        page.goto(f"{url}/unites/marche-voirie-2014/")
        assert_accessible(page)
