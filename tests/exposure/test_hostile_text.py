"""One store in which every text is hostile, read through every page and every download."""

import csv
import gzip
import io
import re
import zipfile
from collections import Counter
from html import escape
from urllib.parse import parse_qs, urljoin, urlsplit

import lxml.html
import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import resolve
from lxml import etree
from pypdf import PdfReader

from rules.operations import import_rules
from tests.referentials.builders import try_import
from tests.rules.builders import row, rules_csv
from tests.units import manifests
from tests.units.builders import block, unit, units_file
from tests.web import test_every_url as walk
from tests.web.conftest import content
from units.operations.loading import load_units
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import User
from vitamadmin.web.protection import POLICY

# Becomes an element or an attribute named `piege` wherever it is written unescaped. Each spreadsheet would run it.
# Its tag is left open, because the table of agencies refuses a whole one.
MARKUP = "=1+1\" piege=\"' piege='><piege &amp"
CONTROLS = f"{MARKUP}</title></textarea></script><piege>\r\nX-Piege: 1\x1b[2J\u202e"
STORED_FILE_POLICY = "sandbox; default-src 'none'; frame-ancestors 'none'"
SCRIPT = "javascript:piege()"
TENANT = walk.OURS
NAMES = {"filename": f"{CONTROLS}.html", "reason": CONTROLS}


def hostile_rules():
    return rules_csv(
        row("APP-1", 5, title=CONTROLS, description=CONTROLS),
        row(f"ACC-{TENANT}", title=SCRIPT),
        row(MARKUP, 500, title=MARKUP),
        row(f"HOL{MARKUP}", None, title=MARKUP),
    ).getvalue()


def hostile_units():
    hold = {"Rule": f"HOL{MARKUP}", "StartDate": "2020-01-01", "HoldOwner": CONTROLS, "HoldReason": CONTROLS}
    identifier = {"PersistentIdentifierType": MARKUP, "PersistentIdentifierContent": SCRIPT}
    fields = {
        **dict.fromkeys(["Title", "Description", "ArchivalAgencyArchiveUnitIdentifier", "#object", MARKUP], CONTROLS),
        "Title_": {MARKUP: MARKUP},
        "Writer": [{MARKUP: SCRIPT}],
        "PersistentIdentifier": [identifier],
    }
    secret = block(ClassificationLevel="Secret", ClassificationOwner=CONTROLS)
    rules = {"AppraisalRule": block({"Rule": MARKUP, "StartDate": "2000-01-01"}, action="Destroy")}
    return units_file(
        [
            unit("mere", agency=MARKUP, fields=fields, HoldRule=block(hold), ClassificationRule=secret, **rules),
            unit("fille", "mere", f"fonds-{TENANT}", agency=MARKUP, fields=fields),
        ]
    )


FAULTY = {
    "/regles/import/": rules_csv(row(MARKUP, MARKUP, MARKUP, category=MARKUP)).getvalue(),
    "/chargements/": units_file([unit(MARKUP, MARKUP, fields={"Title": CONTROLS, "StartDate": MARKUP})]),
    "/referentiels/services-agents/import/": f"Identifier;Name;{MARKUP}\n".encode(),
    f"/referentiels/profils-archivage/essai/REF-{TENANT}": manifests.manifest(manifests.unit("A", title=MARKUP)),
}


@pytest.fixture
def browser(store, monkeypatch):
    monkeypatch.setitem(walk.WORDS, TENANT, MARKUP)
    user = walk.fill(TENANT)
    actor = Actor.of(user)
    assert import_rules(actor, TENANT, io.BytesIO(hostile_rules()), **NAMES).outcome.succeeded
    loaded = load_units(actor, TENANT, io.BytesIO(hostile_units()), contract=f"REF-{TENANT}", **NAMES)
    assert loaded.outcome.succeeded, loaded.result
    assert import_rules(actor, TENANT, io.BytesIO(FAULTY["/regles/import/"]), **NAMES).status == "KO"
    assert load_units(actor, TENANT, io.BytesIO(FAULTY["/chargements/"]), **NAMES).status == "KO"
    contract = {"Identifier": f"AC-{TENANT}", "Name": CONTROLS, "OriginatingAgencies": [CONTROLS]}
    assert try_import("accesscontracts", [contract], TENANT, **NAMES).status == "KO"
    User.objects.filter(pk=user.pk).update(is_superuser=True, full_name=CONTROLS)
    client = Client()
    client.force_login(user)
    client.post("/tenant/", {"tenant": TENANT})
    return client


def check_page(text):
    """Gives its links. What the policy would block is a fault too: the page would break without a word."""
    links = []
    for element in lxml.html.document_fromstring(text).iter("*"):
        assert element.tag not in ("piege", "style")
        assert element.tag != "script" or element.get("src") or element.get("type") == "application/json"
        assert not [name for name in element.attrib if re.match("piege|style$|on|hx-on", name)]
        for name in {"href", "src", "action", "hx-get"} & set(element.attrib):
            assert urlsplit(element.get(name).strip()).scheme != "javascript"
            links += [element.get(name)] * (name in ("href", "hx-get"))
    return links


def check_file(data, name):
    """Gives the text that it shows."""
    if name.endswith(".gz"):
        return check_file(gzip.decompress(data), name.removesuffix(".gz"))
    if name.endswith(".pdf"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(data)).pages)
    if name.endswith(".xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(data)) for line in sheet for cell in line]
        assert "f" not in {cell.data_type for cell in cells}
        return " ".join(str(cell.value) for cell in cells)
    if name.endswith((".ods", ".odt", ".zip")):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.namelist() if part.endswith(".xml")]
            return " ".join(check_file(archive.read(part), part) for part in parts)
    if name.endswith(".xml"):
        root = etree.fromstring(data)
        assert not root.xpath("//*[local-name() = 'piege'] | //@piege | //@*[local-name() = 'formula']")
        return "".join(root.itertext())
    text = data.decode("utf-8-sig")
    # A file that was sent is kept as it came, since it is evidence.
    if name.endswith(".csv") and data not in (hostile_rules(), *FAULTY.values()):
        lines = csv.reader(io.StringIO(text, newline=""), delimiter=re.search("[;,]", text)[0])
        assert not [cell for line in lines for cell in line if cell.startswith("=")]
    return text


def check(response):
    """Gives the kind of answer, what it shows, and its links."""
    assert response.status_code < 500
    policies = (POLICY, STORED_FILE_POLICY) if "Content-Disposition" in response else (POLICY,)
    assert response["Content-Security-Policy"] in policies
    assert response["X-Content-Type-Options"] == "nosniff"
    assert all(value.isascii() and value.isprintable() for value in response.headers.values())
    data = content(response)
    if disposition := response.get("Content-Disposition"):
        name = re.fullmatch(r"""attachment; filename="([\w. -]+)"(; filename\*=UTF-8''[\w.%~-]+)?""", disposition)[1]
        assert not re.search("html|svg|[/+]xml", response["Content-Type"])
        return name.rpartition(".")[2], check_file(data, name), []
    if data.strip() and "html" in response["Content-Type"]:
        links = check_page(data.decode())
        return "page", lxml.html.document_fromstring(data.decode()).text_content(), links
    return "other", "", []


def shape(url):
    """Links of one shape lead to the same code."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    formats = [*query.get("export", ()), *re.findall(r"\.(\w+)$", parts.path)]
    return resolve(parts.path).route, "piege" in url, *formats, *(() if formats else sorted(query)[:1])


@pytest.mark.parametrize("place", ["<p>{}</p>", '<a title="{}">', "<a title='{}'>", "<svg><title>{}</title></svg>"])
def test_the_check_sees_an_unescaped_text(place):
    check_page(place.format(escape(CONTROLS)))

    with pytest.raises(AssertionError):
        check_page(place.format(CONTROLS))


def test_text_stays_text_in_every_page_and_download(browser):
    hostile = [f"/{page}/{guid}/" for page in ("unites", "gels") for guid in ("mere", "fille")]
    waiting = [*walk.every_address(TENANT), *hostile, "/admin/units/unit/mere/change/"]
    known, shown = set(map(shape, waiting)), Counter()

    def read(url, response):
        try:
            kind, text, links = check(response)
        except Exception as error:
            error.add_note(f"at {url}")
            raise
        shown[kind] += "<piege &amp" in text
        for link in (urljoin(url, link) for link in [*links, response.get("Location", url)]):
            if link.startswith("/") and not link.startswith("/static/") and shape(link) not in known:
                known.add(shape(link))
                waiting.append(link)

    for url, data in [*FAULTY.items(), ("/regles/import/", hostile_rules()), ("/chargements/", hostile_units())]:
        form = {"file": SimpleUploadedFile("<piege>.csv", data), "workflow": "DEFAULT_WORKFLOW", "check": "1"}
        response = browser.post(url, form, follow=True)
        assert response.status_code == 200, url
        read(response.request["PATH_INFO"], response)
    for url in ("/regles/", "/unites/", "/journal/", "/admin/tenants/user/", "/connexion/", "/unites/<piege>/"):
        read(url, browser.get(url, dict.fromkeys(["q", "next", MARKUP], CONTROLS)))
    for url in waiting:
        read(url, browser.get(url))

    assert shown["page"] > 50
    assert all(shown[kind] for kind in ("csv", "xlsx", "ods", "odt", "pdf", "xml", "zip")), shown
