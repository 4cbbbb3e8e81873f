"""A real browser, the system's Chromium, against the product as `serve` runs it."""

import shutil
import threading

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.core.handlers.wsgi import WSGIHandler
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from playwright.sync_api import sync_playwright

from tests.product import ADMIN_PASSWORD

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
WIDE, NARROW = {"width": 1280, "height": 900}, {"width": 375, "height": 800}


@pytest.fixture
def browser():
    """Not shared between tests: while Playwright's event loop runs, Django refuses every query of this process."""
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not executable:
        pytest.skip("Chromium is not on PATH: the browser tests did not run")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=["--no-proxy-server"])
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """Fails the test on any script error or breach of the Content-Security-Policy."""
    page = browser.new_context(locale="fr-FR", viewport=WIDE).new_page()
    page.set_default_timeout(30_000)
    problems = []

    def on_console(message):
        # A page that rightly answers 403 or 404 is logged as an error too; a missing style sheet is a real one.
        refused_page = message.text.startswith("Failed to load resource") and "/static/" not in message.location["url"]
        if message.type == "error" and not (refused_page and "status of 4" in message.text):
            problems.append(f"{page.url}: {message.text}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: problems.append(f"{page.url}: {error}"))
    yield page
    assert problems == []


@pytest.fixture
def site(store):
    """Serves this process's store, for a test that fills it, or holds its worker back, from within."""
    with ThreadedWSGIServer(("127.0.0.1", 0), WSGIRequestHandler) as server:
        server.set_app(WSGIHandler())
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def log_in(page, url, username="admin", password=ADMIN_PASSWORD):
    page.goto(f"{url}/connexion/")
    page.get_by_label("Identifiant").fill(username)
    page.get_by_label("Mot de passe").fill(password)
    page.get_by_role("button", name="Se connecter").click()
    page.wait_for_url(f"{url}/")


def assert_accessible(page):
    """No axe violation, WCAG 2.2 and best practices included, and no sideways scrolling on a phone."""
    # A click returns as soon as the next page starts to arrive.
    page.wait_for_load_state()
    results = Axe().run(page, options={"resultTypes": ["violations"], "rules": {"target-size": {"enabled": True}}})
    assert results.violations_count == 0, f"{page.url}\n{results.generate_report()}"
    viewport = page.viewport_size
    page.set_viewport_size(NARROW)
    overflow = page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
    page.set_viewport_size(viewport)
    assert overflow == 0, f"{page.url} is {overflow} px too wide for a phone"
