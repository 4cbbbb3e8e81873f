"""The choice of a backend, as a process makes it."""

import pytest

LOADED_DRIVERS = """
import sys
from vitamadmin.storage.backends import backend

print(type(backend()).__name__, sorted({"bson", "django_mongodb_backend", "pymongo"} & set(sys.modules)))
"""


@pytest.mark.sqlite
def test_sqlite_needs_no_mongodb_driver(product):
    printed = product.run("shell", "--no-imports", "-c", LOADED_DRIVERS).stdout

    assert printed.decode().strip() == "SQLiteBackend []"


@pytest.mark.mongodb
def test_mongodb_does_not_search_for_geographic_libraries(product):
    printed = product.run(
        "shell", "--no-imports", "-c", "import sys; print('django.contrib.gis' in sys.modules)"
    ).stdout

    assert printed.decode().strip() == "False"
