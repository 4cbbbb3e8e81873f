"""Opens one page of each kind, at desk and phone width. A new page is checked without being listed,
and a template that no visit shows fails the test.

The pages come from the demo, by following its links. Those that it lacks, such as a bordereau, come from the tenant
that tests/web/test_every_url.py fills. VITAMADMIN_TEST_SCREENSHOTS names a folder in which to keep their pictures.
"""

import os
import re
from functools import partial
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.conf import settings
from django.test import Client
from django.urls import reverse

from rules.operations.importing import import_rules
from tests.browser.conftest import NARROW, WIDE
from tests.browser.visits import Visits, page_templates
from tests.rules.builders import row, rules_csv
from tests.units.disposal.office import Office
from tests.units.transfer import steps as transfers
from tests.web.filling import click
from tests.web.test_every_url import OURS, addresses, fill
from units.models import Transfer
from vitamadmin.demo.install import install_demo
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role, User

VITAM_WORDS = re.compile(
    r"\b(?:[Tt]enants?|Rule(?:Id|Type|Value|Description|Duration|Measurement)|[A-Z][a-z]+Rule|FinalAction"
    r"|[Ss]ervices? agents?"
    r"|Keep|Destroy|KEEP|DESTROY|CONFLICT|OK|KO|WARNING|FATAL|YEAR|unlimited|[A-Z]{3,}(?:_[A-Z]{2,})+)\b"
)
BREAKABLE = re.compile(r"\S [:;?!»](?!\S*[\w=)])|« ")
# Where the platform is set up for programs, which name tenants and permissions as Vitam does.
FOR_IT_STAFF = re.compile(r"^admin:(index|app_list|tenants_)|context|securityprofile")
# Each needs a long story, which the browser test of its subject tells.
NOT_VISITED = (
    "oidc/",
    "units/agreement/answers.html",
    "units/agreement/lift.html",
    "units/agreement/own_line.html",
    "units/corrections/incomplete.html",
    "units/sorting/preview.html",
)
# The lines that a reader can bring into view: all folds are opened but the technical one.
# Code keeps its spaces, and the choice of a drop-down never wraps.
READ = """() => {
  for (const fold of document.querySelectorAll("main details"))
    fold.open = fold.querySelector("summary").textContent.trim() !== "Détails techniques";
  for (const code of document.querySelectorAll("code, pre, option"))
    code.textContent = code.textContent.replaceAll(" ", "\\xa0");
  return document.body.innerText.split(/[\\n\\t]/);
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
CUT_TABLES = """selector => [...document.querySelectorAll(selector)]
  .filter(table => table.parentElement.scrollWidth > table.parentElement.clientWidth).length"""
# Elsewhere, a table of figures may keep its columns and scroll.
ALL_STACKED = ("admin:", "rules:", "referentials:", "logbook:")
AXE = "options => axe.run(options).then(found => found.violations.map(rule => `${rule.id} at ${rule.nodes[0].target}`))"


@pytest.fixture
def visits(visitor):
    """Made before the browser starts, whose event loop forbids queries."""
    install_demo()
    archivist, administrator = visitor(Role.ARCHIVIST), visitor(Role.ADMINISTRATOR)
    elsewhere, stranger = Client(), Client()
    administrator.user.is_superuser = True
    administrator.user.save()
    elsewhere.force_login(fill(OURS))
    office = Office(archivist)
    office.visa(visaed := office.issue(office.analyse(producteur="FINANCES")))
    issued = office.issue(office.analyse(producteur="MARCHES")), transfers.issued(agency="URBANISME")

    visits = Visits()
    visits.crawl(archivist, ["/"])
    for url in (office.check(visaed), *(bordereau.get_absolute_url() for bordereau in issued)):
        visits.crawl(archivist, [url], depth=1)
    visits.send_forms(archivist)
    visits.crawl(administrator, ["/"])
    visits.crawl(elsewhere, [url for _, urls in addresses(OURS) for url in urls])
    token = click(administrator.get("/admin/tenants/token/add/"), "Créer").typing(name="Portail")
    visits.keep(token.send(administrator, follow=True))
    refused = transfers.accept(Transfer.objects.get(tenant=OURS))
    visits.keep(elsewhere.get(reverse("transfer:step", args=[refused.id])))
    for added in ([row("APP-2")], []):
        assert import_rules(OPERATOR, OURS, rules_csv(row("APP-1", 5), row(f"ACC-{OURS}"), *added)).outcome.succeeded
    visits.keep(elsewhere.get("/regles/APP-2/"))
    stranger.force_login(User.objects.create_user("sans-role"))
    visits.keep(stranger.get("/"))
    visits.crawl(Client(), ["/connexion/"])
    visits.keep(Client().post("/connexion/", {"username": "personne", "password": "faux"}))
    return visits


def replay(status, body, route, _):
    route.fulfill(status=status, body=body, content_type="text/html; charset=utf-8")


def faults_of(page, visit, picture):
    for name, size in (("desk", WIDE), ("phone", NARROW)):
        page.set_viewport_size(size)
        if picture:
            page.screenshot(path=f"{picture}-{name}.png", full_page=True)
        # Contrast is most of axe's time, and does not depend on the width.
        rules = {"target-size": {"enabled": True}, "color-contrast": {"enabled": size is WIDE}}
        if visit.is_new:
            violations = page.evaluate(AXE, {"resultTypes": ["violations"], "rules": rules})
            yield from (f"{name}: {found}" for found in violations)
        if overflow := page.evaluate(OVERFLOW):
            yield f"{name}: {overflow} px too wide"
    if page.evaluate(CUT_TABLES, "table" if visit.kind.startswith(ALL_STACKED) else "table[data-stacked]"):
        yield "phone: a list hides some of its columns"
    for line in page.evaluate(READ):
        if (word := VITAM_WORDS.search(line)) and not FOR_IT_STAFF.search(visit.kind):
            yield f"Vitam's « {word[0]} » in: {line[:200]}"
        if space := BREAKABLE.search(line):
            yield f"breakable space in: {line[max(space.start() - 50, 0) : space.end() + 30]}"


@pytest.mark.slow
def test_every_kind_of_page_is_accessible_fits_a_phone_and_speaks_good_french(visits, site, page):
    folder, unseen = os.environ.get("VITAMADMIN_TEST_SCREENSHOTS"), page_templates() - visits.templates
    faults = [f"no visit shows {name}" for name in sorted(unseen) if not name.startswith(NOT_VISITED)]
    page.add_init_script(Axe().axe_script)
    for rank, visit in enumerate(visits.kept):
        page.context.add_cookies([{"name": settings.SESSION_COOKIE_NAME, "value": visit.session, "url": site}])
        if visit.answer:
            page.route("**/*", partial(replay, *visit.answer), times=1)
        response = page.goto(site + visit.url)
        if not visit.answer and (response.status, response.request.redirected_from) != (200, None):
            faults.append(f"{visit.url} is no longer shown")
        picture = folder and Path(folder) / re.sub(r"\W", "-", f"{rank:03} {visit.kind}")
        faults += [f"{visit.url} {fault}" for fault in dict.fromkeys(faults_of(page, visit, picture))]

    assert not faults, "\n".join(faults)
