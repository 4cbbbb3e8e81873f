"""Loading a referential, shortening a DUA and correcting a rule, as an archivist does them."""

import json
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.rules.builders import row, rules_csv

YEAR = datetime.now(UTC).year
INVOICES = row("APP-1", 10, title="Pièces comptables")
PRIVACY = row("ACC-1", 50, title="Œuvres d’art, 5 €, durée")


def send(page, url, name, file):
    page.goto(f"{url}/regles/import/")
    page.get_by_label("Fichier du référentiel").set_input_files(
        {"name": name, "mimeType": "application/vnd.ms-excel", "buffer": file.getvalue()}
    )
    page.get_by_role("button", name="Vérifier le fichier").click()


def confirm(page, reason, title="Rapport d’import"):
    page.get_by_label("Motif").fill(reason)
    page.get_by_role("button", name="Confirmer et enregistrer").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(title)


def downloaded(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.path().read_bytes()


def test_a_referential_saved_from_excel_is_checked_mended_and_imported(page, product):
    excel = {"separator": ";", "encoding": "cp1252"}
    mended = rules_csv(INVOICES, PRIVACY, **excel)
    with product.serve() as url:
        log_in(page, url)
        page.get_by_role("link", name="Importer un référentiel").first.click()
        expect(page.get_by_text("Le fichier remplace tout le référentiel")).to_be_visible()
        assert_accessible(page)

        send(page, url, "règles.csv", rules_csv(INVOICES, row("ACC-1", category="AccessRulez"), INVOICES, **excel))
        expect(page.locator("td.faulty")).to_contain_text(["vouliez-vous dire AccessRule ?", "aux lignes 2 et 4"])
        assert_accessible(page)

        send(page, url, "règles.csv", mended)
        expect(page.get_by_text("séparateur point-virgule, encodage Windows-1252")).to_be_visible()
        assert_accessible(page)
        confirm(page, "Mise en place")
        assert_accessible(page)
        assert downloaded(page, page.get_by_role("link", name="Fichier d’origine")) == mended.getvalue()
        page.locator("section", has_text="Fichiers").get_by_text("Détails techniques").click()
        report = json.loads(downloaded(page, page.get_by_role("link", name="Rapport JSON")))
        assert report["insertedRules"] == ["ACC-1", "APP-1"]

        page.get_by_role("link", name="Voir les règles").click()
        expect(page.get_by_role("cell", name="Œuvres d’art, 5 €, durée")).to_be_visible()
        assert_accessible(page)


def test_a_dua_is_shortened_by_a_file_then_corrected_on_the_admin_site(page, product):
    appraisal = {"Rules": [{"Rule": "APP-1", "StartDate": f"{YEAR - 7}-12-31"}], "FinalAction": "Destroy"}
    units = [
        {"#id": "serie", "Title": "Factures", "#management": {"AppraisalRule": appraisal}},
        {"#id": "dossier", "Title": "Factures de voirie", "#unitups": ["serie"]},
    ]
    common = {"#originating_agency": "Finances", "DescriptionLevel": "File"}
    (product.folder / "units.json").write_text(json.dumps([unit | common for unit in units]))
    (product.folder / "rules.csv").write_bytes(rules_csv(INVOICES, PRIVACY).getvalue())
    product.run("import_rules", "rules.csv")
    product.run("import_units", "units.json")
    with product.serve() as url:
        log_in(page, url)
        main = page.get_by_role("main")
        send(page, url, "sans-dua.csv", rules_csv(PRIVACY))
        page.get_by_role("link", name="1 unité", exact=True).click()
        expect(main.get_by_role("link", name="Factures", exact=True)).to_be_visible()

        send(page, url, "instruction.csv", rules_csv(row("APP-1", 5, title="Pièces comptables"), PRIVACY))
        expect(main).to_contain_text("2 unités arriveraient dès aujourd’hui au terme de la DUA")
        inherited = page.get_by_role("row").filter(has_text="Factures de voirie")
        expect(inherited).to_contain_text(f"31/12/{YEAR + 3} Après : 31/12/{YEAR - 2}")
        assert_accessible(page)
        confirm(page, "Nouvelle instruction")
        page.goto(f"{url}/unites/dossier/")
        expect(main).to_contain_text(f"31/12/{YEAR - 2}")

        page.goto(f"{url}/regles/APP-1/")
        page.get_by_role("link", name="Corriger").click()
        page.get_by_role("textbox", name="Durée").fill("six")
        page.get_by_label("Sort final").select_option(label="Tri")
        page.get_by_role("button", name="Voir l’aperçu").click()
        expect(main).to_contain_text("écrivez un nombre entier")
        assert_accessible(page)
        page.get_by_role("textbox", name="Durée").fill("6")
        page.get_by_role("button", name="Voir l’aperçu").click()
        confirm(page, "Erreur de saisie", "Correction d’une règle de gestion")

        page.goto(f"{url}/regles/APP-1/")
        expect(page.get_by_role("row").filter(has_text="Erreur de saisie")).to_contain_text("5 ans Après : 6 ans")
        assert_accessible(page)
        page.get_by_role("link", name="Version 1 du référentiel").click()
        expect(page.get_by_role("row").filter(has_text="APP-1")).to_contain_text("10 ans")
        assert_accessible(page)
        page.get_by_role("link", name="Comparer à la version en vigueur").click()
        expect(page.get_by_role("row").filter(has_text="Pièces comptables")).to_contain_text("10 ans 6 ans")
        assert_accessible(page)
