import zipfile
from datetime import datetime, timedelta

import pytest
from django.apps import apps
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.sessions.models import Session
from django.test import Client

from tests.conftest import PASSWORD
from tests.mail.conftest import PUBLIC_URL, deliver
from tests.mail.server import links
from tests.web.conftest import log_in, text
from vitamadmin.backups import saving
from vitamadmin.mail import passwords
from vitamadmin.mail.models import Mail
from vitamadmin.mail.views.passwords import NewPassword
from vitamadmin.tenants.models import Role, User

FORGOTTEN = "/mot-de-passe/oubli/"
NEW = "Une phrase toute neuve 7"
SPENT = "Ce lien ne sert plus"


def ask(name, **options):
    return Client().post(FORGOTTEN, {"email": name}, follow=True, **options)


def choose(link, password=NEW):
    return Client().post(link, {"new_password1": password, "new_password2": password}, follow=True)


def has_password(user, password):
    return User.objects.get(id=user.id).check_password(password)


@pytest.fixture
def user(addressee):
    return addressee()


@pytest.fixture
def link(inbox, user):
    ask(user.email.upper(), headers={"Host": "localhost:666"})
    deliver()
    [[link]] = map(links, inbox.mails)
    assert link.startswith(f"{PUBLIC_URL}/")
    return link.removeprefix(PUBLIC_URL)


def test_link_serves_once_lifts_the_lock_out_and_closes_sessions(security_log, link, user, client):
    (elsewhere := Client()).force_login(User.objects.get(id=user.id))
    # That login has changed what the token is made from.
    User.objects.update(last_login=None)
    for _ in range(5):
        log_in(client, user.username, "faux")
    assert log_in(client, user.username).status_code == 429
    assert "trop court" in text(choose(link, "court"))

    assert "a été changé" in text(choose(link))

    assert SPENT in text(choose(link, "Encore une autre phrase"))
    assert log_in(client, user.username, NEW).status_code == 302
    assert elsewhere.get("/").status_code == 302
    assert security_log("password_reset_asked") == [{"accounts": [user.username], "address": "127.0.0.1"}]
    assert security_log("password_reset") == [{"account": user.username, "address": "127.0.0.1"}]


def test_of_two_requests_at_once_the_second_changes_nothing(link, user, monkeypatch):
    form_valid = NewPassword.form_valid

    def overtaken(view, form):
        monkeypatch.setattr(NewPassword, "form_valid", form_valid)
        choose(link)
        return form_valid(view, form)

    monkeypatch.setattr(NewPassword, "form_valid", overtaken)

    assert SPENT in text(choose(link, "Encore une autre phrase"))
    assert has_password(user, NEW)


@pytest.mark.parametrize("change", [{"is_active": False}, {"email": "autre@example.org"}, {"password": "!sso"}])
def test_link_dies_with_a_change_of_the_account(link, change):
    User.objects.update(**change)

    assert SPENT in text(choose(link))


def test_link_that_was_cut_short_opens_nothing(link):
    for cut in (link[:-1], link.partition("?")[0]):
        assert SPENT in text(choose(cut))


def test_link_lasts_an_hour(link, user, monkeypatch):
    later = datetime.now() + timedelta(minutes=61)  # noqa: DTZ005 (Django's token is in naive time)
    monkeypatch.setattr(PasswordResetTokenGenerator, "_now", lambda _: later)

    assert SPENT in text(choose(link))
    assert has_password(user, PASSWORD)


def test_token_is_in_no_table_no_backup_and_no_log(clock, link, inbox, user, client, tmp_path, settings, monkeypatch):
    clock.advance(minutes=5)
    assert "Pour le compte" in text(client.get(link, follow=True))
    monkeypatch.setattr(NewPassword, "get_form", lambda _: 1 / 0)
    assert Client(raise_request_exception=False).get(link).status_code == 500
    inbox.replies["DATA"].append("554 Listed: {links}")
    ask(user.username)
    deliver()
    saving.back_up(tmp_path / "backup.zip", lambda *_: None)

    with zipfile.ZipFile(tmp_path / "backup.zip") as backup:
        stored = "".join(backup.read(name).decode() for name in backup.namelist())
    stored += repr([list(model._base_manager.values_list()) for model in apps.get_models()])
    stored += repr([session.get_decoded() for session in Session.objects.all()])
    stored += settings.ERROR_LOG.read_text()
    start, token = link.split("=")
    assert f"Internal Server Error: {link.partition('?')[0]}" in stored
    assert token.partition("-")[2] not in stored
    assert Mail.objects.in_trouble().get().cause.endswith(f"554 Listed: {PUBLIC_URL}{start}=…")


def test_answer_is_the_same_for_every_account_and_only_one_gets_a_mail(inbox, user, account, addressee):
    inactive, federated, no_address = addressee(Role.READER), addressee(Role.ADMINISTRATOR), account(Role.READER, 1)
    User.objects.filter(id=inactive.id).update(is_active=False)
    federated.set_unusable_password()
    federated.save()
    names = [user.username, user.email, "inconnu", ".*", "%", inactive.email, federated.email, no_address.username]

    answers = {(page.status_code, *page.redirect_chain, text(page)) for page in map(ask, names)}
    deliver()

    assert len(answers) == 1
    assert [mail["To"] for mail in inbox.mails] == [user.email]
    assert "inconnu" not in repr(list(Mail.objects.values_list()))


def test_account_gets_three_mails_an_hour_whoever_asks(inbox, user, clock):
    for number in range(10):
        ask(user.username, REMOTE_ADDR=f"127.0.0.{number + 1}")
        deliver()
        clock.advance(minutes=5)
    assert len(inbox.mails) == 3

    clock.advance(minutes=15)
    ask(user.username)
    deliver()

    assert len(inbox.mails) == 4


@pytest.mark.parametrize("name", ["commune@example.org", "inconnue@example.org"])
def test_address_is_limited_alike_whether_or_not_accounts_exist(mail_on, user, addressee, clock, name):
    addressee(Role.READER)
    User.objects.update(email="commune@example.org")

    statuses = [ask(name).status_code for _ in range(passwords.MOST_BY_ADDRESS + 1)]

    assert statuses == [200] * passwords.MOST_BY_ADDRESS + [429]
    assert ask(name, REMOTE_ADDR="127.0.0.2").status_code == 200


def test_login_page_offers_it_when_mail_is_on(link, client, settings):
    assert FORGOTTEN in client.get("/connexion/").text
    Mail.objects.all().delete()

    settings.MAIL = None

    assert FORGOTTEN not in client.get("/connexion/").text
    assert "n’envoie pas de courriels" in text(ask("archivist-0"))
    assert SPENT in text(choose(link))
    assert not Mail.objects.exists()
