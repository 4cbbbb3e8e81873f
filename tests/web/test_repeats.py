"""What is taken for a form sent twice, and what is not. test_every_form.py sends each form twice."""

import os
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import orjson
import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from django.urls import reverse

from tests.rules.builders import rules_csv
from tests.rules.pages import upload
from tests.units.builders import load, unit
from tests.web.conftest import log_in, text
from tests.web.filling import click
from units.models import Unit
from vitamadmin.logbook import runner
from vitamadmin.logbook.locks import try_lock
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Token
from vitamadmin.tenants.tokens import find_token
from vitamadmin.web import repeats


@pytest.fixture
def client(visitor):
    return visitor()


@pytest.fixture
def later(monkeypatch):
    """From then on, a repeat is no double click."""
    return lambda: monkeypatch.setattr(repeats, "DOUBLE_CLICK_SECONDS", 0)


def units_file(title):
    """It gives no id, so that each load of it makes one more unit."""
    return "unites.csv", f"Id;ParentId;Content.DescriptionLevel;Content.Title\n1;;File;{title}\n".encode()


def loading(client, title="Dossier"):
    """As a script sends it, with no check: the file is then part of what tells two requests apart."""
    form = click(client.get(reverse("units:load")), "Contrôler")
    del form.fields["check"]
    return form.typing(agency="SP-1").choosing(file=units_file(title))


def statuses():
    return list(Operation.objects.order_by("started").values_list("status", flat=True))


def test_requests_that_overlap_make_one_load(client):
    form, together = loading(client), threading.Barrier(4)

    def send(_):
        tab = Client()
        tab.cookies.update(client.cookies)
        together.wait()
        try:
            return form.send(tab)["Location"]
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        reports = set(pool.map(send, range(4)))

    assert (len(reports), statuses(), Unit.objects.count()) == (1, ["OK"], 1)


def test_a_form_sent_again_much_later_says_that_nothing_was_done_again(client, later):
    form = loading(client)
    first = form.send(client, follow=True)
    later()

    again = form.send(client, follow=True)

    assert (again.redirect_chain, Unit.objects.count()) == (first.redirect_chain, 1)
    assert repeats.ALREADY_SENT in text(again)


def test_a_form_that_is_changed_or_opened_again_is_no_repeat(client):
    form = loading(client, title="Dossier 1")

    form.send(client)
    form.typing(agency="SP-2").send(client)
    form.choosing(file=units_file("Dossier 2")).send(client)
    loading(client, title="Dossier 1").send(client)

    assert statuses() == ["OK"] * 4


def test_another_account_never_gets_the_first_answer(client, platform_administrator):
    form = loading(client)

    assert form.send(client)["Location"] != form.send(platform_administrator)["Location"]


def test_a_script_that_sends_no_rendering_is_served_each_time(client):
    form = loading(client)
    del form.fields[repeats.RENDERING_FIELD]

    form.send(client)
    form.send(client)

    assert Unit.objects.count() == 2


def test_a_refusal_is_logged_once_for_a_double_click_and_can_be_tried_again_later(client, later):
    form = loading(client).choosing(file=("unites.jsonl", orjson.dumps(unit("child", "parent"))))
    assert form.send(client)["Location"] == form.send(client)["Location"]
    load(unit("parent"))
    later()

    form.send(client)

    assert statuses() == ["KO", "OK", "OK"]


@pytest.mark.parametrize("lock", ["write:0", "STP_IMPORT_RULES:0"])
def test_a_form_that_met_a_busy_tenant_can_be_sent_again_at_once(client, trial, settings, monkeypatch, lock):
    form = click(upload(client, rules_csv("A")), "Confirmer")
    settings.BACKGROUND_WORKER = True
    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0)
    other = trial(background=True)
    assert try_lock(lock, other)
    assert form.send(client).status_code == 409
    Operation.objects.filter(id=other.id).update(status="OK")

    form.send(client)

    assert statuses() == ["OK", "KO", "OK"]


@pytest.mark.parametrize("takes_the_first_cookies", [True, False])
def test_the_first_message_shows_once(platform_administrator, takes_the_first_cookies):
    client = platform_administrator
    form = click(client.get("/admin/referentials/agency/add/"), "Enregistrer").typing(Identifier="A", Name="Voirie")
    form.send(client)
    if not takes_the_first_cookies:
        del client.cookies["messages"]

    page = form.send(client, follow=True)

    assert page.text.count(">Voir l’opération au journal</a>") == 1


def test_a_double_click_shows_the_one_token_and_a_later_repeat_does_not(platform_administrator):
    client = platform_administrator
    form = click(client.get("/admin/tenants/token/add/"), "Créer").typing(name="Portail")

    [secret] = {re.search(r"vta_[\w-]{43}", form.send(client).text)[0] for _ in range(2)}
    Token.objects.update(created="2020-01-01T00:00:00.000")
    late = form.send(client)

    assert find_token(secret) == Token.objects.get()
    assert secret not in late.text and "a déjà créé un jeton" in text(late)
    assert not any(secret.encode() in path.read_bytes() for path in answers())


def answers():
    return list(Path(default_storage.path("answers")).glob("*"))


def test_a_login_discards_the_answers_that_no_session_can_ask_for(client, settings):
    before = set(answers())
    loading(client).send(client)
    [old] = set(answers()) - before
    os.utime(old, (0, time.time() - settings.SESSION_COOKIE_AGE - 60))
    loading(client).send(client)

    log_in(Client(), client.user.username)

    assert old not in answers() and len(set(answers()) - before) == 1


def test_the_work_is_reported_even_if_its_answer_cannot_be_kept(client, monkeypatch):
    form, save = loading(client), default_storage.save

    def full_disk(name, content):
        if name.startswith("answers/"):
            raise OSError("No space left on device")
        return save(name, content)

    monkeypatch.setattr(default_storage, "save", full_disk)

    assert (form.send(client).status_code, statuses()) == (302, ["OK"])
