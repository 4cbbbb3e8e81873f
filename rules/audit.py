"""Vitam's audit of the rules: those that are stored, against the last JSON backup."""

import orjson

from rules.documents import documents
from rules.domain.entries import ID
from rules.domain.messages import IMPORT
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.backups import BACKUP, compare, saved_documents
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.snapshots import snapshot


def _last_import(tenant: int) -> Operation | None:
    """By the number in its backup's name, which holds even if the clock was set back."""
    imports = Operation.objects.filter(tenant=tenant, workflow=IMPORT, status__in=[Status.OK, Status.WARNING])
    names = {guid: orjson.loads(listed)[BACKUP]["name"] for guid, listed in read_rows(imports, ["id", "files"])}
    return Operation.objects.get(id=max(names, key=lambda guid: (len(names[guid]), names[guid]))) if names else None


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        last, stored = _last_import(tenant), documents(tenant)
    compare(findings, "La règle", ID, saved_documents(last), stored)


RULES = Check("rules", "Règles, d’après leur dernière sauvegarde", ("règle", "règles"), _check, 30)
