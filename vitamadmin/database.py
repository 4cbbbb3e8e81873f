"""The settings that depend on the choice of database."""

import sqlite3
import uuid
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from django.core.exceptions import ImproperlyConfigured

# Their models have integer keys and their migrations are written for SQL, so on MongoDB they are created directly.
MONGODB_CONFIGS = {
    "django.contrib.auth": "vitamadmin.storage.mongodb_apps.Auth",
    "django.contrib.contenttypes": "vitamadmin.storage.mongodb_apps.ContentTypes",
    "vitamadmin.storage.admin_app.Admin": "vitamadmin.storage.mongodb_apps.MongoDBAdmin",
    "axes": "vitamadmin.storage.mongodb_apps.Axes",
}
MONGODB_UNMIGRATED = dict.fromkeys(["admin", "auth", "axes", "contenttypes"])
# SQLite can be built without either.
_SQLITE_EXTENSIONS = {"FTS5": "CREATE VIRTUAL TABLE probe USING fts5(words)", "JSON1": "SELECT json_valid('[]')"}


def _require_extensions() -> None:
    """At each start, since a data folder can move to another machine."""
    with closing(sqlite3.connect(":memory:")) as probe:
        for name, statement in _SQLITE_EXTENSIONS.items():
            try:
                probe.execute(statement)
            except sqlite3.DatabaseError:
                raise ImproperlyConfigured(
                    f"Le SQLite de ce Python ({sqlite3.sqlite_version}) n’a pas l’extension {name}. "
                    "Installez un Python qui l’a, ou utilisez MongoDB (réglage VITAMADMIN_DATABASE_URL)."
                ) from None


def sqlite(home: Path) -> dict[str, Any]:
    _require_extensions()
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": home / "vitamadmin.sqlite3",
        "OPTIONS": {
            # Without IMMEDIATE, a transaction that reads and then writes fails instead of waiting its turn.
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            # FULL: an acknowledged operation survives a power cut. The cache (in KiB) only fills during long work.
            "init_command": "PRAGMA synchronous=FULL; PRAGMA cache_size=-65536; PRAGMA journal_size_limit=67108864",
        },
    }


def keep_caches_small(database: dict[str, Any]) -> None:
    """For the web server. Each request has a connection, and its thread would keep the memory of a full cache."""
    if "init_command" in database["OPTIONS"]:
        database["OPTIONS"]["init_command"] += "; PRAGMA cache_size=-4096"


def mongodb(url: str) -> dict[str, Any]:
    scheme, _, rest = url.partition("://")
    name = unquote(rest.partition("?")[0].partition("/")[2])
    if scheme not in ("mongodb", "mongodb+srv") or not name:
        raise ImproperlyConfigured(
            "VITAMADMIN_DATABASE_URL doit avoir la forme mongodb://hôte/base?replicaSet=nom (vide pour SQLite)."
        )
    if find_spec("django_mongodb_backend") is None:
        raise ImproperlyConfigured('Pour utiliser MongoDB, installez l’option prévue : pip install ".[mongodb]".')
    # Keyword options win over the URL's, so the default only applies when the operator gave none.
    patience = {} if "serverselectiontimeoutms" in url.lower() else {"serverSelectionTimeoutMS": 15_000}
    # The name lets another process find the transactions that this one leaves open if it dies.
    options = {"w": "majority", "appname": f"vitamadmin-{uuid.uuid4().hex}", **patience}
    return {"ENGINE": "django_mongodb_backend", "HOST": url, "NAME": name, "OPTIONS": options}
