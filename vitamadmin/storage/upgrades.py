"""The copy of a SQLite database that is taken before it is migrated."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from vitamadmin.storage.backends import backend
from vitamadmin.storage.files import sync
from vitamadmin.storage.schema import RESTORING


def copy_before_migrating(plan: Any, apps: Any, **_: Any) -> None:
    """Receives `pre_migrate`, so that Django's own `migrate` command is covered too. If it fails, nothing migrates."""
    if not plan or not backend().can_be_copied or RESTORING in MigrationRecorder(connection).applied_migrations():
        return
    # Tenants come once all the first tables are there, so a store without any has never been used.
    if "tenants_tenant" not in connection.introspection.table_names():
        return
    if not apps.get_model("tenants", "Tenant").objects.exists():
        return
    target = Path(settings.HOME, "upgrades", f"before-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.sqlite3")
    draft = target.with_name("unfinished")
    target.parent.mkdir(exist_ok=True)
    try:
        draft.unlink(missing_ok=True)
        backend().copy_to(draft)
        sync(draft)
        draft.replace(target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)
    sys.stderr.write(f"Mise à niveau de la base de données. Son état précédent est conservé dans {target}.\n")
