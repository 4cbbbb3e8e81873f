import pytest

from vitamadmin.core.public_url import public_url
from vitamadmin.mail import outbox
from vitamadmin.mail.models import Mail
from vitamadmin.storage.transactions import atomic
from vitamadmin.tenants.models import Role


def test_mail_is_queued_once_for_each_key_and_account_even_inside_a_transaction(mail_on, addressee):
    first, second = addressee(Role.READER), addressee(Role.ARCHIVIST)
    outbox.queue("accord 1", first, "Premier", "Texte")

    with atomic():
        for key, user in [("accord 1", first), ("accord 1", second), ("accord 1", second), ("accord 2", first)]:
            assert outbox.queue(key, user, "Suivant", "Texte")

    assert sorted(Mail.objects.values_list("address", "subject")) == [
        (second.email, "Suivant"),
        (first.email, "Premier"),
        (first.email, "Suivant"),
    ]


def test_transaction_that_fails_leaves_no_mail(mail_on, addressee):
    user = addressee()

    with pytest.raises(ZeroDivisionError), atomic():
        outbox.queue("accord", user, "Objet", "Texte")
        raise ZeroDivisionError

    assert not Mail.objects.exists()


def test_nothing_is_queued_when_mail_is_off(addressee):
    assert not outbox.queue("accord", addressee(), "Objet", "Texte")
    assert not Mail.objects.exists()


def test_nothing_is_queued_for_an_inactive_account_or_one_with_no_address(mail_on, account, addressee):
    inactive = addressee(Role.READER)
    inactive.is_active = False

    assert not any(outbox.queue("accord", user, "Objet", "Texte") for user in (inactive, account()))
    assert not Mail.objects.exists()


@pytest.mark.parametrize(
    ("environment", "host", "expected"),
    [
        ({}, "127.0.0.1", "http://127.0.0.1:8123"),
        ({}, "0.0.0.0", "http://localhost:8123"),
        ({"ALLOWED_HOSTS": "*, a.example.org,b.example.org"}, "0.0.0.0", "http://a.example.org:8123"),
        ({"ALLOWED_HOSTS": "a.example.org", "TRUSTED_PROXY": "127.0.0.1"}, "127.0.0.1", "https://a.example.org"),
        ({"ALLOWED_HOSTS": "a.example.org", "PUBLIC_URL": "https://b.example:8443/"}, "", "https://b.example:8443"),
    ],
)
def test_public_url_comes_from_the_settings(environment, host, expected):
    assert public_url({f"VITAMADMIN_{name}": value for name, value in environment.items()}, host, 8123) == expected
