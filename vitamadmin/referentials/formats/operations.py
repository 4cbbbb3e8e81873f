"""Emptying the referential of formats."""

from vitamadmin.logbook import runner
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.tenants.actors import Actor


def empty_formats(actor: Actor, tenant: int, *, previewed: str | None, reason: str = "") -> Operation:
    """`previewed` is the digest of the referential that the user agreed to empty."""
    tenant = operations.writing_tenant(actor, tenant, FORMATS)
    return runner.submit(EMPTY, actor, tenant, previewed=previewed, reason=reason)


def _empty(execution: Execution) -> None:
    holdings = store.StoredHoldings(execution.tenant)
    if execution.is_stale(holdings.digest(FORMATS.name)):
        plan = operations.stale_plan()
    else:
        puids = list(holdings.entries(FORMATS.name))
        plan = RecordsPlan(removed=puids, details={"nbDeleted": len(puids)})
    operations.carry_out(execution, FORMATS, plan)


EMPTY = Workflow(
    **vars(FORMATS.operation("STP_DELETE_FORMAT", "Suppression des formats", "de la suppression des formats")),
    perform=_empty,
    role=operations.role_for(FORMATS),
    after_crash=operations.forget_results,
)
