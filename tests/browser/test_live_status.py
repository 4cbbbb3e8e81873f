from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from playwright.sync_api import expect

from rules.operations.importing import import_rules
from tests.browser.conftest import log_in
from tests.conftest import PASSWORD
from tests.rules.builders import row, rules_csv
from tests.units.builders import block, load, unit
from vitamadmin.logbook import runner


@pytest.fixture
def imported(archivist, account, settings):
    """An import that has ended, while the recomputation that it started still waits for the worker."""
    account()
    import_rules(archivist, 0, rules_csv(row("APP-1", 10)))
    load(unit("u", AppraisalRule=block("APP-1 2020-01-01", action="Keep")))
    settings.BACKGROUND_WORKER = True
    return import_rules(archivist, 0, rules_csv(row("APP-1", 5)))


def work():
    try:
        return runner.run_next()
    finally:
        connection.close()


def test_the_report_of_an_import_and_the_journal_follow_its_recomputation(imported, site, page):
    log_in(page, site, "archivist-0", PASSWORD)
    page.goto(site + imported.get_absolute_url())
    page.get_by_role("link", name="Voir le rapport").click()
    journal = page.context.new_page()
    journal.goto(f"{site}/journal/")
    statuses = [tab.locator(".live-status").first for tab in (page, journal)]
    with page.expect_response("**/avancement/?statut"):
        for status in statuses:
            expect(status).to_have_text("En cours")

    # The browser's event loop forbids queries in this thread.
    with ThreadPoolExecutor() as worker:
        assert worker.submit(work).result()

    for status in statuses:
        expect(status).to_have_text("Succès", timeout=30_000)
