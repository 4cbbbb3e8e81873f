import pytest

from vitamadmin.mail.configuration import mail_settings

SENDER = "Archives de la mairie <archives@example.org>"
PUBLIC_URL = "https://archives.example.org"


def settings_for(url):
    return mail_settings({"VITAMADMIN_EMAIL_URL": url, "VITAMADMIN_EMAIL_FROM": SENDER})


@pytest.fixture
def mail_on(settings):
    """For a test that delivers nothing."""
    settings.MAIL, settings.PUBLIC_URL = settings_for("smtp://127.0.0.1:1"), PUBLIC_URL


@pytest.fixture
def addressee(account):
    """Makes an account that has an address."""

    def make(*arguments):
        user = account(*arguments)
        user.email = f"{user.username}@example.org"
        user.save()
        return user

    return make
