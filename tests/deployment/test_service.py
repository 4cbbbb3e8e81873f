"""The server's unit and the nginx configuration, as the page installs them."""

import http.client
import json
import shutil
from contextlib import closing, contextmanager
from urllib.parse import quote, urlsplit

import httpx

from tests.deployment.machine import HOST, commands_under
from tests.product import ADMIN_PASSWORD, wait_for
from tests.tls import running_nginx
from tests.units.builders import unit, units_file
from vitamadmin.api.requests import ADMIN
from vitamadmin.core.limits import MB, Limits

CLIENT_ADDRESS = "127.0.0.3"
FORGED = {
    "X-Forwarded-For": "127.0.0.9",
    "X-Forwarded-Proto": "http",
    "X-Forwarded-Host": "elsewhere.test",
    "Forwarded": "for=127.0.0.9;proto=http;host=elsewhere.test",
}


def proxy(machine):
    return running_nginx(machine.nginx_configuration.read_text(), machine.root)


@contextmanager
def visitor(machine, url, identity=None, **headers):
    context = machine.authority.client_context(identity)
    transport = httpx.HTTPTransport(verify=context, trust_env=False, local_address=CLIENT_ADDRESS)
    headers |= {"Host": HOST, "Origin": f"https://{HOST}"}
    with httpx.Client(base_url=url, transport=transport, headers=headers, timeout=60, trust_env=False) as client:
        yield client


def post(browser, path, form, **options):
    return browser.post(path, data=form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}, **options)


def logged(machine, event):
    lines = (machine.product.home / "security.log").read_text().splitlines()
    return [json.loads(line.partition(f" {event} ")[2]) for line in lines if f" {event} " in line]


def test_an_archivist_signs_in_over_tls_and_loads_a_file(machine):
    machine.set_up()
    # Past what nginx takes by default.
    file = units_file([unit(f"dossier-{rank}", fields={"Description": "mot " * 7_000}) for rank in range(40)])
    assert len(file) > MB

    with proxy(machine) as (url, plain_url), visitor(machine, url, **FORGED) as browser:
        stopped = browser.get("/")
        assert (stopped.status_code, "Le service ne répond pas" in stopped.text) == (502, True)
        with machine.serving():
            moved = browser.get(f"{plain_url}/regles/?q=a%20b")
            assert (moved.status_code, moved.headers["Location"]) == (301, f"https://{HOST}/regles/?q=a%20b")
            assert browser.get("/health").status_code == 200
            # The way to the login page repeats the address, in a header that is longer than nginx takes by default.
            assert browser.get("/unites/", params={"q": "é" * 1_300}).status_code == 302
            assert browser.get("/connexion/").headers["Strict-Transport-Security"] == "max-age=31536000"

            assert post(browser, "/connexion/", {"username": "admin", "password": ADMIN_PASSWORD}).status_code == 302
            secure = {cookie.name: cookie.secure for cookie in browser.cookies.jar}
            assert secure == {"csrftoken": True, "sessionid": True}

            load = post(browser, "/chargements/", {"workflow": "DEFAULT_WORKFLOW"}, files={"file": ("u.jsonl", file)})
            assert load.status_code == 302
            wait_for(lambda: browser.get("/unites/dossier-39/").status_code == 200)

    assert [login["address"] for login in logged(machine, "login")] == [CLIENT_ADDRESS]
    assert not (machine.product.home / "errors.log").exists()


def test_nginx_refuses_in_french_what_is_too_large_for_the_product(machine):
    machine.set_up(starts=False)

    with proxy(machine) as (url, _):
        context = machine.authority.client_context()
        with closing(http.client.HTTPSConnection(urlsplit(url).netloc, context=context, timeout=60)) as connection:
            length = Limits().unit_file_bytes + MB + 1
            connection.request("POST", "/chargements/", headers={"Host": HOST, "Content-Length": str(length)})
            refusal = connection.getresponse()

            assert (refusal.status, refusal.headers["Content-Type"]) == (413, "text/plain; charset=utf-8")
            assert "Rien n’a été enregistré" in refusal.read().decode()


def test_a_certificate_counts_only_once_nginx_checks_it(machine):
    machine.set_up(starts=False)
    portal = machine.authority.issue("Portail")
    machine.product.run("register_certificate", portal.certificate, "--context", "admin-context")
    shutil.copy(machine.authority.certificate, machine.settings.with_name("authority.crt"))
    claim = {"X-SSL-CLIENT-CERT": quote(portal.certificate.read_text()), "X-SSL-CLIENT-VERIFY": "SUCCESS"}
    without_check = machine.nginx_configuration.read_text()

    def status(url, identity=None, **headers):
        with visitor(machine, url, identity, **headers) as client:
            return client.get(f"{ADMIN}/rules", headers={"X-Tenant-Id": "0"}).status_code

    machine.shell(*commands_under("Client certificates"))
    machine.shell("vitamadmin createsuperuser --noinput --username admin")

    with machine.serving():
        # The operator has changed the server's setting, and not nginx.
        with running_nginx(without_check, machine.root) as (url, _):
            assert [status(url, portal), status(url, **claim)] == [401, 401]
        with proxy(machine) as (url, _):
            assert [status(url, portal), status(url, **claim)] == [200, 401]
