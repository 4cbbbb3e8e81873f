"""Commands that make accounts apply the forms' checks, and those that print tables give no way in."""

import getpass
import sys

import pytest
from django.contrib.sessions.models import Session

from tests.conftest import PASSWORD
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.contexts import ADMIN_CONTEXT
from vitamadmin.tenants.models import User
from vitamadmin.tenants.tokens import create_token


@pytest.fixture
def typed(monkeypatch):
    def type_in(*passwords):
        answers = iter(passwords)
        monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
        monkeypatch.setattr(getpass, "getpass", lambda prompt: next(answers))

    return type_in


@pytest.mark.parametrize(
    ("name", "password", "cause"),
    [
        ("marie", "a", "trop court"),
        ("marie", "", "trop court"),
        ("marie-dupont-75", "marie-dupont-75", "trop semblable"),
        ("Admin", PASSWORD, "déjà pris"),
        ("ａdmin", PASSWORD, "déjà pris"),
        ("ligne de commande", PASSWORD, "valide"),
    ],
)
def test_superuser_is_refused_as_in_the_form(vitamadmin, monkeypatch, typed, name, password, cause):
    User.objects.create_superuser("admin", PASSWORD)
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", password)
    typed(password, password)

    assert cause in vitamadmin("createsuperuser", "--noinput", "--username", name, status=1).err
    assert cause in vitamadmin("createsuperuser", "--username", name, status=1).err
    assert User.objects.count() == 1


def test_superuser_is_created_and_logged(vitamadmin, monkeypatch, typed, security_log):
    vitamadmin("createsuperuser", "--noinput", "--username", "anne")
    monkeypatch.setenv("DJANGO_SUPERUSER_USERNAME", "marie")
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", PASSWORD)
    vitamadmin("createsuperuser", "--noinput")
    typed(PASSWORD, "autre", PASSWORD, PASSWORD)
    vitamadmin("createsuperuser", "--username", "paul", status=1)
    vitamadmin("createsuperuser", "--username", "paul")

    accounts = User.objects.filter(is_superuser=True)
    assert {user.username: user.check_password(PASSWORD) for user in accounts} == {
        "anne": False,
        "marie": True,
        "paul": True,
    }
    assert [line["account"] for line in security_log("account_created")] == ["anne", "marie", "paul"]


def test_password_change_is_checked_and_logged(vitamadmin, typed, security_log):
    User.objects.create_user("marie", PASSWORD)

    typed(*["a"] * 6)
    assert "trop court" in vitamadmin("changepassword", "marie", status=1).err
    assert security_log("password_changed") == []

    typed(*["Un-autre-mot-de-passe-2"] * 2)
    vitamadmin("changepassword", "marie")
    assert User.objects.get().check_password("Un-autre-mot-de-passe-2")
    assert security_log("password_changed") == [{"by": "ligne de commande", "account": "marie"}]


def test_no_table_is_printed_with_its_secrets(vitamadmin, visitor, settings):
    user = visitor().user
    token, _ = create_token(OPERATOR, ADMIN_CONTEXT, "Portail")
    session = Session.objects.get()
    secrets = [user.password, token.digest, session.session_key, session.session_data, settings.SECRET_KEY]

    calls = [["dumpdata"], ["dumpdata", "sessions.Session", "tenants", "--all", "--format", "xml"], ["diffsettings"]]
    calls += [["export", "CSV", table] for table in ("tenants.user", "tenants.Token", "sessions.Session")]
    printed = "".join(vitamadmin(*call).out for call in calls)

    assert (printed.count(user.username), printed.count("Portail")) == (3, 3)
    assert [secret for secret in secrets if secret in printed] == []
    assert User.objects.get().password == user.password


def test_settings_are_printed_without_the_password_of_the_database(vitamadmin, settings):
    settings.DATABASE_URL = "mongodb://archives:s3cret@base.example/v?replicaSet=r"

    assert "mongodb://archives:********@base.example/" in vitamadmin("diffsettings", "--all").out
