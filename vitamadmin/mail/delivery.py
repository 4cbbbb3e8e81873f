"""Sending what is queued, at most once. Each step is a conditional update, so any number of processes may do it."""

import logging
import threading
import time
from datetime import timedelta

from django.db import connection
from django.utils import timezone

from vitamadmin.core.stamps import stamp
from vitamadmin.mail import digest, passwords, smtp
from vitamadmin.mail.configuration import is_address
from vitamadmin.mail.models import Kind, Mail, State
from vitamadmin.storage.transactions import database_errors
from vitamadmin.tenants.models import User

POLL_SECONDS = 1
CHORES_SECONDS = 60
FIRST_PAUSE, LONGEST_PAUSE = timedelta(minutes=1), timedelta(hours=1)
# After this long, the process that has a mail is taken for dead.
LEASE = timedelta(minutes=5)
# How long a mail stays listed, and its key known.
KEPT = timedelta(days=90)
# On SQLite, a long operation can keep the outcome from being written. Each try waits 30 seconds.
RECORDING_TRIES = 8
_MAY_HAVE_LEFT = "Le courriel est peut-être parti : il ne sera pas renvoyé."
logger = logging.getLogger(__name__)


class _TakenOver(Exception):
    """This process was taken for dead, and the mail is no longer its own."""


def deliver_until(stopping: threading.Event) -> None:
    chores_due = 0.0
    while not stopping.wait(POLL_SECONDS):
        try:
            if time.monotonic() > chores_due:
                chores_due = time.monotonic() + CHORES_SECONDS
                digest.schedule()
                discard_old()
            while not stopping.is_set() and (mail := Mail.objects.ready().first()):
                advance(mail)
        except Exception:
            logger.exception("The delivery of mail met an error, and carries on")
            connection.close()
            stopping.wait(10)


def discard_old() -> None:
    # It reads first: on SQLite, even a deletion of nothing waits for the writer.
    if (old := Mail.objects.filter(due__lt=stamp(timezone.now() - KEPT))).exists():
        old.delete()


def advance(mail: Mail) -> None:
    """Tries a mail that waits, or settles one whose lease has ended. Does nothing if another process was quicker."""
    unchanged = Mail.objects.filter(id=mail.id, state=mail.state, tries=mail.tries, next_try=mail.next_try)
    now = timezone.now()
    if mail.state == State.SENDING:
        unchanged.update(state=State.UNKNOWN, cause=f"L’application s’est arrêtée pendant l’envoi. {_MAY_HAVE_LEFT}")
    elif stamp(now) > mail.expires:
        cause = f"Abandonné, faute d’avoir pu partir à temps. {mail.cause}".strip()
        unchanged.update(state=State.FAILED, cause=cause)
    elif unchanged.update(state=State.CLAIMED, tries=mail.tries + 1, next_try=stamp(now + LEASE)):
        mail.tries += 1
        _Try(mail).run()


class _Try:
    def __init__(self, mail: Mail) -> None:
        self.mail = mail
        # Each claim counts one more try, so this matches nothing once another process has the mail.
        self.row = Mail.objects.filter(id=mail.id, tries=mail.tries)
        self.may_have_left = False

    def run(self) -> None:
        backend = smtp.Backend(self._before_text)
        try:
            state, cause = self._send(backend)
        except _TakenOver:
            pass
        except Exception as error:
            self._record(*self._outcome_of(error))
        else:
            self._record(state, cause)
        finally:
            backend.close()

    def _send(self, backend: smtp.Backend) -> tuple[State, str]:
        account = User.objects.filter(id=self.mail.account, is_active=True).first()
        if not (body := self._body(account)):
            return State.NEEDLESS, ""
        if account is None or not is_address(account.email):
            return State.FAILED, "Ce compte est désactivé, ou n’a pas d’adresse valide."
        self.mail.address = account.email
        # Opened here, it stays open: the outcome is then recorded before a farewell that may be slow.
        backend.open()
        backend.send_messages([smtp.letter(self.mail.id, account.email, self.mail.subject, body)])
        return State.SENT, ""

    def _body(self, account: User | None) -> str:
        if self.mail.kind == Kind.MESSAGE:
            return self.mail.body
        if account is None or not account.email:
            return ""
        return digest.text_for(account) if self.mail.kind == Kind.DIGEST else passwords.text_for(account)

    def _before_text(self) -> None:
        lease_end = stamp(timezone.now() + LEASE)
        if not self.row.filter(state=State.CLAIMED).update(state=State.SENDING, next_try=lease_end):
            raise _TakenOver
        self.may_have_left = True

    def _outcome_of(self, error: Exception) -> tuple[State, str]:
        if isinstance(error, OSError):
            cause = passwords.without_tokens(smtp.cause_of(error))
        else:
            logger.error("A mail could not be sent", exc_info=error)
            cause = "Erreur technique : le détail est dans le fichier errors.log du serveur."
        if refusal := smtp.refusal_of(error):
            is_for_good = refusal[0] >= 500
            return (State.FAILED if is_for_good else State.WAITING), cause
        if self.may_have_left:
            return State.UNKNOWN, f"{cause} {_MAY_HAVE_LEFT}"
        return State.WAITING, cause

    def _record(self, state: State, cause: str) -> None:
        pause = min(FIRST_PAUSE * 2 ** min(self.mail.tries - 1, 10), LONGEST_PAUSE)
        outcome = {"state": state, "cause": cause, "address": self.mail.address}
        for remaining in reversed(range(RECORDING_TRIES)):
            try:
                self.row.update(**outcome, next_try=stamp(timezone.now() + pause))
            except database_errors():
                if not remaining:
                    raise
            else:
                return
