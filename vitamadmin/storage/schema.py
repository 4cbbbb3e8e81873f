"""Creating the tables of an empty store, and migrating those of an earlier release."""

from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from vitamadmin.storage.backends import backend
from vitamadmin.storage.turns import exclusively

OWN_APPS = {"tenants", "logbook", "referentials", "rules", "units", "mail", "oidc"}
# Stands among the applied migrations for as long as a restoration has not ended, so that no half store is ever opened.
RESTORING = ("vitamadmin", "restoring")


class UnfinishedRestoration(ImproperlyConfigured):
    pass


def migrate_if_needed() -> None:
    if is_up_to_date():
        return
    with exclusively("setup"):
        # Another process, or another server, may have done it meanwhile.
        if is_up_to_date():
            return
        backend().prepare_for_migrations()
        migrate()


def migrate(*target: str) -> None:
    """To the latest state, or to that of one application and migration."""
    call_command("migrate", *target, run_syncdb=not target, interactive=False, verbosity=0, skip_checks=True)


def shard(model: type[models.Model]) -> dict[str, int]:
    """Spreads a table over a MongoDB cluster by the hash of its key, if it is not yet. Gives its rows by shard."""
    return backend().shard(model)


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


def is_up_to_date() -> bool:
    loader = MigrationLoader(connection)
    known, applied = set(loader.disk_migrations), set(loader.applied_migrations)
    if any(app in OWN_APPS for app, _ in applied - known):
        raise ImproperlyConfigured("Ces données viennent d’une version plus récente de vitamadmin : mettez-le à jour.")
    if RESTORING in applied:
        raise UnfinishedRestoration(
            "Une restauration est en cours, ou a été interrompue. Attendez sa fin, ou relancez « vitamadmin restore »."
        )
    return known <= applied
