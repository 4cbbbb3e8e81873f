from datetime import timedelta

from axes.models import AccessAttempt
from django.test import Client
from django.utils import timezone

from tests.conftest import PASSWORD
from tests.web.conftest import log_in, text


def test_login_leads_to_the_page_that_was_asked_for(client, account, security_log):
    user = account()
    assert client.get("/journal/").url == "/connexion/?next=/journal/"

    response = log_in(client, user.username, query_params={"next": "/journal/"})

    assert response.url == "/journal/"
    assert client.get("/journal/").status_code == 200
    assert security_log("login") == [{"account": user.username, "address": "127.0.0.1"}]


def test_login_never_leads_to_another_site(client, account):
    assert log_in(client, account().username, query_params={"next": "https://ailleurs.example/"}).url == "/"


def test_refusal_does_not_tell_which_accounts_exist(client, account):
    user, disabled = account(), account(tenant=1)
    disabled.is_active = False
    disabled.save()

    for username, password in [(user.username, "faux"), ("inconnu", PASSWORD), (disabled.username, PASSWORD)]:
        assert "Identifiant ou mot de passe incorrect." in text(log_in(client, username, password))


def test_five_wrong_passwords_suspend_the_login_of_that_account_alone(client, account, security_log):
    user, colleague = account(), account(tenant=1)
    assert [log_in(client, user.username, "faux").status_code for _ in range(5)] == [200, 200, 200, 200, 429]

    response = log_in(client, user.username)

    assert response.status_code == 429
    assert "suspendue pendant 15 minutes" in text(response)
    assert client.get("/").status_code == 302
    assert security_log("locked_out")[0] == {"account": user.username, "address": "127.0.0.1"}
    assert log_in(client, colleague.username).url == "/"


def test_suspension_ends_by_itself(client, account):
    user = account()
    for _ in range(5):
        log_in(client, user.username, "faux")
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))

    assert log_in(client, user.username).url == "/"


def test_wrong_password_is_not_kept(client, account):
    log_in(client, account().username, "presque-le-bon")

    assert "presque-le-bon" not in AccessAttempt.objects.get().post_data


def test_logout_ends_the_session(visitor):
    client = visitor()

    assert client.post("/deconnexion/").url == "/connexion/"
    assert client.get("/").status_code == 302


def test_fragment_asked_for_after_the_session_ended_reloads_the_whole_page(client, store):
    assert client.get("/journal/", headers={"HX-Request": "true"}, follow=True)["HX-Refresh"] == "true"


def test_password_change_closes_the_other_sessions(visitor, security_log):
    client, elsewhere, new = visitor(), Client(), "une phrase assez longue"
    elsewhere.force_login(client.user)

    client.post("/mot-de-passe/", {"old_password": PASSWORD, "new_password1": new, "new_password2": new})

    assert (client.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert log_in(elsewhere, client.user.username, new).url == "/"
    assert len(security_log("password_changed")) == 1


def test_short_password_is_refused(visitor):
    form = {"old_password": PASSWORD, "new_password1": "trop court", "new_password2": "trop court"}

    assert "12 caractères" in text(visitor().post("/mot-de-passe/", form)).partition("Ancien mot de passe")[0]
