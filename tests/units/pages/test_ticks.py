"""Ticks last from page to page, in the list of units and in that of an analysis."""

import time
from urllib.parse import urlencode

import pytest

from tests.units.builders import load, stored, unit
from tests.units.disposal.office import EXPIRED, Office
from tests.units.pages.conftest import parsed
from tests.web.conftest import text
from tests.web.filling import click
from units.disposal.withdrawals import withdraw_units
from units.models import Withdrawal
from vitamadmin.logbook import drafts
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role
from vitamadmin.web.ticks import LOST

GUIDS = [f"u{number:03}" for number in range(110)]


class Ticking:
    """One browser tab on a list."""

    def __init__(self, client, url, box):
        self.client, self.box, self.page = client, box, client.get(url)

    @property
    def ticked(self):
        return parsed(self.page).xpath("//input[@name=$box][@checked]/@value", box=self.box)

    def press(self, label, tick=(), untick=(), **typed):
        boxes = parsed(self.page).xpath("//input[@name=$box]/@value", box=self.box)
        assert {*tick, *untick} <= set(boxes)
        ticked = [guid for guid in [*self.ticked, *tick] if guid not in untick]
        self.page = click(self.page, label).typing(**{self.box: ticked}, **typed).send(self.client, follow=True)
        return text(self.page)

    def filter(self, **criteria):
        [form] = parsed(self.page).xpath("//main//form[@role='search']")
        query = urlencode(dict(form.form_values()) | criteria)
        self.page = self.client.get(f"{self.page.wsgi_request.path}?{query}")
        return text(self.page)


@pytest.fixture(autouse=True)
def fonds(client):
    load(*(unit(guid, AppraisalRule=EXPIRED) for guid in GUIDS))


@pytest.fixture
def units(client):
    return Ticking(client, "/unites/?sort=intitule", "unite")


@pytest.fixture
def analysed(client):
    return Ticking(client, f"{Office(client).analyse()}unites/", "unit")


@pytest.fixture(params=["units", "analysed"])
def tab(request):
    return request.getfixturevalue(request.param)


def withdrawn():
    return dict(Withdrawal.objects.values_list("guid", "reason"))


def test_ticks_are_counted_found_again_and_can_be_undone(tab):
    assert "2 unités déjà cochées , dont 2 hors de cette page" in tab.press("Suivante", tick=["u000", "u001"])
    assert "3 unités déjà cochées , dont 1 hors de cette page" in tab.press("Page 1", tick=["u050"])
    assert tab.ticked == ["u000", "u001"]
    assert "2 unités déjà cochées" in tab.press("Page 3", untick=["u000"])
    assert "2 unités déjà cochées , dont 1 hors" in tab.filter(q="u050")
    assert "déjà cochée" not in tab.press("Tout décocher")


def test_a_withdrawal_takes_the_ticks_of_every_page_and_the_reason_typed_on_any(analysed):
    analysed.press("Suivante", tick=["u000", "u001"], reason="Échantillon")

    said = analysed.press("Retirer", tick=["u050"])

    assert withdrawn() == dict.fromkeys(["u000", "u001", "u050"], "Échantillon")
    assert "3 unités retirées" in said and "déjà cochée" not in said


def test_a_refused_withdrawal_keeps_its_ticks(analysed):
    analysed.press("Suivante", tick=["u000"])

    assert "2 unités déjà cochées" in analysed.press("Retirer", tick=["u050"])
    analysed.press("Retirer", reason="Échantillon")
    assert sorted(withdrawn()) == ["u000", "u050"]


def test_a_unit_withdrawn_meanwhile_is_named_unticked_and_keeps_its_reason(analysed):
    analysed.press("Suivante", tick=["u000"])
    withdraw_units(OPERATOR, 0, ["u000"], "Contentieux")

    assert "Unité u000" in analysed.press("Retirer", tick=["u050"], reason="Échantillon")
    assert withdrawn() == {"u000": "Contentieux"}
    analysed.press("Retirer")
    assert withdrawn() == {"u000": "Contentieux", "u050": "Échantillon"}


def test_a_correction_takes_the_ticks_of_every_page(units, client):
    units.press("Suivante", tick=["u000"])
    assert "Corriger 2 unités" in units.press("Corriger les unités cochées", tick=["u050"])

    preview = click(units.page, "Voir l’effet").typing(rule="ACC-25").send(client)
    click(preview, "Appliquer").typing(reason="Instruction").send(client)

    assert [guid for guid in GUIDS[:52] if stored(guid).version] == ["u000", "u050"]


def test_ticks_that_have_expired_are_never_left_out_in_silence(analysed, monkeypatch):
    analysed.press("Suivante", tick=["u000"])
    later = time.time() + drafts.LIFETIME.total_seconds() + 1
    monkeypatch.setattr(drafts.time, "time", lambda: later)

    said = analysed.press("Retirer", tick=["u050"], reason="Échantillon")

    assert LOST in said and "Échantillon" in said
    assert (withdrawn(), analysed.ticked) == ({}, ["u050"])


def test_a_reader_keeps_ticks_for_an_export_and_corrects_nothing(visitor):
    tab = Ticking(visitor(Role.READER), "/unites/?tout=1", "unite")

    assert "Corriger" not in tab.press("Suivante", tick=["u001"])
    assert "2 unités cochées" in tab.press("Exporter les unités cochées", tick=["u050"])
    assert tab.client.post("/unites/", {"unite": "u001"}).status_code == 403


def test_a_reader_pages_an_analysis_by_links(analysed, visitor):
    page = parsed(visitor(Role.READER).get(analysed.page.wsgi_request.get_full_path()))

    assert page.xpath("//a[@rel='next']") and not page.xpath("//main//button[@name='page']")
