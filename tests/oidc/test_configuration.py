import pytest

from tests.web.conftest import text
from vitamadmin.oidc.configuration import oidc_settings

SECRET = "ne-doit-pas-se-voir"
WHOLE = {"ISSUER": "https://connexion.example.org/realms/agents", "CLIENT_ID": "archives", "CLIENT_SECRET": SECRET}


def environment(**changes):
    return {f"VITAMADMIN_OIDC_{name}": value for name, value in (WHOLE | changes).items()}


def test_nothing_set_turns_it_off():
    assert oidc_settings({"VITAMADMIN_OIDC_ISSUER": " ", "PATH": "/bin"}) is None


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"CLIENT_SECRET": ""}, "il manque VITAMADMIN_OIDC_CLIENT_SECRET"),
        ({"ISSUER": "", "CLIENT_ID": ""}, "il manque VITAMADMIN_OIDC_ISSUER et VITAMADMIN_OIDC_CLIENT_ID"),
        ({"SECRET": SECRET}, "inconnu : VITAMADMIN_OIDC_SECRET"),
        ({"ISSUER": SECRET}, "de la forme https://"),
        ({"ISSUER": f"https://archives:{SECRET}@example.org"}, "sans identifiant"),
        ({"ISSUER": "https://example.org:port"}, "de la forme https://"),
        ({"ISSUER": "https://[::1"}, "de la forme https://"),
        ({"ISSUER": "https://example.org/?realm=1"}, "ni paramètre"),
        ({"ISSUER": "https://example.org/.well-known/openid-configuration"}, "s’arrêter avant"),
        ({"ISSUER": "http://example.org"}, "doit commencer par https://"),
        ({"ISSUER": "http://127.0.0.1.example.org"}, "doit commencer par https://"),
        ({"SCOPES": "profile"}, "doit contenir openid"),
        ({"GROUPS": "archives=archivist"}, "n’a pas la forme"),
        ({"GROUPS": "archives=0:archivist,agents=0:reader"}, "n’a pas la forme"),
        ({"GROUPS": "archives=0:correspondent"}, "ne peut pas donner le rôle"),
        ({"GROUPS": "archives=0:superuser"}, "ne peut pas donner le rôle"),
    ],
)
def test_a_wrong_setting_is_refused_by_its_cause(changes, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        oidc_settings(environment(**changes))

    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize("issuer", ["http://localhost:3000", "http://127.0.0.1:3000/", "http://[::1]:3000"])
def test_plain_http_serves_on_loopback(issuer):
    assert oidc_settings(environment(ISSUER=issuer)).issuer == issuer


def test_a_group_may_be_a_directory_name():
    settings = oidc_settings(environment(GROUPS="cn=Archives 2,ou=groupes = 12 : reader ;/agents=0:archivist;"))

    assert settings.grants == (("cn=Archives 2,ou=groupes", 12, "reader"), ("/agents", 0, "archivist"))


@pytest.mark.sqlite
def test_commands_exit_with_2_on_a_partial_setting_and_never_print_the_secret(product):
    product.env |= environment(CLIENT_ID="")
    assert "VITAMADMIN_OIDC_CLIENT_ID" in product.run("export_rules", status=2).stderr.decode()

    product.env |= environment()
    listing = product.run("diffsettings", "--all").stdout.decode()

    assert WHOLE["ISSUER"] in listing
    assert SECRET not in listing


def test_without_a_provider_no_page_offers_it(client, visitor):
    administrator = visitor("administrator")

    for page in (client.get("/connexion/"), administrator.get("/"), administrator.get("/admin/")):
        assert "connexion unique" not in text(page).lower()
    assert "n’est pas activée" in text(client.get("/connexion/oidc/"))
    assert administrator.get("/admin/oidc/boundaccount/").status_code == 403
