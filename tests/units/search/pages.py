"""Reading the search and schedule pages as their user does."""

import csv
import io

from lxml import html


def document(client, url, **query):
    response = client.get(url, query or None)
    assert response.status_code == 200, (url, query)
    return html.fromstring(response.content.decode())


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def titles(page):
    return [link.text for link in page.xpath("//table[@class='found']/tbody/tr/th/a")]


def total(page):
    return sum(int("".join(filter(str.isdigit, item.text))) for item in page.xpath("//*[@class='list-head']//strong"))


def exported_rows(client, url, **query):
    content = b"".join(client.get(url, query | {"export": "csv"}).streaming_content).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(content), delimiter=";"))
