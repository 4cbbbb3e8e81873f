"""The exchange with the provider, and what it refuses."""

import html
import re
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from django.test import Client

from tests.oidc.conftest import START, Office, roles, signed_in_as
from tests.oidc.provider import CALLBACK, DISCOVERY, SECRET, Provider
from tests.product import free_port
from tests.web.conftest import log_in, text
from vitamadmin.oidc.models import Identity
from vitamadmin.tenants.models import User


def causes(security_log):
    return [line["cause"] for line in security_log("oidc_refused")]


def test_a_newcomer_gets_an_account_with_no_role_and_is_told_whom_to_ask(office, security_log):
    User.objects.create(username="chef", is_superuser=True, full_name="Direction", email="direction@example.org")

    client = office.sign_in("c-1", preferred_username="Zoé.Cœur", name="Zoé Cœur", email="zoe@example.org")

    account = Identity.objects.get(issuer=office.provider.issuer, subject="c-1").user
    assert (account.username, account.full_name, account.email) == ("zoe.coeur", "Zoé Cœur", "zoe@example.org")
    assert not (account.has_usable_password() or account.is_superuser or roles("zoe.coeur"))
    page = client.get("/unites/")
    assert page.status_code == 403
    assert "Direction direction@example.org" in text(page)
    assert "n’a pas de mot de passe ici" in text(client.get("/mot-de-passe/"))
    for event in ("oidc_account_created", "oidc_login"):
        assert [(line["account"], line["subject"]) for line in security_log(event)] == [("zoe.coeur", "c-1")]


def test_the_subject_finds_the_account_whatever_its_name_becomes(office):
    office.sign_in("c-1", preferred_username="avant")

    assert signed_in_as(office.sign_in("c-1", preferred_username="apres")) == "avant"
    assert signed_in_as(office.sign_in("C-1", preferred_username="avant")) == "avant.externe"


def test_a_name_or_an_address_never_opens_an_existing_account(office):
    User.objects.create(username="admin", is_superuser=True, email="admin@example.org")
    claims = {"email": "admin@example.org", "email_verified": True}

    clients = [office.sign_in(name, **claims) for name in ("admin", "ADMIN", "аdmin")]

    assert list(map(signed_in_as, clients)) == ["admin.externe", "admin.externe2", "dmin"]
    assert [client.get("/admin/").status_code for client in clients] == [403] * 3


def test_the_same_subject_at_another_issuer_is_someone_else(office, account):
    Identity.objects.create(user=account(), issuer="https://ancien.example.org", subject="c-1")

    assert signed_in_as(office.sign_in("c-1")) == "c-1"


@pytest.mark.parametrize(
    ("claims", "stored"),
    [
        ({"preferred_username": None, "email": "a.b@example.org", "email_verified": False}, ("a.b", "", "")),
        ({"preferred_username": "<b>\0\n", "name": "A\0\u202eB\ud800", "email": "x\n@y"}, ("b", "A B", "")),
        ({"preferred_username": ["x"], "name": 5, "email": {}, "groups": [{}, 1]}, ("c-1", "", "")),
        ({"preferred_username": "a" * 999}, ("a" * 100, "", "")),
    ],
)
def test_odd_claims_still_make_a_sound_account(office, claims, stored):
    office.sign_in("c-1", **claims)

    assert User.objects.values_list("username", "full_name", "email").get() == stored


def test_a_deactivated_account_stays_out(office, security_log):
    first = office.sign_in("c-1", groups=["lecture"])
    User.objects.update(is_active=False)

    again = office.sign_in("c-1", groups=["archives"])

    assert "Compte désactivé" in text(again.answer)
    assert (signed_in_as(first), signed_in_as(again), User.objects.count()) == (None, None, 1)
    assert roles("c-1") == {0: "reader"}
    assert causes(security_log) == ["deactivated"]


@pytest.mark.parametrize(
    ("asked", "reached"),
    [
        ("/unites/?q=a&page=2", "/unites/?q=a&page=2"),
        ("https://example.org/", "/"),
        ("//example.org/", "/"),
        ("/\\example.org/", "/"),
        ("javascript:alert(1)", "/"),
        ("/unites/\r\nX: y", "/"),
    ],
)
def test_next_stays_on_the_site(office, client, asked, reached):
    assert client.get(office.way_back(client, "c-1", next=asked))["Location"] == reached


def test_two_tabs_each_reach_their_page_and_the_first_keeps_its_forms(office, client):
    first, second = (office.way_back(client, "c-1", next=page) for page in ("/regles/", "/unites/"))

    assert client.get(second)["Location"] == "/unites/"
    token = client.cookies["csrftoken"].value
    assert client.get(first)["Location"] == "/regles/"
    assert (client.cookies["csrftoken"].value, User.objects.count()) == (token, 1)


def test_an_answer_serves_once_and_only_the_browser_that_asked(office, client, security_log):
    office.describe("c-1")
    way_back, other = office.way_back(client, "c-1"), Client()
    other.get(START)

    for attempt in (other.get(way_back), client.get(way_back.replace("state=", "state=x")), client.get(CALLBACK)):
        assert (attempt.status_code, "Connexion expirée" in text(attempt)) == (400, True)
    assert not User.objects.exists()

    client.get(way_back)
    assert "Votre session « c-1 » continue" in text(client.get(way_back, follow=True))
    client.post("/deconnexion/")
    assert client.get(way_back).status_code == 400
    assert (signed_in_as(client), signed_in_as(other)) == (None, None)
    assert causes(security_log) == ["stale"] * 5


def test_a_stolen_code_is_useless_with_the_thiefs_own_state(office, client):
    code = parse_qs(urlsplit(office.way_back(Client(), "c-1")).query)["code"]
    state = parse_qs(urlsplit(client.get(START)["Location"]).query)["state"]

    assert client.get(CALLBACK, {"code": code, "state": state}).status_code == 400
    assert not User.objects.exists()


def test_a_refused_consent_is_explained_and_keeps_the_page_asked_for(office, client, security_log):
    page = client.get(office.way_back(client, None, next="/regles/"))

    assert (page.status_code, "Connexion annulée" in text(page)) == (403, True)
    assert f"{START}?next=%2Fregles%2F" in page.text
    assert causes(security_log) == ["denied"]


def test_a_wrong_secret_is_named_and_is_in_no_log(office, security_log, settings):
    office.configure(client_secret="faux-secret")
    assert "ne reconnaît pas cette application" in text(office.sign_in("c-1").answer)

    office.configure()
    office.provider.control(faults={"answers": {"/token": {"error": "invalid_client", "error_description": SECRET}}})
    office.sign_in("c-1")

    assert causes(security_log) == ["wrong_client"] * 2
    logs = "".join(log.read_text() for log in Path(settings.HOME).glob("*.log"))
    assert "invalid_client" in logs
    assert SECRET not in logs
    assert "faux-secret" not in logs


ANY_ALGORITHM = {DISCOVERY: {"id_token_signing_alg_values_supported": ["RS256", "HS256", "none"]}}


@pytest.mark.parametrize(
    ("faults", "detail"),
    [
        ({"token": {"claims": {"iss": "https://autre.example.org"}}}, "iss"),
        ({"token": {"claims": {"aud": "autre"}}}, "aud"),
        ({"token": {"claims": {"aud": ["archives", "autre"], "azp": "autre"}}}, "azp"),
        ({"token": {"claims": {"exp": 1}}}, "expired"),
        ({"token": {"claims": {"nonce": "autre"}}}, "nonce"),
        ({"token": {"claims": {"sub": ""}}, "answers": {"/me": {"sub": ""}}}, "sub"),
        ({"token": {"key": "second"}}, "bad_signature"),
        ({"token": {"header": {"alg": "none"}}, "answers": ANY_ALGORITHM}, "algorithm"),
        ({"token": {"header": {"alg": "HS256"}}, "answers": ANY_ALGORITHM}, "key_type"),
        ({"rotated": True}, "invalid_key_id"),
        ({"answers": {"/token": {"id_token": None, "userinfo": {"iss": "x", "sub": "y"}}}}, "no ID token"),
        ({"answers": {"/me": {"sub": "autre"}}}, "sub does not match"),
    ],
)
def test_a_token_that_is_not_right_opens_nothing(office, security_log, faults, detail):
    office.provider.control(faults=faults)

    client = office.sign_in("c-1")

    assert (client.answer.status_code, "Identité non vérifiée" in text(client.answer)) == (403, True)
    assert (signed_in_as(client), User.objects.count()) == (None, 0)
    assert detail in security_log("oidc_refused")[0]["detail"]


def test_a_new_signing_key_serves_at_once(office):
    office.sign_in("c-1")
    office.provider.control(faults={"rotated": True, "token": {"key": "second", "header": {"kid": "second"}}})

    assert signed_in_as(office.sign_in("c-1")) == "c-1"


@pytest.mark.parametrize(
    ("faults", "status", "detail"),
    [
        ({"answers": {DISCOVERY: {"issuer": "https://autre.example.org"}}}, 502, "mismatching_issuer"),
        ({"answers": {DISCOVERY: {"authorization_endpoint": "http://example.org/"}}}, 502, "not an https address"),
        ({"answers": {DISCOVERY: {"end_session_endpoint": "javascript:alert(1)"}}}, 502, "not an https address"),
        ({"answers": {DISCOVERY: {"jwks_uri": None}}}, 502, "jwks_uri"),
        ({"raw": {DISCOVERY: [200, "<html>"]}}, 502, "JSONDecodeError"),
        ({"raw": {DISCOVERY: [200, "[]"]}}, 502, "list"),
        ({"raw": {DISCOVERY: [302, "", {"Location": "/ailleurs"}]}}, 502, "TooManyRedirects"),
        ({"raw": {DISCOVERY: [404, ""]}}, 502, "404"),
        ({"raw": {DISCOVERY: [503, ""]}}, 503, "503"),
    ],
)
def test_the_browser_is_not_sent_to_a_provider_that_is_unsound(office, client, security_log, faults, status, detail):
    office.provider.control(faults=faults)

    page = client.get(START)

    assert (page.status_code, "Se connecter avec un mot de passe" in text(page)) == (status, True)
    assert detail in security_log("oidc_refused")[0]["detail"]


@pytest.mark.parametrize("path", ["/token", "/jwks", "/me"])
def test_a_provider_that_fails_midway_withdraws_no_role(office, path):
    office.sign_in("c-1", groups=["archives"])
    office.provider.control(faults={"raw": {path: [500, ""]}})

    client = office.sign_in("c-1", groups=["archives"])

    assert (client.answer.status_code, signed_in_as(client), roles("c-1")) == (503, None, {0: "archivist"})


def test_a_provider_that_is_down_leaves_local_login_alone(office, client, account):
    office.configure(issuer=f"http://127.0.0.1:{free_port()}")

    assert "ne répond pas" in text(client.get(START))
    assert log_in(client, account().username)["Location"] == "/"


def test_a_provider_that_never_answers_is_given_up(office, client, monkeypatch, security_log):
    monkeypatch.setattr("vitamadmin.oidc.provider.TIMEOUT_SECONDS", 0.2)
    office.provider.control(faults={"raw": {DISCOVERY: "hang"}})

    assert client.get(START).status_code == 503
    assert "Timeout" in security_log("oidc_refused")[0]["detail"]


def test_a_final_slash_on_the_issuer_changes_nothing(office):
    office.sign_in("c-1")
    office.configure(issuer=f"{office.provider.issuer}/")

    assert signed_in_as(office.sign_in("c-1")) == "c-1"


def test_a_provider_may_want_the_secret_in_the_body(store, settings):
    with Provider().running("http://testserver", "client_secret_post") as provider:
        assert signed_in_as(Office(provider, settings).sign_in("c-1")) == "c-1"


def test_signing_out_says_that_the_providers_session_stays(office, security_log):
    page = office.sign_in("c-1").post("/deconnexion/", follow=True)

    [link] = re.findall(r'href="([^"]+)">fermez aussi', page.text)
    assert html.unescape(link).startswith(f"{office.provider.issuer}/session/end?")
    assert [line["account"] for line in security_log("logout")] == ["c-1"]

    office.provider.control(faults={"answers": {DISCOVERY: {"end_session_endpoint": None}}})
    assert "fermez le navigateur" in text(office.sign_in("c-1").post("/deconnexion/", follow=True))
