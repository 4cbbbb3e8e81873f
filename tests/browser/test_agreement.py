import pytest
from playwright.sync_api import expect

from tests.browser.conftest import NARROW, WIDE, assert_accessible
from tests.conftest import PASSWORD
from tests.units.agreement.steps import correspondent, in_days
from tests.units.builders import given_rules, load, unit
from tests.units.disposal.office import EXPIRED, HEADER, series, today
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure


@pytest.fixture
def archivist(site, account):
    """Made before the browser starts. The correspondent answers for SP-1, and SP-2 answers on paper."""
    given_rules()
    configure(OPERATOR, 0, asks_agreement=True)
    for name, agency in {"factures": "SP-1", "offres": "SP-1", "paies": "SP-1", "voirie": "SP-2"}.items():
        load(series(name, agency=agency, AppraisalRule=EXPIRED), unit(f"{name}-1998", name, agency=agency))
    correspondent("finances", "SP-1")
    return account().username


def sign_in(page, site, username):
    page.context.clear_cookies()
    page.goto(f"{site}/connexion/")
    page.get_by_label("Identifiant").fill(username)
    page.get_by_label("Mot de passe").fill(PASSWORD)
    page.get_by_role("button", name="Se connecter").click()


def assert_page(page, text):
    """At desk and phone width."""
    expect(page.get_by_role("main")).to_contain_text(text)
    for size in (NARROW, WIDE):
        page.set_viewport_size(size)
        assert_accessible(page)


@pytest.mark.slow
def test_from_the_request_to_the_bordereau(archivist, site, page):
    sign_in(page, site, archivist)
    page.goto(f"{site}/eliminations/")
    page.get_by_role("button", name="Lancer l’analyse").click()
    page.get_by_role("link", name="Demander l’accord des services").click()
    for name, value in HEADER.items():
        page.locator(f"[name={name}]").fill(value)
    page.get_by_role("button", name="Demander l’accord des services").click()
    assert_page(page, "4 lignes sans réponse")

    sign_in(page, site, "finances")
    assert_page(page, "3 lignes attendent votre réponse")
    page.get_by_role("link", name="ligne 2 de la demande").click()
    assert_page(page, "Contenu de la ligne")
    page.get_by_role("link", name="Revenir aux lignes").click()
    page.get_by_label("Choisir Unité offres").check()
    page.get_by_role("button", name="Refuser").click()
    assert_page(page, "demande un motif")
    page.get_by_label("Motif").fill("Un contentieux est en cours")
    page.get_by_role("button", name="Refuser").dblclick()
    expect(page.get_by_role("status")).to_contain_text("1 ligne refusée")
    page.get_by_label("Choisir Unité paies").check()
    page.get_by_label("Motif").fill("Contrôle de la chambre régionale des comptes")
    page.get_by_label("Reporter jusqu’au").fill(f"{in_days(90):%d/%m/%Y}")
    page.get_by_role("button", name="Reporter", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text("1 ligne reportée")
    page.get_by_role("button", name="Accepter la ligne sans réponse").click()
    assert_page(page, "Vous avez répondu à tout")

    sign_in(page, site, archivist)
    page.get_by_role("link", name="demande d’accord en attente de réponses").click()
    page.get_by_role("link", name="Saisir une réponse sur papier de SP-2").click()
    page.get_by_label("Signataire").fill("Le chef de la voirie")
    page.get_by_label("Date de la réponse").fill(today())
    page.get_by_role("button", name="Accepter la ligne sans réponse").click()
    assert_page(page, "1 ligne acceptée")
    page.get_by_role("link", name="Revenir à la demande").click()
    page.get_by_role("link", name="Établir le bordereau").click()
    assert_page(page, "En-tête du bordereau")
    page.get_by_role("button", name="Établir le bordereau").click()
    assert_page(page, "2 lignes acceptées, 1 ligne refusée et 1 ligne reportée. Seules")

    page.get_by_role("link", name="demande n°").click()
    assert_page(page, "Reste hors de tout bordereau")
    page.get_by_role("link", name="Lever la ligne 2").click()
    assert_page(page, "Lever une ligne ne vaut pas accord")
    page.get_by_label("Motif").fill("Affaire jugée")
    page.get_by_role("button", name="Lever").click()
    expect(page.get_by_role("status")).to_contain_text("La levée est enregistrée")
