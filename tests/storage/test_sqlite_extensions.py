import sqlite3

import pytest
from django.core.exceptions import ImproperlyConfigured

from vitamadmin import database


@pytest.mark.parametrize(("extension", "withheld"), [("FTS5", "fts5"), ("JSON1", "json_valid")])
def test_a_sqlite_without_an_extension_is_refused_by_name(tmp_path, monkeypatch, extension, withheld):
    lacking = sqlite3.connect(":memory:")
    lacking.set_authorizer(lambda *asked: sqlite3.SQLITE_DENY if withheld in asked else sqlite3.SQLITE_OK)
    monkeypatch.setattr(sqlite3, "connect", lambda _: lacking)

    with pytest.raises(ImproperlyConfigured, match=f"n’a pas l’extension {extension}"):
        database.sqlite(tmp_path)
