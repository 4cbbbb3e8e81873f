"""Opens one page of each kind, at desk and phone width. A new page is checked without being listed.

The pages come from the demo, by following its links. Those that it lacks, such as a bordereau, come from the tenant
that tests/web/test_every_url.py fills. VITAMADMIN_TEST_SCREENSHOTS names a folder in which to keep their pictures.
"""

import os
import re
from collections import deque
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import lxml.html
import pytest
from axe_playwright_python.sync_playwright import Axe
from django.conf import settings
from django.test import Client
from django.urls import resolve

from tests.browser.conftest import NARROW, WIDE
from tests.web.test_every_url import OURS, addresses, fill
from vitamadmin.demo.install import install_demo
from vitamadmin.tenants.models import Role

VITAM_WORDS = re.compile(
    r"\b(?:[Tt]enants?|Rule(?:Id|Type|Value|Description|Duration|Measurement)|[A-Z][a-z]+Rule|FinalAction"
    r"|Keep|Destroy|KEEP|DESTROY|CONFLICT|OK|KO|WARNING|FATAL|YEAR|unlimited|[A-Z]{3,}(?:_[A-Z]{2,})+)\b"
)
BREAKABLE = re.compile(r"\S [:;?!»](?!\S*[\w=)])|« ")
# Where the platform is set up for programs, which name tenants and permissions as Vitam does.
FOR_IT_STAFF = re.compile(r"^admin:(index|app_list|tenants_)|context|securityprofile")
# Swagger's page is a library's.
NOT_OURS = ("/api/",)
# The lines that a reader can bring into view: all folds are opened but the technical one. Code keeps its spaces.
READ = """() => {
  for (const fold of document.querySelectorAll("main details"))
    fold.open = fold.querySelector("summary").textContent.trim() !== "Détails techniques";
  for (const code of document.querySelectorAll("code, pre"))
    code.textContent = code.textContent.replaceAll(" ", "\\xa0");
  return document.body.innerText.split(/[\\n\\t]/);
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
CUT_TABLES = """selector => [...document.querySelectorAll(selector)]
  .filter(table => table.parentElement.scrollWidth > table.parentElement.clientWidth).length"""
# Elsewhere, a table of figures may keep its columns and scroll.
ALL_STACKED = ("admin:", "rules:", "referentials:", "logbook:")
AXE = "options => axe.run(options).then(found => found.violations.map(rule => `${rule.id} at ${rule.nodes[0].target}`))"


def kind_of(url):
    """Its view, and the tab or the form that its query chooses."""
    address = urlsplit(url)
    return " ".join([resolve(address.path).view_name, *re.findall(r"\b(?:action=[\w-]+|print)", address.query)])


def opened(client, url):
    """None for a file, a redirection or a refusal."""
    response = client.get(url)
    is_page = response.status_code == 200 and not response.streaming and b"<main" in response.content
    return lxml.html.fromstring(response.text) if is_page else None


def parts_of(tree):
    """What tells two pages of one kind apart, whatever their data: their columns, groups of fields and main buttons."""
    parts = tree.xpath("//main//thead//th | //main//legend | //main//*[contains(@class, 'page-head')]//a")
    return {re.sub(r"\d", "", part.text_content()).strip() for part in parts}


def crawled(client, starts):
    """The first page of each kind that these addresses, or their links, lead to."""
    pages, tried, waiting = {}, set(), deque(starts)
    while waiting:
        url = waiting.popleft()
        if url in tried or url.startswith(NOT_OURS) or "export=" in url or kind_of(url) in pages:
            continue
        tried.add(url)
        if (tree := opened(client, url)) is not None:
            pages[kind_of(url)] = (url, parts_of(tree))
            links = (link.partition("#")[0] for link in tree.xpath("//a/@href"))
            waiting += [urljoin(url, link) for link in links if link.startswith(("/", "?"))]
    return pages


@pytest.fixture
def visits(visitor):
    """Each page's kind, address and session. Made before the browser starts, whose event loop forbids queries."""
    install_demo()
    elsewhere = Client()
    elsewhere.force_login(fill(OURS))
    administrator = visitor(Role.ADMINISTRATOR)
    administrator.user.is_superuser = True
    administrator.user.save()
    visits, seen = [], {}
    for client, starts in (
        (visitor(Role.ARCHIVIST), ["/"]),
        (administrator, ["/"]),
        (elsewhere, [url for _, urls in addresses(OURS) for url in urls]),
    ):
        for kind, (url, parts) in crawled(client, starts).items():
            # A kind is opened again only for more: an administrator's buttons, or a list that was empty.
            if kind not in seen or parts - seen[kind]:
                seen[kind] = parts | seen.get(kind, set())
                visits.append((kind, url, client.cookies[settings.SESSION_COOKIE_NAME].value))
    return visits


def faults_of(page, kind, picture):
    for name, size in (("desk", WIDE), ("phone", NARROW)):
        page.set_viewport_size(size)
        if picture:
            page.screenshot(path=f"{picture}-{name}.png", full_page=True)
        # Contrast is most of axe's time, and does not depend on the width.
        rules = {"target-size": {"enabled": True}, "color-contrast": {"enabled": size is WIDE}}
        yield from (f"{name}: {found}" for found in page.evaluate(AXE, {"resultTypes": ["violations"], "rules": rules}))
        if overflow := page.evaluate(OVERFLOW):
            yield f"{name}: {overflow} px too wide"
    if page.evaluate(CUT_TABLES, "table" if kind.startswith(ALL_STACKED) else "table[data-stacked]"):
        yield "phone: a list hides some of its columns"
    for line in page.evaluate(READ):
        if (word := VITAM_WORDS.search(line)) and not FOR_IT_STAFF.search(kind):
            yield f"Vitam's « {word[0]} » in: {line[:200]}"
        if space := BREAKABLE.search(line):
            yield f"breakable space in: {line[max(space.start() - 50, 0) : space.end() + 30]}"


@pytest.mark.slow
def test_every_kind_of_page_is_accessible_fits_a_phone_and_speaks_good_french(visits, site, page):
    folder, faults = os.environ.get("VITAMADMIN_TEST_SCREENSHOTS"), []
    page.add_init_script(Axe().axe_script)
    for rank, (kind, url, session) in enumerate(visits):
        page.context.add_cookies([{"name": settings.SESSION_COOKIE_NAME, "value": session, "url": site}])
        assert page.goto(site + url).ok, url
        picture = folder and Path(folder) / re.sub(r"\W", "-", f"{rank:03} {kind}")
        faults += [f"{url} ({kind}) {fault}" for fault in dict.fromkeys(faults_of(page, kind, picture))]

    kinds = {kind for kind, _, _ in visits}
    assert {"home", "units:detail", "disposal:bordereau", "rules:schedule_review", "logbook:list print"} <= kinds
    assert {"admin:tenants_user_changelist", "referentials:accesscontracts"} <= kinds
    assert not faults, "\n".join(faults)
