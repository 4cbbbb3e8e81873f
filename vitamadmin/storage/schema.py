"""Creating the tables of an empty store, and migrating those of an earlier release."""

from typing import Any

from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from vitamadmin.storage.transactions import on_mongodb
from vitamadmin.storage.turns import exclusively

OWN_APPS = {"tenants", "logbook", "referentials", "rules", "units"}
# Stands among the applied migrations for as long as a restoration has not ended, so that no half store is ever opened.
RESTORING = ("vitamadmin", "restoring")


class UnfinishedRestoration(ImproperlyConfigured):
    pass


def migrate_if_needed() -> None:
    if _is_up_to_date():
        return
    with exclusively("setup"):
        # Another process, or another server, may have done it meanwhile.
        if _is_up_to_date():
            return
        if on_mongodb():
            _require_replica_set()
            _drop_half_made_tables()
        else:
            with connection.cursor() as cursor:
                cursor.execute("PRAGMA journal_mode=WAL")
        migrate()


def migrate(*target: str) -> None:
    """To the latest state, or to that of one application and migration."""
    call_command("migrate", *target, run_syncdb=not target, interactive=False, verbosity=0, skip_checks=True)


def own_migrations() -> dict[str, str]:
    """The last applied migration of each of our applications."""
    loader = MigrationLoader(connection)
    plan = [node for leaf in loader.graph.leaf_nodes() for node in loader.graph.forwards_plan(leaf)]
    return {app: name for app, name in plan if app in OWN_APPS and (app, name) in loader.applied_migrations}


def own_models() -> list[type[models.Model]]:
    """Our tables as they stand in the store, which may be behind the code. None refers to one after it."""
    state = MigrationLoader(connection).project_state(list(own_migrations().items()))
    found = [model for model in state.apps.get_models() if model._meta.app_label in OWN_APPS and not model._meta.proxy]
    return sorted(found, key=lambda model: (any(f.is_relation for f in model._meta.fields), model._meta.label_lower))


def _is_up_to_date() -> bool:
    loader = MigrationLoader(connection)
    known, applied = set(loader.disk_migrations), set(loader.applied_migrations)
    if any(app in OWN_APPS for app, _ in applied - known):
        raise ImproperlyConfigured("Ces données viennent d’une version plus récente de vitamadmin : mettez-le à jour.")
    if RESTORING in applied:
        raise UnfinishedRestoration(
            "Une restauration est en cours, ou a été interrompue. Attendez sa fin, ou relancez « vitamadmin restore »."
        )
    return known <= applied


def _drop_half_made_tables() -> None:
    """MongoDB does not undo a migration that was killed. In a store that holds nothing yet, it can start over."""
    backend: Any = connection
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    made = [backend.database[name] for name in ours & set(backend.database.list_collection_names())]
    if made and all(table.find_one() is None for table in made):
        backend.database.drop_collection(MigrationRecorder.Migration._meta.db_table)
        for table in made:
            table.drop()


def _require_replica_set() -> None:
    hello = connection.database.command("hello")  # type: ignore[attr-defined]
    if "setName" not in hello and hello.get("msg") != "isdbgrid":
        raise ImproperlyConfigured("MongoDB doit fonctionner en « replica set », sans quoi il n’a pas de transactions.")
