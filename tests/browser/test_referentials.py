import json

import pytest

from tests.browser.conftest import assert_accessible, log_in


@pytest.mark.slow
def test_an_administrator_imports_a_contract_then_corrects_it(page, product):
    (product.folder / "services.csv").write_text("Identifier,Name,Description\nSP-1,Voirie,\nSP-2,Urbanisme,\n")
    product.run("import_referential", "agencies", "services.csv")
    contracts = [{"Name": "Salle de lecture", "OriginatingAgencies": ["SP-1"]}]
    file = {"name": "contrats.json", "mimeType": "application/json", "buffer": json.dumps(contracts).encode()}

    with product.serve() as url:
        log_in(page, url)
        for name in ("Administration", "Référentiels", "Contrats d’accès", "Importer"):
            page.get_by_role("link", name=name, exact=True).first.click()
            assert_accessible(page)
        page.get_by_label("Fichier").set_input_files(file)
        page.get_by_role("button", name="Vérifier le fichier").click()
        assert_accessible(page)
        page.get_by_role("button", name="Confirmer l’import").click()
        assert_accessible(page)

        page.get_by_role("link", name="AC-000001").click()
        page.get_by_role("link", name="Corriger").click()
        assert_accessible(page)
        page.get_by_label("Urbanisme (SP-2)").check()
        page.get_by_role("button", name="Enregistrer", exact=True).click()

        page.goto(f"{url}/referentiels/contrats-acces/notices/AC-000001")
        assert page.locator(".facts li").all_inner_texts() == ["Voirie (SP-1)", "Urbanisme (SP-2)"]
        assert_accessible(page)
