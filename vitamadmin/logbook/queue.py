"""Whose turn it is among the queued operations."""

import time

from django.conf import settings
from django.core.exceptions import PermissionDenied

from vitamadmin.logbook import leases
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.actors import SYSTEM, Actor

# When this worker last took an operation of each tenant.
_served: dict[int, float] = {}


def claim_next() -> Run | None:
    """Tenants take turns, and the operations of one tenant keep their order.

    A tenant that is being written is passed over: a worker that waited for its lock would be lost to the other tenants.
    """
    queue = Run.objects.order_by("queued", "operation_id").defer("parameters")
    oldest: dict[int, Run] = {}
    running = []
    for run in queue:
        if run.holder:
            running.append(run.operation_id)
        else:
            oldest.setdefault(run.tenant, run)
    if not oldest:
        return None
    kinds = Operation.objects.filter(id__in=running).values_list("tenant", "workflow")
    at_work = {tenant for tenant, code in kinds if WORKFLOWS[code].writes}
    for tenant in sorted(oldest, key=lambda tenant: _served.get(tenant, 0)):
        if tenant in at_work:
            continue
        # Whole this time. It is gone if it has just been cancelled.
        chosen = Run.objects.filter(operation_id=oldest[tenant].operation_id).first()
        if chosen and leases.claim(chosen):
            _served[tenant] = time.monotonic()
            return chosen
    return None


def require_room(actor: Actor) -> None:
    """Bounds what one account has waiting. Callers of the API queue what they like, as they do in Vitam."""
    if actor.context or actor is SYSTEM:
        return
    limits = settings.LIMITS
    waiting = list(Run.objects.filter(holder="").values_list("operation_id", flat=True))
    if len(waiting) < limits.queued_operations:
        return
    if Operation.objects.filter(id__in=waiting, author=actor.name).count() >= limits.queued_operations:
        cause = limits.exceeded("queued_operations", "Votre file d’attente", "opérations")
        raise PermissionDenied(f"{cause} Rien n’a été enregistré : réessayez quand l’une d’elles sera terminée.")
