import io
import ssl
import threading
from dataclasses import replace

import pytest
from django.db import OperationalError, connection
from django.db.models import QuerySet

from tests.conftest import empty_store
from tests.mail.conftest import deliver, settings_for
from tests.mail.server import mail_server, stalling_server
from tests.tls import Authority
from vitamadmin.backups import saving
from vitamadmin.backups.restoring import restore
from vitamadmin.mail import delivery, digest, outbox, smtp
from vitamadmin.mail.configuration import mail_settings
from vitamadmin.mail.models import Kind, Mail, State
from vitamadmin.tenants.models import User

SECRET, ENCODED = "p@ss/w:rd#%1", "p%40ss%2Fw%3Ard%23%251"


@pytest.fixture
def queued(mail_on, clock, addressee):
    """Queues one mail, and gives the function that reads it again."""
    outbox.queue("accord", addressee(), "Demande d’accord", "Éliminations\n.\nÀ examiner")
    return Mail.objects.get


def test_mail_leaves_once_and_whole(inbox, queued, clock):
    deliver()
    clock.advance(days=1)
    deliver()

    [mail] = inbox.mails
    assert (mail["From"], mail["To"]) == ("Archives de la mairie <archives@example.org>", "archivist-0@example.org")
    assert (mail["Subject"], mail["Auto-Submitted"]) == ("Demande d’accord", "auto-generated")
    assert mail.get_content().splitlines() == ["Éliminations", ".", "À examiner"]
    assert (queued().state, queued().cause) == (State.SENT, "")


def test_sender_may_have_a_long_french_name(inbox, queued, settings):
    name = "Archives départementales des Pyrénées-Atlantiques, pôle « évaluation et éliminations »"
    environment = {"VITAMADMIN_EMAIL_URL": "smtp://127.0.0.1", "VITAMADMIN_EMAIL_FROM": f'"{name}" <a@example.org>'}
    settings.MAIL = replace(mail_settings(environment), port=inbox.port)

    deliver()

    [sender] = inbox.mails[0]["From"].addresses
    assert (sender.addr_spec, inbox.envelopes[0].mail_from) == ("a@example.org", "a@example.org")
    assert sender.display_name.replace(" ", "") == name.replace(" ", "")


@pytest.mark.parametrize("line_end", ["\r\n", "\n", "\x0b", "\x85", "\u2028"])
def test_text_adds_no_header_and_no_recipient(inbox, addressee, line_end):
    user = addressee()
    outbox.queue("1", user, f"Objet{line_end}Bcc: autre@example.org", "\r\n.\r\nRCPT TO:<autre@example.org>\r\n")
    deliver()
    User.objects.update(email=f"a@example.org{line_end}Bcc: autre@example.org")
    outbox.queue("2", user, "Objet", "Texte")
    deliver()

    [mail], [envelope] = inbox.mails, inbox.envelopes
    assert (mail["Bcc"], envelope.rcpt_tos) == (None, [user.email])
    assert "RCPT TO" in mail.get_content()
    assert "pas d’adresse valide" in Mail.objects.get(state=State.FAILED).cause


def test_dead_server_is_tried_less_and_less_often_then_given_up(queued, clock):
    minutes = []
    for minute in range(130):
        deliver()
        if queued().tries > len(minutes):
            minutes.append(minute)
        clock.advance(minutes=1)
    assert minutes == [0, 1, 3, 7, 15, 31, 63, 123]

    clock.advance(days=4)
    deliver()

    assert queued().state == State.FAILED
    assert "Abandonné" in queued().cause and "injoignable" in queued().cause


@pytest.mark.parametrize(
    ("command", "reply", "state", "received"),
    [
        ("MAIL", "550 Sender denied", State.SENT, 1),
        ("RCPT", "451 Greylisted", State.SENT, 1),
        ("RCPT", None, State.SENT, 1),
        ("DATA", "452 Disk full", State.SENT, 1),
        ("RCPT", "550 No such user", State.FAILED, 0),
        ("DATA", "554 Spam", State.FAILED, 0),
        ("DATA", None, State.UNKNOWN, 1),
        ("DATA", "nonsense", State.UNKNOWN, 0),
    ],
)
def test_only_a_mail_that_surely_did_not_leave_is_tried_again(inbox, queued, clock, command, reply, state, received):
    inbox.replies[command].append(reply)

    deliver()
    cause = queued().cause
    clock.advance(hours=1)
    deliver()

    assert (queued().state, len(inbox.mails)) == (state, received)
    assert {None: "coupé la connexion", "nonsense": "peut-être parti"}.get(reply, reply) in cause


@pytest.mark.parametrize("reply", [None, "500 No"])
def test_failed_farewell_changes_nothing(inbox, queued, reply):
    inbox.replies["QUIT"].append(reply)

    deliver()

    assert (queued().state, len(inbox.mails)) == (State.SENT, 1)


@pytest.mark.parametrize("dribbles", [False, True])
def test_server_that_never_ends_its_answer_is_left(queued, settings, monkeypatch, dribbles):
    monkeypatch.setattr(smtp, "TIMEOUT_SECONDS", 0.3)
    with stalling_server(dribbles) as (port, _):
        settings.MAIL = settings_for(f"smtp://127.0.0.1:{port}")
        deliver()

    assert queued().state == State.WAITING
    assert "n’a pas répondu à temps" in queued().cause


@pytest.mark.parametrize(("step", "state"), [("_before_text", State.SENT), ("_record", State.UNKNOWN)])
def test_crash_before_or_after_the_text_sends_it_once(inbox, queued, clock, monkeypatch, step, state):
    def die(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(delivery._Try, step, die)
        deliver()
    for _ in range(2):
        clock.advance(hours=1)
        deliver()

    assert (queued().state, len(inbox.mails)) == (state, 1)


def test_outcome_is_recorded_once_the_database_is_free_again(inbox, queued, monkeypatch):
    update, failures = QuerySet.update, [OperationalError("database is locked")] * 2

    def busy(rows, **columns):
        if columns["state"] == State.SENT and failures:
            raise failures.pop()
        return update(rows, **columns)

    monkeypatch.setattr(QuerySet, "update", busy)
    deliver()

    assert (queued().state, len(inbox.mails), failures) == (State.SENT, 1, [])


def test_process_that_was_taken_for_dead_sends_nothing(inbox, queued, clock):
    def another_takes_over():
        inbox.on_recipient = lambda: None
        clock.advance(hours=1)
        deliver()
        connection.close()

    inbox.on_recipient = another_takes_over
    deliver()

    assert (queued().state, queued().tries, len(inbox.mails)) == (State.SENT, 2, 1)


def test_senders_that_all_saw_the_same_mails_send_each_once(inbox, addressee):
    user, together = addressee(), threading.Barrier(3)
    for number in range(10):
        outbox.queue(str(number), user, str(number), "Texte")

    def send():
        mails = list(Mail.objects.ready())
        together.wait(60)
        for mail in mails:
            delivery.advance(mail)
        connection.close()

    senders = [threading.Thread(target=send) for _ in range(3)]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()

    assert sorted(int(mail["Subject"]) for mail in inbox.mails) == list(range(10))


def test_restored_backup_sends_nothing_that_may_have_left_since(inbox, queued, clock, tmp_path, monkeypatch):
    monkeypatch.setattr(digest, "text_for", lambda account: "Rappels")
    digest.schedule()
    saving.back_up(backup := tmp_path / "backup.zip", lambda *_: None)

    def restore_then_run():
        empty_store()
        restore(io.BytesIO(backup.read_bytes()), lambda *_: None)
        digest.schedule()
        deliver()

    deliver()
    restore_then_run()
    assert Mail.objects.get(kind=Kind.MESSAGE).state == State.UNKNOWN
    clock.advance(days=5)
    deliver()
    assert [mail["Subject"] for mail in inbox.mails] == ["Demande d’accord", digest.SUBJECT]

    restore_then_run()

    assert len(inbox.mails) == 2
    clock.advance(days=7)
    deliver()
    assert len(inbox.mails) == 3


def test_old_mails_are_forgotten(queued, clock):
    clock.advance(days=89)
    delivery.discard_old()
    assert Mail.objects.exists()

    clock.advance(days=2)
    delivery.discard_old()

    assert not Mail.objects.exists()


@pytest.fixture
def authority(tmp_path, monkeypatch):
    authority = Authority(tmp_path)
    monkeypatch.setenv(ssl.get_default_verify_paths().openssl_cafile_env, str(authority.certificate))
    return authority


@pytest.fixture
def send_through(queued, settings, monkeypatch):
    """The server is on loopback, and is taken for a remote one unless `local`."""

    def send(scheme="smtp", *, local=False, password=SECRET, **options):
        if not local:
            monkeypatch.setattr(smtp, "is_loopback", lambda address: False)
        with mail_server(password=password, **options) as inbox:
            settings.MAIL = settings_for(f"{scheme}://compte%40mairie:{ENCODED}@127.0.0.1:{inbox.port}")
            deliver()
        return inbox

    return send


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_password_and_mail_are_encrypted(send_through, authority, scheme):
    inbox = send_through(scheme, identity=authority.server, implicit_tls=scheme == "smtps")

    assert (inbox.logins, inbox.encrypted) == ([("compte@mairie", SECRET)], [True])


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_unknown_certificate_gets_nothing(send_through, authority, queued, tmp_path, scheme):
    inbox = send_through(scheme, identity=Authority(tmp_path, "Autre").server, implicit_tls=scheme == "smtps")

    assert (inbox.logins, inbox.mails) == ([], [])
    assert "certificat" in queued().cause


def test_password_never_goes_in_clear_to_a_remote_server(send_through, queued):
    inbox = send_through()

    assert (inbox.logins, inbox.mails) == ([], [])
    assert "pas de chiffrement" in queued().cause


def test_password_goes_in_clear_to_this_machine(send_through):
    assert send_through(local=True).encrypted == [False]


@pytest.mark.parametrize(("scheme", "encrypted"), [("smtp", [True]), ("smtps", [])])
def test_relay_on_this_machine_may_sign_its_own_certificate_for_starttls(send_through, tmp_path, scheme, encrypted):
    identity = Authority(tmp_path, "Autre").server

    assert send_through(scheme, local=True, identity=identity, implicit_tls=scheme == "smtps").encrypted == encrypted


def test_server_that_takes_no_login_is_pointed_out(send_through, queued):
    send_through(local=True, offers_login=False)

    assert "retirez-le de VITAMADMIN_EMAIL_URL" in queued().cause


def test_refused_password_is_not_quoted(send_through, queued, caplog):
    send_through(local=True, password="un autre")

    assert "refusé l’identifiant ou le mot de passe" in queued().cause
    assert SECRET not in queued().cause + "".join(r.getMessage() for r in caplog.records if r.name != "mail.log")


def test_wrong_scheme_is_pointed_out(send_through, queued):
    send_through("smtps")

    assert "smtp:// ou smtps://" in queued().cause
