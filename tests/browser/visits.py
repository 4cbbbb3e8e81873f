"""One page of each kind: those that links lead to, and the answers to the main forms."""

import math
import re
from collections import deque
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urljoin, urlsplit

import lxml.html
from django.conf import settings
from django.urls import resolve

from tests.rules.builders import row, rules_csv
from tests.strict_templates import TEMPLATES
from tests.web.filling import click
from vitamadmin.web.access import FORM_FIELD

# Swagger's page is a library's.
NOT_OURS = ("/api/",)
# Their values choose a tab or a form, and not only other rows.
_CHOOSING = ("action", "print")
_EXTENDS = re.compile(r'\{% extends "?([^" ]+)')


class Visit(NamedTuple):
    kind: str
    url: str
    session: str
    # The status and the body of a page that its address alone does not give: a preview, or a refusal.
    answer: tuple[int, str] | None
    # False if an earlier page had the same templates and fields: only its words differ.
    is_new: bool


def page_templates():
    """Those that extend another, and that none extends."""
    parents = {
        str(path.relative_to(TEMPLATES)): found[1]
        for path in Path(TEMPLATES).rglob("*.html")
        if (found := _EXTENDS.match(path.read_text()))
    }
    return parents.keys() - parents.values()


def _shape(url):
    """Its view, with the names of its parameters."""
    address = urlsplit(url)
    query = {(name, value if name in _CHOOSING else "") for name, value in parse_qsl(address.query)}
    return resolve(address.path).view_name, frozenset(query)


def _kind(url):
    view, query = _shape(url)
    return " ".join([view, *sorted(f"{name}={value}" for name, value in query if value)])


def _parts(tree):
    """What tells two pages of one kind apart, whatever their data: their columns, groups of fields and main buttons."""
    parts = tree.xpath("//main//thead//th | //main//legend | //main//*[contains(@class, 'page-head')]//a")
    return {re.sub(r"\d", "", part.text_content()).strip() for part in parts}


class Visits:
    def __init__(self):
        self.kept, self.templates, self._seen, self._layouts = [], set(), {}, set()

    def keep(self, response):
        """A kind is kept again only for more: another template, an administrator's buttons, a list that was empty."""
        request = response.wsgi_request
        url, templates = request.get_full_path(), {template.name for template in response.templates}
        kind = f"{_kind(url)} {request.method}"
        tree = lxml.html.fromstring(response.text)
        parts = _parts(tree) | templates
        if parts - self._seen.setdefault(kind, set()):
            self._seen[kind] |= parts
            self.templates |= templates
            session = request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")
            is_plain = (request.method, response.status_code) == ("GET", 200)
            answer = None if is_plain else (response.status_code, response.text)
            layout = frozenset([*templates, *tree.xpath("//main//@name")])
            self.kept.append(Visit(kind, url, session, answer, layout not in self._layouts))
            self._layouts.add(layout)
        return response

    def crawl(self, client, starts, depth=math.inf):
        """Of addresses that differ only by their values, the first that gives a page is read."""
        shapes, tried, waiting = set(), set(), deque((url, 0) for url in starts)
        while waiting:
            url, level = waiting.popleft()
            if level > depth or url in tried or url.startswith(NOT_OURS) or "export=" in url or _shape(url) in shapes:
                continue
            tried.add(url)
            response = client.get(url)
            if response.status_code == 200 and not response.streaming and b"<main" in response.content:
                shapes.add(_shape(url))
                tree = lxml.html.fromstring(self.keep(response).text)
                links = (link.partition("#")[0] for link in tree.xpath("//a/@href"))
                ours = (link for link in links if link.startswith(("/", "?")) and "sort=" not in link)
                waiting += [(urljoin(url, link), level + 1) for link in ours]

    def send_forms(self, client):
        """On the demo. None is confirmed."""

        def send(page, button, file=None, **fields):
            form = click(client.get(page) if isinstance(page, str) else page, button).typing(**fields)
            return self.keep((form.choosing(file=("envoi.csv", file)) if file else form).send(client, follow=True))

        for line in ("9 W 1;Factures;2005;FINANCES;APP-00003", "9 W 1;;32/13/2005;FINANCES;APP-00003"):
            inventory = f"Cote;Analyse;Dates extrêmes;Service;Typologie\n{line}\n".encode()
            send(send("/chargements/", "Contrôler", inventory), "Lire les lignes")
        for line in ("RH;Personnel", "RH;"):
            others = [f"{code};Service" for code in ("ETAT-CIVIL", "FINANCES", "MARCHES", "URBANISME")]
            agencies = "\n".join(["Sigle;Libellé du service", *others, line]).encode()
            send(send("/referentiels/services-agents/import/", "Vérifier", agencies), "Lire")
        send("/regles/import/", "Vérifier", rules_csv(row("APP-00001", 12)).getvalue())
        send("/corrections/?action=typologie&unite=budget-2009", "Voir l’effet", typology="APP-00012", overwrite="on")
        send("/eliminations/", "Lancer l’analyse", **{FORM_FIELD: "1"})
        send("/gels/comptabilite/poser/", "Voir l’effet")
        send("/admin/units/unit/titres-2020/change/", "Voir l’effet", Title="Titres de 2020")
        send("/saisie/", "Voir ses échéances", Title="Budget", agency="FINANCES", typology="APP-00012")
        for url in ("/unites/inconnue/", "/corrections/", "/anomalies/?type=inconnu"):
            self.keep(client.get(url))
