"""The steps of disposals that bore on some units, for the Journal's search."""

from collections.abc import Collection, Iterator

import orjson

from units.disposal.carrying_out import CHECK, DESTROY
from units.disposal.visas import CANCEL, VISA
from units.disposal.withdrawals import RESTORE, WITHDRAW
from units.models import Bordereau
from units.store.analyses import analyses_of
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation

_LATER_STEPS = (VISA.code, CANCEL.code, CHECK.code, DESTROY.code)


def disposal_steps(tenant: int, keys: Collection[int]) -> set[str]:
    """The analyses of these units, the bordereaux that list one, and each step of those, even if it was refused."""
    analysis_ids = analyses_of(keys)
    wanted = set(keys)
    # A bordereau lists only units of its analysis.
    candidates = Bordereau.objects.among("analysis", analysis_ids).filter(tenant=tenant)
    names = {
        bordereau.id: str(bordereau)
        for bordereau in candidates.only("year", "serial", "members").iterator(10)
        if not all(wanted.isdisjoint(line) for line in bordereau.members)
    }
    steps = Operation.objects.filter(tenant=tenant, workflow__in=_LATER_STEPS, subject__in=list(names.values()))
    return {*analysis_ids, *names, *steps.values_list("id", flat=True)}


def withdrawal_steps(tenant: int, guids: Collection[str]) -> Iterator[tuple[Operation, str]]:
    """Each operation that withdrew one of these units or put it back, with the unit's id."""
    steps = Operation.objects.filter(tenant=tenant, workflow__in=[WITHDRAW.code, RESTORE.code], status=Status.OK)
    for operation in steps.iterator(100):
        for guid in orjson.loads(operation.events[-1]["evDetData"])["Units"]:
            if guid in guids:
                yield operation, guid
