from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from tests.mail.server import mail_server
from tests.product import free_port
from tests.web.conftest import security_log  # noqa: F401
from vitamadmin.mail import delivery
from vitamadmin.mail.configuration import mail_settings
from vitamadmin.mail.models import Mail

SENDER = "Archives de la mairie <archives@example.org>"
PUBLIC_URL = "https://archives.example.org"


def settings_for(url):
    return mail_settings({"VITAMADMIN_EMAIL_URL": url, "VITAMADMIN_EMAIL_FROM": SENDER})


@pytest.fixture
def mail_on(settings):
    """With no server listening."""
    settings.MAIL, settings.PUBLIC_URL = settings_for(f"smtp://127.0.0.1:{free_port()}"), PUBLIC_URL


@pytest.fixture
def addressee(account):
    """Makes an account that has an address."""

    def make(*arguments):
        user = account(*arguments)
        user.email = f"{user.username}@example.org"
        user.save()
        return user

    return make


@pytest.fixture
def inbox(mail_on, settings):
    with mail_server() as inbox:
        settings.MAIL = settings_for(f"smtp://127.0.0.1:{inbox.port}")
        yield inbox


class Clock:
    # A Wednesday, four days before summer time.
    now = datetime(2031, 3, 26, 10, tzinfo=UTC)

    def advance(self, **span):
        self.now += timedelta(**span)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock


def deliver():
    for mail in Mail.objects.ready():
        delivery.advance(mail)
