"""Creating the tables of an empty store, and migrating those of an earlier release."""

from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from vitamadmin.storage.transactions import on_mongodb
from vitamadmin.storage.turns import exclusively

OWN_APPS = {"tenants", "logbook", "referentials", "rules", "units"}


def migrate_if_needed() -> None:
    if _is_up_to_date():
        return
    with exclusively("setup"):
        # Another process, or another server, may have done it meanwhile.
        if _is_up_to_date():
            return
        if on_mongodb():
            _require_replica_set()
        else:
            with connection.cursor() as cursor:
                cursor.execute("PRAGMA journal_mode=WAL")
        call_command("migrate", run_syncdb=True, interactive=False, verbosity=0, skip_checks=True)


def _is_up_to_date() -> bool:
    loader = MigrationLoader(connection)
    known, applied = set(loader.disk_migrations), set(loader.applied_migrations)
    if any(app in OWN_APPS for app, _ in applied - known):
        raise ImproperlyConfigured("Ces données viennent d’une version plus récente de vitamadmin : mettez-le à jour.")
    return known <= applied


def _require_replica_set() -> None:
    hello = connection.database.command("hello")  # type: ignore[attr-defined]
    if "setName" not in hello and hello.get("msg") != "isdbgrid":
        raise ImproperlyConfigured("MongoDB doit fonctionner en « replica set », sans quoi il n’a pas de transactions.")
