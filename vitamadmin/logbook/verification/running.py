"""Running every check on a tenant: at once for the command, which writes nothing, or as an operation for the page."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict

from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.fingerprints import TABLES
from vitamadmin.logbook.models import Operation, Seal
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.verification.checks import CHECKS, Check, Findings
from vitamadmin.logbook.verification.heads import Head, check_of
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.snapshots import SnapshotTooShort, require_snapshot
from vitamadmin.storage.transactions import database_errors
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.tenants.security import log_security

# Each check has its own snapshot. The longest takes at least this many readings of the sealed rows.
_EFFORT = 4
logger = logging.getLogger(__name__)


def every_tenant() -> list[int]:
    """With those that were deleted from under their logbook."""
    chained = Seal.objects.filter(number=1).values_list("tenant", flat=True)
    return sorted({*Tenant.objects.values_list("number", flat=True), *chained})


def worst(reports: Iterable[Json]) -> Status:
    return max((Status(report["status"]) for report in reports), key=list(Status).index, default=Status.OK)


def verify(tenant: int, heads: Sequence[Head] = (), watcher: Watcher | None = None) -> Json:
    """Raises SnapshotTooShort."""
    require_snapshot((table.committed(tenant) for table in TABLES.values()), _EFFORT)
    checks = [*CHECKS.values(), *([check_of(heads)] if any(head.tenant == tenant for head in heads) else [])]
    reports = []
    for place, check in enumerate(sorted(checks, key=lambda check: check.order)):
        if watcher:
            watcher(check.label, place / len(checks))
        reports.append(_report(check, tenant))
    return {"tenant": tenant, "status": worst(reports), "checks": reports}


def _report(check: Check, tenant: int) -> Json:
    findings = Findings()
    try:
        check.run(tenant, findings)
    except Exception as error:
        if isinstance(error, (*database_errors(), MemoryError, SnapshotTooShort)):
            raise
        # Altered data can have any form, and the other checks must still be made.
        logger.exception("The check %s met data that it cannot read", check.name)
        findings.add("Des données sont absentes ou illisibles : ce contrôle n’a pas pu aller à son terme.")
    if findings.fault_count:
        log_security("integrity_fault", tenant=tenant, check=check.name, **asdict(findings))
    scope = counted(findings.checked, *check.nouns)
    return {"check": check.name, "label": check.label, "scope": scope, "status": findings.status, **asdict(findings)}


def start_verification(actor: Actor, tenant: int, heads: Sequence[Head] = ()) -> Operation:
    return submit(VERIFY, actor, tenant, parameters={"heads": [list(head) for head in heads]}, background=True)


def _verify(execution: Execution) -> None:
    heads = [Head(*head) for head in execution.parameters["heads"]]
    try:
        report = verify(execution.tenant, heads, execution.progress)
    except SnapshotTooShort as error:
        # Not KO, which would say that something was altered.
        execution.fail(str(error))
        return
    statuses = {check["check"]: check["status"] for check in report["checks"]}
    execution.finish(report["status"], statuses, result=report)


VERIFY = Workflow(
    code="INTEGRITY_AUDIT",
    family="AUDIT",
    label="Vérification de l’intégrité",
    messages=messages("INTEGRITY_AUDIT", "de la vérification de l’intégrité"),
    perform=_verify,
    role=Role.ADMINISTRATOR,
    can_be_cancelled=True,
    writes=False,
    report_page="logbook:verification_report",
)
