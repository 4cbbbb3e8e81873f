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
