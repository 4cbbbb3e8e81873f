"""The menu, and the office's name."""

import lxml.html
import pytest

from tests.web.conftest import opened_form, text
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.web import navigation

NAME_PAGE = "/nom-du-service/"


def links(response, menu):
    return {a.text: a.get("href") for a in lxml.html.fromstring(response.text).xpath(f"//nav[@class='{menu}']//a")}


def heading(client):
    return lxml.html.fromstring(client.get("/").text).findtext(".//h1")


def test_six_entries_lead_to_every_section_in_two_clicks(platform_administrator):
    menu = links(platform_administrator.get("/"), "menu")
    reached = {url for entry in menu.values() for url in links(platform_administrator.get(entry), "submenu").values()}

    assert len(menu) == 6
    assert reached | set(menu.values()) >= {
        *("/regles/", "/unites/", "/anomalies/", "/registre/", "/echeances/", "/gels/", "/eliminations/", "/tri/"),
        *("/versements/", "/journal/", "/admin/", "/referentiels/"),
    }


def test_a_new_section_joins_the_entry_of_its_order(visitor, monkeypatch):
    monkeypatch.setattr(navigation, "_entries", [*navigation._entries, navigation.Section("Travaux", "jobs:list", 81)])
    page = visitor().get("/journal/")

    assert "Travaux" not in links(page, "menu")
    assert links(page, "submenu") == {"Journal": "/journal/", "Travaux": "/travaux/"}


def test_an_entry_with_one_section_open_bears_its_name(visitor):
    page = visitor(Role.READER).get("/referentiels/")

    assert list(links(page, "menu"))[-1] == "Référentiels"
    assert links(page, "submenu") == {}


@pytest.mark.parametrize(
    ("names", "title"),
    [
        ({}, "Service d’archives"),
        ({"archive_service": "Archives du port"}, "Archives du port"),
        ({"name": "Greffe <b>", "archive_service": "Archives du port"}, "Greffe <b>"),
    ],
)
def test_the_home_page_bears_the_name_of_the_office_and_no_tenant(visitor, names, title):
    client = visitor(Role.ARCHIVIST)
    Tenant.objects.filter(number=0).update(**names)

    assert heading(client) == title
    assert "tenant" not in text(client.get("/")).lower().split()


def test_an_administrator_names_the_office_from_the_home_page(visitor, security_log):
    client = visitor(Role.ADMINISTRATOR)
    assert "Donner son nom au service" in text(client.get("/"))
    one_tab, other_tab = opened_form(client, NAME_PAGE), opened_form(client, NAME_PAGE)

    assert "obligatoire" in text(client.post(NAME_PAGE, one_tab | {"name": " "}))
    home = client.post(NAME_PAGE, one_tab | {"name": "Archives du port"}, follow=True)
    stale = client.post(NAME_PAGE, other_tab | {"name": "Autre nom"})

    assert "Donner son nom au service" not in text(home)
    assert "rien n’a été enregistré" in text(stale)
    assert heading(client) == "Archives du port"
    assert [line["after"]["name"] for line in security_log("tenant_changed")] == ["Archives du port"]


def test_an_archivist_is_not_offered_to_name_the_office(visitor):
    client = visitor(Role.ARCHIVIST)

    assert NAME_PAGE not in client.get("/").text
    assert client.post(NAME_PAGE, {"name": "Greffe"}).status_code == 403
