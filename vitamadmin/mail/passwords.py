"""Asking for the reset of a password. Django's token is made as the mail leaves, so nothing stored can be used."""

import re
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db.models import Q
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from vitamadmin.core.guid import new_guid
from vitamadmin.core.stamps import stamp
from vitamadmin.mail import outbox
from vitamadmin.mail.models import Kind, Mail, State
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security

SUBJECT = "Archives\xa0: choisir un nouveau mot de passe"
# In an hour: the requests of one network address, which a whole office may share, and the mails to one account.
MOST_BY_ADDRESS, MOST_BY_ACCOUNT = 20, 3
# A second request that comes sooner is a double click, or impatience.
PAUSE = timedelta(minutes=2)
# The token is not in the link's path, which errors.log quotes when a page fails.
TOKEN_PARAMETER = "jeton"
_TOKEN = re.compile(r"[0-9a-z]+-[0-9a-f]{12,}")


class TooManyRequests(Exception):
    pass


def may_reset(account: User) -> bool:
    """An account with no password signs in elsewhere, and a reset would open a way around that."""
    return outbox.can_be_mailed(account) and account.has_usable_password()


def ask(name_or_address: str, asked_from: str) -> None:
    """Each request writes one row that counts, known or not: neither its time nor the limit tells them apart."""
    with exclusively("password-reset"):
        now = timezone.now()
        recent = Mail.objects.filter(kind=Kind.RESET, due__gt=stamp(now - timedelta(hours=1)))
        if recent.filter(asked_from=asked_from).count() >= MOST_BY_ADDRESS:
            raise TooManyRequests
        earlier = list(recent.exclude(account="").values_list("account", "due"))

        def has_had_enough(account: User) -> bool:
            dates = [due for account_id, due in earlier if account_id == account.id]
            return len(dates) >= MOST_BY_ACCOUNT or any(due > stamp(now - PAUSE) for due in dates)

        named = User.objects.filter(Q(username=name_or_address) | Q(email__iexact=name_or_address))
        accounts = [account for account in named if may_reset(account) and not has_had_enough(account)]
        if not accounts:
            outbox.add(Kind.RESET, new_guid(), None, SUBJECT, now, asked_from=asked_from, state=State.NEEDLESS)
        for rank, account in enumerate(accounts):
            outbox.add(Kind.RESET, new_guid(), account, SUBJECT, now, asked_from="" if rank else asked_from)
    log_security("password_reset_asked", accounts=[account.username for account in accounts], address=asked_from)


def text_for(account: User) -> str:
    if not may_reset(account):
        return ""
    token = {TOKEN_PARAMETER: default_token_generator.make_token(account)}
    link = outbox.absolute_url(
        reverse("mail:new-password", args=[urlsafe_base64_encode(account.id.encode())], query=token)
    )
    context = {"account": account, "link": link, "minutes": settings.PASSWORD_RESET_TIMEOUT // 60}
    return render_to_string("mail/reset.txt", context)


def without_tokens(text: str) -> str:
    """A server that refuses a mail may quote its link."""
    return _TOKEN.sub("…", text)
