"""Follows every link, search form and button that an account is shown, and keeps what it reads."""

import io
import re
from collections import deque
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit
from zipfile import ZipFile

import lxml.html
from django.urls import resolve
from pypdf import PdfReader

from tests.web.conftest import content
from tests.web.filling import buttons_of, label_of, submission_of

# Their values lead to different pages, and not only to other rows of one.
_KINDS = ("export", "type", "etat", "verdict", "raison")
_VARYING = (
    (re.compile(r'(name="(?:csrfmiddlewaretoken|_rendering|_form|seen)" value=")[^"]*'), r"\1"),
    (re.compile(r"ae[a-z2-7]{34}\b"), "<id>"),
    (re.compile(r"\b[0-9a-f]{128}\b"), "<digest>"),
    (re.compile(r"\d\d:\d\d(:\d\d(\.\d+)?)?"), "<time>"),
)


class Visit(NamedTuple):
    url: str
    # The page that links to it.
    source: str
    status: int
    text: str


def readable(response):
    """With its headers, and whatever a PDF or an office document says."""
    body = content(response)
    if body.startswith(b"%PDF"):
        reader = PdfReader(io.BytesIO(body))
        text = "\n".join([str((reader.metadata or {}).get("/Title")), *(page.extract_text() for page in reader.pages)])
    elif body.startswith(b"PK"):
        with ZipFile(io.BytesIO(body)) as archive:
            text = "\n".join(archive.read(name).decode(errors="replace") for name in sorted(archive.namelist()))
    else:
        text = body.decode()
    return "\n".join([response.get("Location", ""), response.get("Content-Disposition", ""), text])


def without_chance(text):
    """Less what differs between two runs of one story: tokens, the ids of operations, times and digests."""
    for pattern, replacement in _VARYING:
        text = pattern.sub(replacement, text)
    return text


class _Lead(NamedTuple):
    url: str
    is_fragment: bool = False
    # For a button: its label, and what it posts.
    label: str = ""
    fields: dict | None = None

    def follow(self, client):
        if self.label:
            return client.post(self.url, self.fields)
        return client.get(self.url, headers={"HX-Request": "true"} if self.is_fragment else {})

    @property
    def shape(self):
        parts = urlsplit(self.url)
        if self.label:
            return resolve(parts.path).route, self.label
        filters = frozenset((name, value if name in _KINDS else "") for name, value in parse_qsl(parts.query))
        return parts.path, self.is_fragment, filters


def crawl(client, *starts, follows=lambda url: True, presses=False):
    """Addresses that differ only by the values of their filters are read once. So is each button, with `presses`."""
    pending, visits = deque((_Lead(url), "") for url in starts), []
    seen = {lead.shape for lead, _ in pending}
    while pending:
        lead, source = pending.popleft()
        response = lead.follow(client)
        visits.append(Visit(lead.url, source, response.status_code, readable(response)))
        for found in _leads(response, presses):
            found = found._replace(url=urljoin(lead.url, found.url).partition("#")[0])
            if not found.url.startswith("/static/") and found.shape not in seen and follows(found.url):
                seen.add(found.shape)
                pending.append((found, lead.url))
    return visits


def _leads(response, presses):
    if "Location" in response:
        yield _Lead(response["Location"])
    elif response.get("Content-Type", "").startswith("text/html"):
        tree = lxml.html.fromstring(response.text)
        yield from map(_Lead, tree.xpath("//a/@href"))
        yield from (_Lead(url, is_fragment=True) for url in tree.xpath("//@hx-get"))
        for form in tree.xpath("//form[not(@method='post')]"):
            yield _Lead(f"{form.get('action', '')}?{urlencode(form.form_values())}")
        for form, button in buttons_of(response) if presses else ():
            sent = submission_of(form, button)
            yield _Lead(sent.url, label=label_of(button), fields=sent.fields)
