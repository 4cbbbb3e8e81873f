import pytest
from django.test import Client

from tests.api.calls import Caller
from vitamadmin.tenants.models import User


@pytest.fixture
def api(store):
    return Caller()


@pytest.fixture
def platform(store):
    client = Client()
    client.force_login(User.objects.create_superuser("admin"))
    return client


@pytest.fixture
def security_log(settings):
    path = settings.HOME / "security.log"
    start = path.stat().st_size if path.exists() else 0
    return lambda: path.read_bytes()[start:].decode()
