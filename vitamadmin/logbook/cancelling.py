"""Giving up an analysis or a check that waits or runs."""

from django.core.exceptions import PermissionDenied

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import leases
from vitamadmin.logbook.execution import Execution, LeaseLost
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role


def may_cancel(actor: Actor, operation: Operation) -> bool:
    workflow = WORKFLOWS.get(operation.workflow)
    if not (workflow and workflow.can_be_cancelled):
        return False
    return operation.author == actor.name or actor.can(operation.tenant, Role.ADMINISTRATOR)


def cancel(actor: Actor, operation: Operation) -> None:
    """Ends it KO, unless it has ended first. Its process can then commit nothing, and soon stops."""
    if not may_cancel(actor, operation):
        raise PermissionDenied("Vous ne pouvez pas annuler cette opération.")
    if operation.ended:
        return
    cause = f"Cette opération a été annulée par {actor.name}."
    operation.files = {}
    operation.result = {}
    try:
        Execution(WORKFLOWS[operation.workflow], operation).finish(
            Status.KO, {"Message": cause}, result={"cause": cause}
        )
    except LeaseLost:
        operation.refresh_from_db()
    else:
        leases.release(operation)
