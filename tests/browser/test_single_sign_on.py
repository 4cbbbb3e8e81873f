"""The whole round, between a real browser, `serve` and a real provider."""

from concurrent.futures import ThreadPoolExecutor

import httpx
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.oidc.provider import DISCOVERY, SECRET, Provider
from tests.product import ADMIN_PASSWORD, wait_for
from tests.sessions import Session
from tests.tls import Authority, served_behind_nginx
from vitamadmin.oidc.configuration import MOST_PROVIDER_CALLS


def heading(page):
    return page.get_by_role("heading", level=1)


def leave(page):
    page.get_by_role("link", name="Connexion unique").click()


def identify(page, subject):
    page.get_by_label("Personne").fill(subject)
    page.get_by_role("button", name="Autoriser").click()


def open_account_menu(page):
    page.locator("summary", has_text="Compte").click()


def test_a_newcomer_named_admin_waits_gets_a_role_and_signs_out(product, page, browser):
    provider = Provider()
    product.env |= provider.environment
    with product.serve() as url, provider.running(url):
        provider.control(people={"c-1": {"preferred_username": "admin", "name": "Nouvelle Recrue"}})
        page.goto(f"{url}/regles/?q=dua")
        assert_accessible(page)
        leave(page)
        page.get_by_role("button", name="Refuser").click()
        expect(heading(page)).to_have_text("Connexion annulée")
        assert_accessible(page)

        page.get_by_role("link", name="Réessayer").click()
        with page.expect_request(lambda request: "code=" in request.url) as way_back:
            identify(page, "c-1")
        expect(page.locator("main")).to_contain_text("« admin.externe » n’a accès à aucun")
        assert page.url == f"{url}/regles/?q=dua"
        assert_accessible(page)

        desk = browser.new_page()
        desk.goto(way_back.value.url)
        expect(heading(desk)).to_have_text("Connexion expirée")
        log_in(desk, url)
        desk.get_by_role("link", name="personne attend un rôle").click()
        assert_accessible(desk)
        desk.get_by_role("link", name="admin.externe").click()
        assert_accessible(desk)
        desk.locator("[name=role_0]").select_option("reader")
        desk.locator("[name=_save]").click()
        expect(desk.locator("main")).to_contain_text("est enregistrée")

        page.get_by_role("link", name="Vérifier de nouveau mes droits").click()
        page.wait_for_url(f"{url}/")
        page.go_back()
        page.reload()
        expect(heading(page)).to_contain_text("Règles")
        page.goto(way_back.value.url)
        expect(page.get_by_role("status")).to_contain_text("continue")

        open_account_menu(page)
        page.get_by_role("button", name="Se déconnecter").click()
        assert_accessible(page)
        page.get_by_role("link", name="fermez aussi").click()
        page.get_by_role("button", name="Fermer la session").click()
        expect(heading(page)).to_have_text("Session fermée")
        page.goto(url)
        leave(page)
        expect(page.get_by_label("Personne")).to_be_visible()

    logs = "".join(log.read_text() for log in (product.log, *product.home.glob("*.log")))
    assert "oidc_login" in logs
    assert SECRET not in logs


def test_behind_tls_and_without_scripts_an_account_is_bound_then_opened_from_two_tabs(product, browser, tmp_path):
    authority = Authority(tmp_path)
    provider = Provider(authority)
    product.env |= provider.environment | {"REQUESTS_CA_BUNDLE": str(authority.certificate), "no_proxy": "localhost"}
    options = {"ignore_https_errors": True, "java_script_enabled": False}
    with served_behind_nginx(product, authority) as url, provider.running(url):
        page = browser.new_page(**options)
        log_in(page, url)
        open_account_menu(page)
        leave(page)
        page.get_by_label("Mot de passe de ce compte").fill(ADMIN_PASSWORD)
        page.get_by_role("button", name="Lier mon compte").click()
        identify(page, "c-1")
        expect(page.get_by_role("status")).to_contain_text("Votre compte est lié")

        context = browser.new_context(**options)
        tabs = {path: context.new_page() for path in ("/regles/", "/journal/")}
        for path, tab in tabs.items():
            tab.goto(url + path)
            leave(tab)
            expect(tab.get_by_label("Personne")).to_be_visible()
        for path, tab in tabs.items():
            identify(tab, "c-1")
            tab.wait_for_url(url + path)
            expect(tab.locator("summary", has_text="Compte")).to_have_text("Compte : admin")


def test_a_provider_that_is_down_then_slow_holds_up_nothing_else(product, browser):
    provider = Provider()
    product.env |= provider.environment
    with product.serve() as url:
        page = browser.new_page()
        page.goto(url)
        leave(page)
        expect(heading(page)).to_have_text("Connexion unique indisponible")
        assert_accessible(page)
        session = Session(url)

        with (
            provider.running(url),
            ThreadPoolExecutor(MOST_PROVIDER_CALLS) as crowd,
            httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
        ):
            provider.control(faults={"raw": {DISCOVERY: "trickle"}})
            waiting = [crowd.submit(client.get, "/connexion/oidc/") for _ in range(MOST_PROVIDER_CALLS)]
            wait_for(lambda: provider.control()["held"] == MOST_PROVIDER_CALLS)

            assert client.get("/connexion/oidc/").status_code == 503
            assert "already wait for the provider" in (product.home / "security.log").read_text()
            assert [session.ask(path)[0].status for path in ("/health", "/connexion/", "/regles/")] == [200] * 3

            provider.control(faults={})
            assert {call.result().status_code for call in waiting} == {503}
            page.get_by_role("link", name="Réessayer").click()
            expect(page.get_by_label("Personne")).to_be_visible()
