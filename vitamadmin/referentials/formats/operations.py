"""Emptying the referential of formats."""

from vitamadmin.logbook import runner
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.faults import RecordFault
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.tenants.actors import Actor


def empty_formats(actor: Actor, tenant: int, *, seen: str, reason: str = "") -> Operation:
    """`seen` is the token of the referential that the user agreed to empty."""
    tenant = operations.writing_tenant(actor, tenant, FORMATS)
    return runner.submit(EMPTY, actor, tenant, parameters={"seen": seen}, reason=reason)


def _empty(execution: Execution) -> None:
    holdings = store.StoredHoldings(execution.tenant)
    if execution.parameters["seen"] == holdings.token(FORMATS.name):
        puids = list(holdings.entries(FORMATS.name))
        plan = RecordsPlan(removed=puids, details={"nbDeleted": len(puids)})
    else:
        cause = "Le référentiel a changé depuis votre demande. Rien n’a été supprimé : recommencez."
        plan = RecordsPlan([RecordFault(cause)], details={"Message": cause})
    operations.carry_out(execution, FORMATS, plan)


EMPTY = Workflow(
    **vars(FORMATS.operation("STP_DELETE_FORMAT", "Suppression des formats", "de la suppression des formats")),
    perform=_empty,
    role=operations.role_for(FORMATS),
    after_crash=operations.forget_results,
)
