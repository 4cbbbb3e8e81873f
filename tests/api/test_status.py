import re
import socket
from urllib.parse import urlsplit

import httpx
import pytest
from django.db import OperationalError
from django.test import Client
from django.urls import reverse

from tests.api.calls import Caller, refusal
from tests.product import ADMIN_PASSWORD
from tests.units.builders import rules_file, unit, units_file
from vitamadmin.api.requests import ADMIN, INGEST, SERVICES
from vitamadmin.logbook.runner import run_next
from vitamadmin.tenants.models import Tenant


def start_load(api, *units):
    started = api.post(f"{INGEST}/ingests", units_file(units), {"X-Context-Id": "DEFAULT_WORKFLOW"})
    return started["X-Request-Id"]


def state(response):
    names = ("X-Global-Execution-State", "X-Global-Execution-Status", "X-Context-Id")
    return response.status_code, *(response[name] for name in names)


@pytest.mark.parametrize(
    ("loaded", "outcome", "meter"),
    [(unit("a"), "OK", [0, 0, 0, 1, 0, 0, 0]), (unit("a", "absent"), "KO", [0, 0, 0, 0, 0, 1, 0])],
)
def test_a_load_is_polled_until_it_ends(api, settings, loaded, outcome, meter):
    settings.BACKGROUND_WORKER = True
    guid = start_load(api, loaded)
    address = f"{ADMIN}/operations/{guid}"
    assert state(api.call("HEAD", address)) == (202, "RUNNING", "STARTED", "INGEST")
    assert state(api.get(address)) == (200, "RUNNING", "STARTED", "INGEST")

    assert run_next()

    assert state(api.call("HEAD", address)) == (200, "COMPLETED", outcome, "INGEST")
    # Vitam's client repeats the id as an action.
    [found] = api.get(address, None, {"X-Action": guid}).json()["$results"]
    assert (found["itemId"], found["globalState"], found["globalStatus"]) == (guid, "COMPLETED", outcome)
    assert found["statusMeter"] == meter


def test_an_operation_is_known_on_its_own_tenant_alone(api):
    address = f"{ADMIN}/operations/{api.post(f'{ADMIN}/rules', rules_file())['X-Request-Id']}"

    assert state(api.call("HEAD", address)) == (200, "COMPLETED", "OK", "MASTERDATA")
    assert Caller(1).call("HEAD", address).status_code == 404
    assert refusal(Caller(1).get(address))[0] == 404


@pytest.mark.parametrize("service", SERVICES)
def test_a_service_tells_anyone_whether_its_database_answers(store, monkeypatch, service):
    def lost():
        raise OperationalError

    assert Client().get(f"{service}/status").status_code == 204
    assert refusal(Client().post(f"{service}/status"))[0] == 405
    monkeypatch.setattr(Tenant.objects, "exists", lost)
    assert refusal(Client().get(f"{service}/status")) == (503, "La base de données ne répond pas.")


def exchange(url, *requests):
    """All that the server sends on one connection, which the last request must end."""
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=60) as connection:
        connection.sendall("".join(f"{request}\r\nHost: localhost\r\n\r\n" for request in requests).encode())
        return b"".join(iter(lambda: connection.recv(65536), b""))


def session_cookie(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as browser:
        token = browser.get("/connexion/").cookies["csrftoken"]
        login = {"username": "admin", "password": ADMIN_PASSWORD, "csrfmiddlewaretoken": token}
        return f"Cookie: sessionid={browser.post('/connexion/', data=login).cookies['sessionid']}"


def test_no_answer_to_head_has_a_body_so_the_connection_serves_again(product):
    (product.folder / "rules.csv").write_bytes(rules_file())
    guid = product.json("import_rules", "rules.csv")["Operation"]["evId"]
    caller = f"\r\nAuthorization: Bearer {product.run('create_token').stdout.decode().strip()}\r\nX-Tenant-Id: 0"
    asked = [
        (f"{ADMIN}/operations/{guid}", caller, 200),
        (f"{ADMIN}/operations/x", caller, 404),
        (f"{ADMIN}/operations/{guid}", "", 401),
        (f"{ADMIN}/rules", caller, 405),
        ("/connexion/", "", 200),
        ("/static/admin/css/base.css", "", 200),
        ("/regles/", "", 302),
        ("/health", "", 200),
    ]
    heads = [f"HEAD {path} HTTP/1.1{headers}" for path, headers, _ in asked]

    with product.serve() as url:
        *answers, body = exchange(url, *heads, "GET /health HTTP/1.1\r\nConnection: close").split(b"\r\n\r\n")
        too_large = exchange(url, f"HEAD /health HTTP/1.1\r\nContent-Length: {10**12}")
        # It has no length, so it would be sent in chunks.
        export = exchange(url, f"HEAD {reverse('rules:export', args=['xlsx'])} HTTP/1.1\r\n{session_cookie(url)}")

    assert [int(re.match(rb"HTTP/1.1 (\d+)", answer)[1]) for answer in answers] == [*(row[2] for row in asked), 200]
    assert body == b'{"status": "ok"}'
    assert b"Content-Length: %d" % len(body) in answers[-2]
    assert (too_large[:12], too_large.partition(b"\r\n\r\n")[2]) == (b"HTTP/1.1 413", b"")
    assert (export[:12], export.partition(b"\r\n\r\n")[2]) == (b"HTTP/1.1 200", b"")
