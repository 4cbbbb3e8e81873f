"""What goes wrong between the client and a server."""

import io
import socket
import subprocess
import sys
import traceback

import httpx
import pytest

from tests.product import ROOT
from tests.rules.builders import row, rules_csv
from vitamadmin.client import (
    AuthenticationError,
    Client,
    ClientTimeoutError,
    ForbiddenError,
    MockClient,
    OperationFailedError,
    ServerError,
    Status,
    UnreachableError,
)

TOKEN = "not-to-be-shown"
API = {"X-Request-Id": "op"}


def scripted(*responses):
    remaining = iter(responses)
    return Client("http://127.0.0.1", TOKEN, transport=httpx.MockTransport(lambda request: next(remaining)))


def logged(*events):
    opening = {"#id": "op", "evType": "LOAD", "outcome": "STARTED", "outMessg": "Début"}
    listed = [{"evType": task, "outcome": end, "outDetail": f"{task}.{end}", "outMessg": "Fin"} for task, end in events]
    return httpx.Response(200, json={"$results": [opening | {"events": listed}]}, headers=API)


def shown(error):
    return "".join(traceback.format_exception(error)) + repr(error)


@pytest.mark.database
def test_bad_token_is_told_from_a_tenant_out_of_reach(server):
    with Client(server.url, TOKEN) as client, pytest.raises(AuthenticationError, match="inconnu") as refused:
        client.rules.import_file(b"")
    with Client(server.url, f"{server.token}\n", tenant=999) as other, pytest.raises(ForbiddenError, match="999"):
        other.rules.count()

    assert TOKEN not in shown(refused.value) + repr(client)


@pytest.mark.database
def test_duration_below_the_minimum_is_a_failed_operation(server):
    tenant = next(server.tenants)
    server.product.run("configure_tenant", tenant, "--minimum", "AppraisalRule=5 year")

    with (
        Client(server.url, server.token, tenant=tenant) as client,
        pytest.raises(OperationFailedError, match=r"RULEDURATION_EXCEED\.KO, line 2"),
    ):
        client.rules.import_file(rules_csv(row("APP-1", 1)))


def test_closed_port_is_unreachable_and_a_silent_one_times_out():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{ours.getsockname()[1]}"
        with Client(url, TOKEN) as client, pytest.raises(UnreachableError, match=url) as closed:
            client.rules.count()
        ours.listen()
        with Client(url, TOKEN, timeout=0.1) as client, pytest.raises(ClientTimeoutError) as silent:
            client.rules.count()

    assert TOKEN not in shown(closed.value) + shown(silent.value)


@pytest.mark.parametrize("status", [200, 302, 404, 502])
def test_answer_that_is_not_the_api_is_a_server_error(status):
    for call in (lambda client: client.rules.get("APP-1"), lambda client: client.units.ingest(b"")):
        page = httpx.Response(status, text="<html>", headers={"Location": "/connexion/"})
        with pytest.raises(ServerError, match=f"answered {status}"):
            call(scripted(page))


def test_wait_lasts_until_the_closing_event():
    client = scripted(logged(), logged(("CHECK", "KO")), logged(("CHECK", "OK"), ("LOAD", "WARNING")))

    assert client.operations.wait("op", timeout=None).status is Status.WARNING


def test_crashed_operation_is_a_failure():
    with pytest.raises(OperationFailedError, match=r"ended FATAL\.\n- STORE\.FATAL: Fin"):
        scripted(logged(("STORE", "FATAL"), ("LOAD", "FATAL"))).operations.wait("op")


@pytest.mark.parametrize(("reply", "kind"), [(logged(), ClientTimeoutError), (httpx.Response(502), ServerError)])
def test_error_after_a_load_has_started_gives_its_id(reply, kind):
    with pytest.raises(kind) as stopped:
        scripted(httpx.Response(202, headers=API), reply).units.ingest(b"", timeout=0)

    assert stopped.value.operation_id == "op"


@pytest.mark.parametrize(
    ("url", "token"),
    [(TOKEN, "http://127.0.0.1"), (f"http://me:{TOKEN}@127.0.0.1", "a"), ("http://127.0.0.1", f"{TOKEN}\nb")],
)
def test_wrong_address_or_token_is_refused_without_being_shown(url, token):
    with pytest.raises(ValueError, match=r"address|token") as refused:
        Client(url, token)

    assert TOKEN not in shown(refused.value)


def test_text_file_is_refused():
    with pytest.raises(TypeError, match="binary mode"):
        MockClient().rules.import_file(io.StringIO("RuleId"))


def test_file_is_sent_piece_by_piece():
    class Counting(httpx.BaseTransport):
        def handle_request(self, request):
            self.sizes = [len(chunk) for chunk in request.stream]
            return httpx.Response(200, json={})

    Client("http://127.0.0.1", TOKEN, transport=(sent := Counting())).rules.check_file(io.BytesIO(bytes(3 << 20)))

    assert sent.sizes == [1 << 20] * 3


def test_neither_client_imports_django_and_the_real_one_stays_light():
    script = """
import sys
from vitamadmin.client import Client, MockClient
Client("http://127.0.0.1", "token").close()
print(sorted({"django", "rules", "units", "lxml", "orjson"} & set(sys.modules)))
mock = MockClient()
mock.rules.import_file(b"RuleId,RuleType,RuleValue,RuleDescription,RuleDuration,RuleMeasurement\\nA,HoldRule,Gel,,,")
mock.units.ingest(b'{"#id": "U", "#originating_agency": "SP", "Title": "Dossier", "DescriptionLevel": "File"}')
print(mock.rules.count(), len(list(mock.units.search(inherited_rules=True))), "django" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)

    assert done.stdout == "[]\n1 1 False\n", done.stderr
