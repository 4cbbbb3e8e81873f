"""Units that an archivist keeps out of every bordereau, until they are put back."""

from collections.abc import Collection
from typing import NamedTuple

from units.disposal.steps import StepRefused, step
from units.models import Catalogue, Unit, Withdrawal
from units.store.catalogue import catalogue_of, keys_by_guid
from units.store.descent import child_rows, rows_of
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.storage.graph import key_list_decoder, read_closure
from vitamadmin.storage.lookups import Among
from vitamadmin.tenants.actors import Actor


class Withheld(NamedTuple):
    """The units that withdrawals keep, each with the withdrawal that does."""

    # The withdrawn units and all that they contain.
    inside: dict[int, Withdrawal]
    above: dict[int, Withdrawal]

    def why(self, key: int) -> str:
        """Empty if no withdrawal keeps the unit."""
        cause = self.inside.get(key) or self.above.get(key)
        if cause is None:
            return ""
        if cause.key == key:
            return f"Retirée : {shortened(cause.reason, 200)}"
        relation = "Fait partie" if key in self.inside else "Contient tout ou partie"
        return f"{relation} de « {shortened(cause.title)} », unité retirée"


def withheld(catalogue: Catalogue) -> Withheld:
    inside = {item.key: item for item in Withdrawal.objects.filter(tenant=catalogue.tenant)}
    level, decode = list(inside), key_list_decoder()
    parents = {key: decode(above) for key, above in rows_of(level, ["key", "parents"])}
    # Parents that lie outside the withdrawn branches are where the way up starts.
    pending = [(parent, inside[key]) for key, above in parents.items() for parent in above]
    while level:
        rows = [row for batch in batches(level) for row in child_rows(catalogue, batch, ["key", "parents"])]
        level = []
        for key, stored in rows:
            if key not in inside:
                above = decode(stored)
                inside[key] = next(inside[parent] for parent in above if parent in inside)
                pending += [(parent, inside[key]) for parent in above if parent not in inside]
                level.append(key)
    for batch in batches({key for key, _ in pending}):
        parents.update({key: decode(up) for key, up in read_closure(Unit, batch, "parents", ["key", "parents"])})
    ancestors: dict[int, Withdrawal] = {}
    while pending:
        key, cause = pending.pop()
        if key not in inside and key not in ancestors:
            ancestors[key] = cause
            pending += [(parent, cause) for parent in parents.get(key, ())]
    return Withheld(inside, ancestors)


def withdraw_units(actor: Actor, tenant: int, guids: Collection[str], reason: str) -> Operation:
    subject = counted(len(guids), "unité")
    return submit(WITHDRAW, actor, tenant, parameters={"units": list(guids)}, subject=subject, reason=reason)


def restore_units(actor: Actor, tenant: int, guids: Collection[str]) -> Operation:
    return submit(RESTORE, actor, tenant, parameters={"units": list(guids)}, subject=counted(len(guids), "unité"))


def _withdraw(execution: Execution) -> None:
    operation, guids = execution.operation, execution.parameters["units"]
    keys = keys_by_guid(catalogue_of(execution.tenant), guids)
    if not operation.reason.strip():
        raise StepRefused("Un retrait demande un motif.")
    if missing := [guid for guid in guids if guid not in keys]:
        raise StepRefused(f"L’unité « {shortened(missing[0])} » n’existe pas, ou plus. Aucune unité n’a été retirée.")
    common = {"tenant": operation.tenant, "reason": operation.reason, "author": operation.author}
    withdrawals = [
        Withdrawal(key=key, guid=guid, title=title, date=operation.started, **common)
        for key, guid, title in rows_of(keys.values(), ["key", "guid", "title"])
    ]
    with execution.transaction():
        Withdrawal.objects.filter(Among("key", keys.values())).delete()
        Withdrawal.objects.bulk_create(withdrawals)
        execution.finish(Status.OK, {"Units": list(keys)}, result={"count": len(keys)})


def _restore(execution: Execution) -> None:
    withdrawals = Withdrawal.objects.filter(Among("guid", execution.parameters["units"]), tenant=execution.tenant)
    if not (guids := list(withdrawals.values_list("guid", flat=True))):
        raise StepRefused("Aucune de ces unités n’est retirée.")
    with execution.transaction():
        withdrawals.delete()
        execution.finish(Status.OK, {"Units": guids}, result={"count": len(guids)})


WITHDRAW = step("DISPOSAL_WITHDRAWAL", "Retrait d’unités des éliminations", "du retrait des unités", _withdraw)
RESTORE = step("DISPOSAL_RESTORATION", "Remise d’unités retirées", "de la remise des unités", _restore)
