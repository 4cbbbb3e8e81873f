"""Recording the destruction of units, all or nothing. The product holds no files: it gives the list to carry out."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.utils import timezone

from units.disposal.analysing import examine_units
from units.disposal.elimination import ACTION, DELETE, PREPARE, too_early
from units.disposal.records import write_records
from units.disposal.report import store_report, withdraw_report
from units.models import Catalogue
from units.operations.indexing import finish_pending_work
from units.search.reach import Reach
from units.search.targets import Target, keys_of, too_many
from units.store.removal import remove_units
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor

Json = dict[str, Any]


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
    execution: Execution, catalogue: Catalogue, keys: Collection[int], day: str, bordereau: str = ""
) -> Iterator[tuple[Status, Json]]:
    """Examines the units afresh and destroys those that may go. The block runs in that transaction, and must `finish`.

    It is given the status to finish with, and {"count": destroyed, "kept": counts by `Reason`}.
    """
    execution.task = PREPARE
    verdicts = examine_units(execution, catalogue, keys, day)
    destroyable = verdicts.destroyable()
    destroyed = set(destroyable)
    kept = Counter(verdicts.reason(key).value for key in verdicts.selected() if key not in destroyed)
    all_destroyable = bool(destroyable) and len(destroyable) == len(keys)
    status = Status.OK if all_destroyable else Status.WARNING
    execution.log(f"{PREPARE}.{status}", {"Selected": len(keys), "Destroyable": len(destroyable)})

    execution.task = DELETE
    write_records(execution, catalogue, destroyable, bordereau)
    report = store_report(execution, verdicts, destroyed, status)
    execution.progress("Retrait des unités éliminées", 0)
    with execution.transaction():
        if destroyable:
            remove_units(execution, catalogue, destroyable)
        execution.log(f"{DELETE}.OK", {"Deleted": len(destroyable), **report})
        yield status, {"count": len(destroyable), "kept": dict(kept)}


def _eliminate(execution: Execution) -> None:
    catalogue = finish_pending_work(execution)
    parameters = execution.parameters
    execution.task = PREPARE
    keys = keys_of(catalogue, parameters["target"])
    day = parameters["day"]
    out_of_reach = Reach(catalogue, execution.clearance).of_disposal(keys, destroys=True)
    if refusal := out_of_reach or refusal_of(len(keys), day, parameters["threshold"]):
        execution.refuse(refusal)
        return
    with destruction(execution, catalogue, keys, day) as (status, result):
        execution.finish(status, {"Date": day, "Deleted": result["count"]}, result=result)


ELIMINATE = Workflow(**vars(ACTION), perform=_eliminate, after_crash=withdraw_report, honours_contract=True)
