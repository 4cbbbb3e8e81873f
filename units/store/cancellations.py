"""The loads of which nothing is left, because all their units were removed as mistakes (`units.mistakes`)."""

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation

CANCEL_LOAD, REMOVE_UNITS = "CANCEL_LOAD", "REMOVE_UNITS"
# In the result of both: the ids of the loads whose last unit the operation removed.
EMPTIED = "cancelled_loads"


def cancelled_loads(tenant: int) -> dict[str, Operation]:
    """By the id of each such load, the operation that cancelled it or removed its last unit."""
    removals = Operation.objects.filter(tenant=tenant, workflow__in=[CANCEL_LOAD, REMOVE_UNITS], status=Status.OK)
    return {load_id: removal for removal in removals.defer("events", "files") for load_id in removal.result[EMPTIED]}
