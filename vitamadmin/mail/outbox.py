"""Queuing a mail. It only writes a row, so it never waits for the mail server."""

import hashlib
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from vitamadmin.core.french import shortened
from vitamadmin.core.quoting import inert
from vitamadmin.core.stamps import stamp
from vitamadmin.mail.models import Kind, Mail, State
from vitamadmin.tenants.models import User

# For how long a mail is tried. Four days outlast a long weekend.
LIFETIMES = {Kind.MESSAGE: timedelta(days=4), Kind.DIGEST: timedelta(days=4), Kind.RESET: timedelta(hours=1)}


def is_on() -> bool:
    return settings.MAIL is not None


def absolute_url(path: str) -> str:
    """For a path that `reverse` gave."""
    return f"{settings.PUBLIC_URL}{path}"


def can_be_mailed(account: User) -> bool:
    return is_on() and account.is_active and bool(account.email)


def queue(key: str, account: User, subject: str, body: str, *, tenant: int | None = None) -> bool:
    """Queues a plain-text mail, once for this key and account. False if mail is off or the account can get none.

    Inside a transaction, the mail leaves only if that commits. Give counts and links, and never a unit's title:
    a mailbox obeys no access rule. The administrators of `tenant` are told if the mail fails.
    """
    if not can_be_mailed(account):
        return False
    add(Kind.MESSAGE, key, account, subject, timezone.now(), body=body, tenant=tenant)
    return True


def add(kind: Kind, key: str, account: User | None, subject: str, due: datetime, **columns: object) -> None:
    account_id, address = (account.id, account.email) if account else ("", "")
    # It reads before it writes: on MongoDB, a refused insertion would abort the caller's transaction.
    Mail.objects.get_or_create(
        id=hashlib.sha256(f"{kind} {account_id} {key}".encode()).hexdigest(),
        defaults={
            "kind": kind,
            "account": account_id,
            "address": address,
            "subject": shortened(inert(" ".join(subject.splitlines())), 200),
            "due": stamp(due),
            "next_try": stamp(due),
            "expires": stamp(due + LIFETIMES[kind]),
            **columns,
        },
    )


def settle_after_restoration() -> None:
    """What had yet to leave when the backup was made may have left since."""
    cause = "Il attendait lors de la sauvegarde qui a été restaurée. Il est peut-être parti : il ne sera pas renvoyé."
    now = stamp(timezone.now())
    Mail.objects.unfinished().filter(due__lte=now).update(state=State.UNKNOWN, cause=cause)
    # An administrator may have had these tried again.
    Mail.objects.retriable().update(expires=now)
