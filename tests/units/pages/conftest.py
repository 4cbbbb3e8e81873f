import csv
import io

import pytest
from lxml import html

from tests.units.builders import given_rules
from tests.web.conftest import content


@pytest.fixture
def client(visitor):
    """An archivist's browser, on a tenant that has its rules."""
    client = visitor()
    given_rules()
    return client


def parsed(response):
    assert response.status_code == 200
    return html.fromstring(response.text)


def words(element):
    return " ".join(" ".join(element.itertext()).split()).replace(" ,", ",").replace(" .", ".")


def texts(page, path):
    return [words(element) for element in page.xpath(path)]


def rows(page, heading):
    """The text of each row of the table under the heading with that id."""
    return texts(page, f"//*[@aria-labelledby='{heading}']/table/tbody/tr")


def csv_rows(response):
    return list(csv.reader(io.StringIO(content(response).decode("utf-8-sig")), delimiter=";"))


def reminders(client):
    """What the home page points out, with the address of each list."""
    return {words(link): link.get("href") for link in parsed(client.get("/")).xpath("//*[@class='panel today']//a")}


def listed(client, url):
    return csv_rows(client.get(f"{url}&export=csv"))[1:]
