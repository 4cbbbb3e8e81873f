import html
import json
import re
from pathlib import Path

import pytest
from django.conf import settings
from django.test import Client

from tests.conftest import PASSWORD
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook import runner
from vitamadmin.logbook.workflows import WORKFLOWS, Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import User


def content(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def text(response):
    """What a reader sees of a page."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def log_in(client, username, password=PASSWORD, **options):
    return client.post("/connexion/", {"username": username, "password": password}, **options)


@pytest.fixture
def platform_administrator(store):
    client = Client()
    client.user = User.objects.create_superuser("admin", PASSWORD)
    client.force_login(client.user)
    return client


@pytest.fixture
def security_log():
    """Gives the details of each line of that kind written since the test began."""
    path = Path(settings.LOGGING["handlers"]["security"]["filename"])
    path.touch()
    start = path.stat().st_size

    def read(event):
        lines = [line.split(" ", 5) for line in path.read_bytes()[start:].decode().splitlines()]
        return [json.loads(line[5]) for line in lines if line[4] == event]

    return read


def _perform(execution):
    parameters = execution.parameters
    if "file" in parameters:
        execution.store("source", b"<p>contenu</p>", parameters["file"], stored_name="source")
    with execution.transaction():
        if parameters.get("follow"):
            execution.follow(TRIAL, {})
        execution.finish(Status(parameters.get("status", "OK")), {"Lignes": 3})


TRIAL = Workflow("TRIAL", "MASTERDATA", "Essai", messages("TRIAL", "de l’essai"), _perform)


@pytest.fixture
def trial(store, monkeypatch):
    """Runs an operation that does nothing but end as it is told: `status`, `file`, `follow`."""
    monkeypatch.setitem(WORKFLOWS, TRIAL.code, TRIAL)

    def run(subject="", *, tenant=0, author="camille", reason="", background=False, **parameters):
        actor = Actor(author, administers_platform=True)
        return runner.submit(
            TRIAL, actor, tenant, subject=subject, reason=reason, background=background, parameters=parameters
        )

    return run


def opened_form(client, url):
    """The hidden field by which an admin form remembers what it showed."""
    return {"seen": re.search(r'name="seen" value="(\w+)"', client.get(url).text)[1]}
