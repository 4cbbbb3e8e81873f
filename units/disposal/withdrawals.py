"""Units that an archivist keeps out of every bordereau, until they are put back."""

from collections.abc import Collection, Container, Iterable
from typing import NamedTuple

from units.disposal.steps import StepRefused, step
from units.models import Catalogue, Unit, Withdrawal
from units.models.disposal import WithdrawalQuerySet
from units.operations.indexing import finish_removal
from units.store.catalogue import catalogue_of, find_unit, keys_by_guid, withdrawn_keys
from units.store.hierarchy import Hierarchy, with_ancestors
from units.store.rows import UnitName, UnitParents
from units.store.sealed_tables import WITHDRAWALS
from units.store.staying import held_above
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN, PlanDigest
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor


class WithdrawnBranches(NamedTuple):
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


def withdrawals_of(tenant: int) -> WithdrawalQuerySet:
    """The latest first."""
    return Withdrawal.objects.filter(tenant=tenant).order_by("-date", "key")


def withdrawals_among(tenant: int, guids: Collection[str]) -> list[Withdrawal]:
    return list(Withdrawal.objects.with_ids(guids).filter(tenant=tenant).order_by("key"))


def withdrawal_over(catalogue: Catalogue, key: int) -> Withdrawal | None:
    """That of the unit, or else of one of its ancestors."""
    if not Withdrawal.objects.filter(tenant=catalogue.tenant).exists():
        return None
    family = [unit.key for unit in with_ancestors([key], UnitParents)]
    found = Withdrawal.objects.with_keys(family)
    return min(found, key=lambda withdrawal: (withdrawal.key != key, withdrawal.key), default=None)


def withdrawals_digest(withdrawals: Iterable[Withdrawal]) -> PlanDigest:
    """A unit that was put back and withdrawn again has another withdrawal, perhaps for a graver reason."""
    return PlanDigest.of(sorted((withdrawal.guid, withdrawal.date) for withdrawal in withdrawals))


def withdrawn_branches(catalogue: Catalogue) -> WithdrawnBranches:
    inside = {withdrawal.key: withdrawal for withdrawal in Withdrawal.objects.filter(tenant=catalogue.tenant)}
    # The units of the withdrawn branches that may have a parent outside them.
    borders = list(Unit.objects.read(inside, UnitParents))
    for units in Hierarchy(catalogue).descendants(list(inside), UnitParents):
        for unit in units:
            if unit.key not in inside:
                inside[unit.key] = next(inside[parent] for parent in unit.parents if parent in inside)
                if len(unit.parents) > 1:
                    borders.append(unit)

    blockers = held_above(borders[::-1], inside)
    return WithdrawnBranches(inside, {key: inside[blocker] for key, blocker in blockers.items()})


def withdraw_units(actor: Actor, tenant: int, guids: Collection[str], reason: str) -> Operation:
    subject = counted(len(guids), "unité")
    if len(guids) == 1 and (unit := find_unit(catalogue_of(tenant), *guids)):
        # If it fails, this is all that tells which unit it was for.
        subject = shortened(unit.title, 200)
    return submit(WITHDRAW, actor, tenant, parameters={"units": list(guids)}, subject=subject, reason=reason)


def restore_units(actor: Actor, tenant: int, guids: Collection[str], *, previewed: str | None = None) -> Operation:
    subject = counted(len(guids), "unité")
    return submit(RESTORE, actor, tenant, parameters={"units": list(guids)}, previewed=previewed, subject=subject)


def end_withdrawals(execution: Execution, destroyed: Container[int]) -> int:
    """In the transaction that destroys these units, whose ids are then free. Gives how many had been withdrawn."""
    keys = sorted(key for key in withdrawn_keys(execution.tenant) if key in destroyed)
    for batch in batches(keys):
        with execution.fingerprints.changing(WITHDRAWALS, batch):
            Withdrawal.objects.with_keys(batch).delete()
    return len(keys)


def orphan_keys(catalogue: Catalogue) -> set[int]:
    """Of the withdrawals that the first release left behind when the API destroyed their units."""
    keys = withdrawn_keys(catalogue.tenant)
    return {key for batch in batches(keys) for key in catalogue.destroyed_units.of_units(batch).column("unit")}


def discard_orphans(execution: Execution) -> None:
    """During an upgrade, before any row has a fingerprint."""
    for batch in batches(orphan_keys(catalogue_of(execution.tenant))):
        with execution.transaction():
            Withdrawal.objects.with_keys(batch).delete()


def _withdraw(execution: Execution) -> None:
    operation = execution.operation
    guids = execution.parameters["units"]
    catalogue = catalogue_of(execution.tenant)
    finish_removal(execution, catalogue)
    keys = keys_by_guid(catalogue, guids)
    if not operation.reason.strip():
        raise StepRefused("Un retrait demande un motif.")
    if missing := [guid for guid in guids if guid not in keys]:
        raise StepRefused(f"L’unité « {shortened(missing[0])} » n’existe pas, ou plus. Aucune unité n’a été retirée.")
    common = {"tenant": operation.tenant, "reason": operation.reason, "author": operation.author}
    withdrawals = [
        Withdrawal(key=unit.key, guid=unit.guid, title=unit.title, date=operation.started, **common)
        for unit in Unit.objects.read(keys.values(), UnitName)
    ]
    with execution.transaction():
        with execution.fingerprints.changing(WITHDRAWALS, keys.values()):
            Withdrawal.objects.with_keys(keys.values()).delete()
            Withdrawal.objects.bulk_create(withdrawals)
        execution.finish(Status.OK, {"Units": list(keys)}, result={"count": len(keys)})


def _restore(execution: Execution) -> None:
    withdrawals = Withdrawal.objects.with_ids(execution.parameters["units"]).filter(tenant=execution.tenant)
    if not (guids := withdrawals.column("guid")):
        raise StepRefused("Aucune de ces unités n’est retirée.")
    if execution.is_stale(withdrawals_digest(withdrawals)):
        raise StepRefused(STALE_PLAN)
    with execution.transaction():
        with execution.fingerprints.changing(WITHDRAWALS, withdrawals.column("key")):
            withdrawals.delete()
        execution.finish(Status.OK, {"Units": guids}, result={"count": len(guids)})


WITHDRAW = step("DISPOSAL_WITHDRAWAL", "Retrait d’unités des éliminations", "du retrait des unités", _withdraw)
RESTORE = step("DISPOSAL_RESTORATION", "Remise d’unités retirées", "de la remise des unités", _restore)
