import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.conftest import PASSWORD
from tests.units.builders import given_rules, load, unit
from tests.units.disposal.office import EXPIRED, Office
from tests.units.evidence.papers import scan
from vitamadmin.backups.saving import back_up
from vitamadmin.tenants.models import User


def chosen(name, content):
    return {"name": name, "mimeType": "application/pdf", "buffer": content}


@pytest.fixture
def two_destructions(visitor, product, tmp_path):
    """Made here and restored there, before the browser starts."""
    given_rules()
    office = Office(visitor())
    for guid in ("factures", "offres"):
        load(unit(guid, AppraisalRule=EXPIRED))
        office.dispose()
    # The server does not know the quick hasher of the tests.
    User.objects.update(password=PBKDF2PasswordHasher().encode(PASSWORD, "sel" * 8))
    back_up(tmp_path / "store.zip", lambda step, share: None)
    product.run("restore", "store.zip")
    return office.client.user.username


@pytest.mark.slow
def test_the_papers_of_a_destruction_arrive_later(two_destructions, page, product):
    with product.serve() as url:
        log_in(page, url, two_destructions, PASSWORD)
        page.get_by_role("link", name="éliminations sans certificat").click()
        assert_accessible(page)
        page.get_by_role("link", name="-001").click()
        expect(page.get_by_text("Il manque le visa signé et le certificat de destruction.")).to_be_visible()
        assert_accessible(page)

        page.get_by_label("Visa signé").check()
        page.get_by_label("Fichiers").set_input_files([chosen("visa.pdf", scan()), chosen("lettre.pdf", b"Madame,")])
        page.get_by_role("button", name="Joindre").click()
        expect(page.get_by_role("status")).to_contain_text("visa.pdf")
        expect(page.get_by_role("alert")).to_contain_text("n’est ni un PDF")
        assert_accessible(page)

        page.get_by_role("link", name="Revenir au bordereau").click()
        expect(page.get_by_label("Certificat de destruction")).to_be_checked()
        page.get_by_label("Fichiers").set_input_files(chosen("certificat.html", scan("JPEG")))
        page.get_by_role("button", name="Joindre").dblclick()
        expect(page.get_by_role("status")).to_contain_text("est joint et scellé")
        expect(page.locator(".evidence > .files > li")).to_have_count(2)
        with page.expect_download() as download:
            page.get_by_role("link", name="certificat.html.jpg", exact=True).click()
        assert download.value.suggested_filename == "certificat.html.jpg"
        assert download.value.path().read_bytes() == scan("JPEG")

        page.get_by_role("link", name="Écarter visa.pdf").click()
        page.get_by_label("Motif").fill("Il manque la page du cachet")
        assert_accessible(page)
        page.get_by_role("button", name="Écarter ce fichier").click()
        page.get_by_text("Fichiers écartés (1)").click()
        expect(page.get_by_text("Il manque la page du cachet")).to_be_visible()
        assert_accessible(page)

        page.get_by_role("link", name="sa fiche").click()
        page.get_by_role("link", name="Unité factures").click()
        expect(page.get_by_role("link", name="certificat.html.jpg")).to_be_visible()
        assert_accessible(page)
