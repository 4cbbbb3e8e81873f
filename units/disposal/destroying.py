"""Recording the destruction of units, all or nothing. The product holds no files: it gives the list to carry out."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.utils import timezone

from units.disposal.agreement.requests import asks_agreement
from units.disposal.agreement.reserved import reserved_units
from units.disposal.analysing import examine_units
from units.disposal.elimination import ACTION, DELETE, PREPARE, too_early
from units.disposal.issuing import spared_units
from units.disposal.leaving import taking_out
from units.disposal.records import write_records
from units.disposal.report import store_report, withdraw_report
from units.disposal.safeguards import failed_requests, last_destruction, request_name, waiting_refusal
from units.disposal.withdrawals import end_withdrawals
from units.domain.register import ELIMINATION
from units.models import Catalogue
from units.operations.indexing import finish_pending_work, undo_unfinished
from units.search.reach import Reach
from units.search.targets import Target, keys_of, too_many
from units.store.verdicts import SelectionVerdicts
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Tenant

Json = dict[str, Any]
# In the result of an elimination that was refused in order to tell of failed requests.
_TOLD = "failed_requests"
_NAMED = 5


def eliminate_units(
    actor: Actor,
    tenant: int,
    target: Target,
    day: date,
    *,
    threshold: int | None = None,
    request: Json | None = None,
    background: bool = False,
    watcher: Watcher | None = None,
) -> Operation:
    """Vitam's action, for the API: it needs no visa. `request` is repeated in the report."""
    parameters = {"target": target, "day": day.isoformat(), "threshold": threshold, "request": request or {}}
    return submit(ELIMINATE, actor, tenant, parameters=parameters, background=background, watcher=watcher)


def refusal_of(count: int, day: str, threshold: int | None = None) -> str:
    return too_early(day, timezone.localdate().isoformat()) or too_many(count, "disposed_units", threshold)


@contextmanager
def destruction(
    execution: Execution,
    catalogue: Catalogue,
    keys: Collection[int],
    day: str,
    bordereau: str = "",
    *,
    protected: bool = False,
) -> Iterator[tuple[Status, Json]]:
    """Examines the units afresh and destroys those that may go. The block runs in that transaction, and must `finish`.

    It is given the status to finish with, and {"count": destroyed, "kept": counts by `Reason`}. If `protected`, it
    spares what a bordereau would, and the result counts those units as "spared". It always spares those that their
    producer has not let go.
    """
    execution.task = PREPARE
    verdicts = examine_units(execution, catalogue, keys, day)
    spared = spared_units(verdicts) if protected else _without_agreement(verdicts)
    if spared:
        verdicts = examine_units(execution, catalogue, [key for key in keys if key not in spared], day)
    destroyable = verdicts.destroyable()
    destroyed = set(destroyable)
    kept = Counter(verdicts.reason(key).value for key in verdicts.selected() if key not in destroyed)
    all_destroyable = bool(destroyable) and len(destroyable) == len(keys)
    status = Status.OK if all_destroyable else Status.WARNING
    execution.log(f"{PREPARE}.{status}", {"Selected": len(keys), "Destroyable": len(destroyable)})

    execution.task = DELETE
    write_records(execution, catalogue, destroyable, bordereau)
    report = store_report(execution, verdicts, destroyed, spared, status)
    execution.progress("Retrait des unités éliminées", 0)
    result = {"count": len(destroyable), "kept": dict(kept)}
    if protected or spared:
        result["spared"] = len(spared)
    with taking_out(execution, catalogue, destroyable, ELIMINATION):
        data = {"Deleted": len(destroyable), **report}
        if withdrawn := end_withdrawals(execution, destroyed):
            data["WithdrawalsEnded"] = withdrawn
        execution.log(f"{DELETE}.OK", data)
        yield status, result


def _without_agreement(verdicts: SelectionVerdicts) -> dict[int, str]:
    reserved = reserved_units(verdicts.catalogue.tenant)
    return {key: reserved[key] for key in verdicts.destroyable() if key in reserved} if reserved else {}


def _eliminate(execution: Execution) -> None:
    catalogue = finish_pending_work(execution)
    parameters = execution.parameters
    execution.task = PREPARE
    keys = keys_of(catalogue, parameters["target"], "disposed_units")
    day = parameters["day"]
    out_of_reach = Reach(catalogue, execution.clearance).of_disposal(keys, destroys=True)
    refusal = out_of_reach or refusal_of(len(keys), day, parameters["threshold"])
    protected = Tenant.objects.filter(number=execution.tenant, protects_api_disposal=True).exists()
    if protected and not refusal:
        refusal = _needs_agreement(execution.tenant) or waiting_refusal(execution.tenant) or _tell_failures(execution)
    if refusal:
        execution.refuse(refusal)
        return
    with destruction(execution, catalogue, keys, day, protected=protected) as (status, result):
        data = {"Date": day, "Deleted": result["count"]}
        if "spared" in result:
            data["Spared"] = result["spared"]
        execution.finish(status, data, result=result)


def _needs_agreement(tenant: int) -> str:
    """A bordereau would then take only what its producer has accepted, and the API asks nobody."""
    if asks_agreement(tenant):
        return (
            "Ce tenant protège l’élimination par l’API et demande l’accord des services producteurs\xa0: "
            "il n’élimine donc que sur un bordereau. Rien n’a été éliminé."
        )
    return ""


def _tell_failures(execution: Execution) -> str:
    """The API has no check to show failed requests on. So one elimination is refused, and names them."""
    tenant = execution.tenant
    since = last_destruction(tenant, before=stamp())
    refused = Operation.objects.filter(tenant=tenant, workflow=ACTION.code, status=Status.KO, started__gte=since)
    since = max((earlier.started for earlier in refused.defer("events") if _TOLD in earlier.result), default=since)
    failures = failed_requests(tenant, since)
    if not failures.total:
        return ""
    execution.operation.result[_TOLD] = failures.named
    count = counted(failures.total, "demande a échoué, qui pouvait", "demandes ont échoué, qui pouvaient")
    names = " ; ".join(map(request_name, failures.operations()[:_NAMED]))
    return (
        f"{count} garder des unités : {names}{'…' if failures.total > _NAMED else '.'} Rien n’a été éliminé. "
        "Refaites ce qui doit l’être, même pour d’autres unités : l’API ne les signalera plus. "
        "Renvoyez ensuite l’élimination."
    )


def _after_crash(execution: Execution) -> None:
    withdraw_report(execution)
    undo_unfinished(execution)


ELIMINATE = Workflow(**vars(ACTION), perform=_eliminate, after_crash=_after_crash, honours_contract=True)
