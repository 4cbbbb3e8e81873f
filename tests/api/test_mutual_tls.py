"""A caller known by its certificate, through a real nginx and the real server."""

import json
from urllib.parse import quote

import httpx

from tests.product import wait_for
from tests.tls import BEHIND_PROXY, Authority, mutual_tls, served_behind_nginx
from tests.units.builders import rules_file, unit, units_file
from vitamadmin.api.requests import ACCESS, ADMIN, INGEST, SERVICES

RULES = f"{ADMIN}/rules"


def register(product, identity):
    return product.json("register_certificate", identity.certificate, "--context", "admin-context")


def client(url, verify=True, **options):
    transport = httpx.HTTPTransport(verify=verify, trust_env=False, **options)
    return httpx.Client(base_url=url, transport=transport, headers={"X-Tenant-Id": "0"}, timeout=60, trust_env=False)


def refusals(product):
    lines = (product.home / "security.log").read_text().splitlines()
    return [json.loads(line.partition(" api_refused ")[2]) for line in lines if " api_refused " in line]


def test_a_registered_certificate_makes_the_calls_of_vitams_client_until_it_is_revoked(product):
    authority = Authority(product.folder)
    portal = authority.issue("Portail")
    register(product, portal)

    with served_behind_nginx(product, authority) as url, client(url, authority.client_context(portal)) as api:
        assert [api.get(f"{service}/status").status_code for service in SERVICES] == [204] * 3
        assert api.post(RULES, content=rules_file()).status_code == 201
        # In chunks, as Java sends a stream.
        chunks = iter([units_file([unit("a")])])
        started = api.post(f"{INGEST}/ingests", content=chunks, headers={"X-Context-Id": "DEFAULT_WORKFLOW"})
        guid = started.headers["X-Request-Id"]
        wait_for(lambda: api.head(f"{ADMIN}/operations/{guid}").status_code != 202)
        assert api.head(f"{ADMIN}/operations/{guid}").headers["X-Global-Execution-Status"] == "OK"
        [logged] = api.get(f"{ACCESS}/logbookoperations/{guid}").json()["$results"]
        assert logged["agIdApp"] == "CT-000001"
        assert api.get("/regles/").status_code == 302, "a certificate opens no page"

        product.run("revoke_certificate", portal.fingerprint)

        assert api.get(RULES).status_code == 401
    [refused] = refusals(product)
    assert (refused["certificate"], "révoqué" in refused["cause"]) == (portal.fingerprint, True)


def test_only_a_registered_certificate_that_the_proxy_has_verified_opens_the_api(product):
    authority = Authority(product.folder)
    portal, unregistered = authority.issue("Portail"), authority.issue("Portail")
    foreign, expired = Authority(product.folder).issue("Portail"), authority.issue("Ancien", starts=-9, expires=-2)
    register(product, portal)
    register(product, foreign)
    token = {"Authorization": f"Bearer {product.run('create_token').stdout.decode().strip()}"}
    claim = {"X-SSL-CLIENT-CERT": quote(portal.certificate.read_text()), "X-SSL-CLIENT-VERIFY": "SUCCESS"}
    product.env |= BEHIND_PROXY

    def status(url, identity=None, headers=None, **options):
        with client(url, authority.client_context(identity), **options) as api:
            return api.get(RULES, headers=headers).status_code

    with product.serve() as upstream:
        with mutual_tls(authority, upstream) as url:
            assert [status(url, portal), status(url, None, token)] == [200, 200]
            assert [status(url), status(url, None, claim), status(url, unregistered, claim)] == [401] * 3
            assert status(url, None, {name.replace("-", "_"): value for name, value in claim.items()}) == 401
            assert [status(url, foreign), status(url, expired)] == [400, 400]
        other = Authority(product.folder, "Autre autorité")
        unverified = other.issue("Portail")
        register(product, unverified)
        with mutual_tls(authority, upstream, {"verify_client optional": "verify_client optional_no_ca"}) as url:
            assert [status(url, portal), status(url, unverified), status(url, unverified, claim)] == [200, 401, 401]
        # Straight to the server, from a loopback address that is not the proxy's.
        direct = claim | {"X-Forwarded-For": "127.0.0.1", "X-Forwarded-Proto": "https"}
        assert status(upstream, None, direct, local_address="127.0.0.2") == 301
        # A second proxy, set up like the first, is not believed either.
        with mutual_tls(authority, upstream, {"proxy_pass": "proxy_bind 127.0.0.2; proxy_pass"}) as url:
            assert status(url, portal) == 301
        # The trusted one is, whatever the address of its own client.
        with mutual_tls(authority, upstream) as url:
            assert status(url, portal, local_address="127.0.0.3") == 200

    named = [refused["certificate"] for refused in refusals(product)]
    assert named == [unregistered.fingerprint, unverified.fingerprint, unverified.fingerprint]
