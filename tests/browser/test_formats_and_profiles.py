import pytest

from tests.browser.conftest import assert_accessible, log_in
from tests.referentials.formats_files import PDF, PDFA, TEXT, XML, signature_file
from tests.referentials.profiles_files import transfer, xsd


def send(page, label, content, button):
    page.get_by_label(label, exact=True).set_input_files({"name": "essai.xml", "mimeType": "", "buffer": content})
    page.get_by_role("button", name=button).click()


@pytest.mark.database
@pytest.mark.slow
def test_formats_are_updated_and_emptied_and_a_profile_judges_a_manifest(page, product, tmp_path):
    for kind, content in [
        ("formats", signature_file(PDF, PDFA, XML)),
        ("formats", signature_file(PDF.replace("Acrobat ", ""), XML, TEXT, version=2)),
        ("profiles", b'[{"Name": "Budgets", "Format": "XSD"}]'),
    ]:
        (path := tmp_path / "file").write_bytes(content)
        product.run("import_referential", kind, path)

    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/referentiels/formats/")
        assert_accessible(page)
        page.get_by_role("link", name="Voir ce qu’elle a changé").click()
        page.get_by_text("1 format ajouté, 1 modifié, 1 supprimé.").wait_for()
        assert_accessible(page)
        page.go_back()
        page.get_by_role("link", name="Vider le référentiel").click()
        page.get_by_label("Je confirme").check()
        assert_accessible(page)
        page.get_by_role("button", name="Vider le référentiel").click()
        page.get_by_text("Ce référentiel est vide").wait_for()

        page.goto(f"{url}/referentiels/profils-archivage/notices/PR-000001")
        page.get_by_role("link", name="Déposer le schéma").click()
        send(page, "Schéma", xsd(), "Déposer le schéma")
        page.get_by_role("link", name="Essayer un manifeste").click()
        send(page, "Manifeste", transfer(date="hier"), "Essayer le manifeste")
        page.get_by_role("cell", name="Ligne 3").wait_for()
        assert_accessible(page)
