"""Follows every link and search form that an account is shown, and keeps what it reads."""

import io
import re
from collections import deque
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit
from zipfile import ZipFile

import lxml.html
from pypdf import PdfReader

from tests.web.conftest import content

# Their values lead to different pages, and not only to other rows of one.
_KINDS = ("export", "type", "etat", "verdict", "raison")
_VARYING = (
    (re.compile(r'(name="(?:csrfmiddlewaretoken|_rendering|_form|seen)" value=")[^"]*'), r"\1"),
    (re.compile(r"\b[a-z2-7]{36}\b"), "<id>"),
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
        text = "\n".join([str(reader.metadata.title), *(page.extract_text() for page in reader.pages)])
    elif body.startswith(b"PK"):
        with ZipFile(io.BytesIO(body)) as archive:
            text = "\n".join(archive.read(name).decode(errors="replace") for name in sorted(archive.namelist()))
    else:
        text = body.decode()
    return "\n".join([response.get("Location", ""), response.get("Content-Disposition", ""), text])


def without_chance(text):
    """Less what differs between two runs of one story: tokens, the ids of operations, and times."""
    for pattern, replacement in _VARYING:
        text = pattern.sub(replacement, text)
    return text


def crawl(client, *starts, follows=lambda url: True):
    """Addresses that differ only by the values of their filters are read once."""
    pending, seen, visits = deque((url, "") for url in starts), set(map(_shape, starts)), []
    while pending:
        url, source = pending.popleft()
        response = client.get(url)
        visits.append(Visit(url, source, response.status_code, readable(response)))
        for found in _leads(response):
            address = urljoin(url, found).partition("#")[0]
            if not address.startswith("/static/") and _shape(address) not in seen and follows(address):
                seen.add(_shape(address))
                pending.append((address, url))
    return visits


def _shape(url):
    parts = urlsplit(url)
    return parts.path, frozenset((name, value if name in _KINDS else "") for name, value in parse_qsl(parts.query))


def _leads(response):
    if "Location" in response:
        yield response["Location"]
    elif response.get("Content-Type", "").startswith("text/html"):
        tree = lxml.html.fromstring(response.text)
        yield from tree.xpath("//a/@href | //@hx-get")
        for form in tree.xpath("//form[not(@method='post')]"):
            yield f"{form.get('action', '')}?{urlencode(form.form_values())}"
