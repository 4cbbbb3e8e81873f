import html
import re

import pytest
from django.core.management import call_command
from django.test import Client

from tests.api.calls import refusal
from vitamadmin.api.requests import ADMIN
from vitamadmin.tenants.models import Role, Token

RULES, PAGE = f"{ADMIN}/rules", "/admin/tenants/token/"


def status_with(secret):
    return Client().get(RULES, headers={"Authorization": f"Bearer {secret}", "X-Tenant-Id": "1"}).status_code


def test_a_token_made_on_the_admin_site_is_shown_once_and_stored_nowhere(platform, security_log):
    page = platform.post(f"{PAGE}add/", {"name": "Portail", "context": "CT-000001"})
    secret = html.unescape(re.search(r'id="secret"[^>]* value="([^"]+)"', page.text)[1])
    token = Token.objects.get()

    assert status_with(secret) == 200
    assert "no-store" in page["Cache-Control"]
    assert (token.name, token.author) == ("Portail", "admin")
    assert "token_created" in security_log()
    later = [platform.get(url).text for url in (f"{PAGE}add/", PAGE, f"{PAGE}{token.id}/change/")]
    assert not any(secret in text for text in (*later, str(list(Token.objects.values())), security_log()))


def test_a_revoked_token_is_refused_for_good(platform, api, security_log):
    page = f"{PAGE}{api.token.id}/change/"
    platform.post(page, {})
    assert status_with(api.secret) == 200

    platform.post(page, {"revoke": "on"})

    assert refusal(api.get(RULES)) == (401, "Ce jeton est inconnu ou révoqué.")
    assert re.findall(r"token_revoked|api_refused", security_log()) == ["token_revoked", "api_refused"]
    assert "Révoqué le" in platform.get(page).text
    assert platform.post(page, {}).status_code == 403


def test_a_tenants_administrator_has_no_hand_on_tokens(visitor, api):
    client, page = visitor(Role.ADMINISTRATOR), f"{PAGE}{api.token.id}/change/"

    responses = [client.get(PAGE), client.get(page), client.post(page, {"revoke": "on"})]
    responses.append(client.post(f"{PAGE}add/", {"name": "Portail", "context": "CT-000001"}))

    assert {response.status_code for response in responses} == {403}
    assert list(Token.objects.values_list("revoked", flat=True)) == [""]


@pytest.mark.parametrize("options", [[], ["--context", "admin-context"], ["--context", "CT-000001"]])
def test_the_command_prints_the_token_alone(store, capsys, options):
    call_command("create_token", *options)

    assert status_with(capsys.readouterr().out.removesuffix("\n")) == 200
    assert Token.objects.get().context == "CT-000001"


def test_the_command_refuses_an_unknown_context(store, capsys):
    with pytest.raises(SystemExit, match="2"):
        call_command("create_token", "--context", "CT-9")

    assert "« CT-9 » n’existe pas" in capsys.readouterr().err
    assert not Token.objects.exists()
