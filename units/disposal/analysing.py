"""The disposal analysis: a verdict on each selected unit at any date. It destroys nothing."""

from collections import Counter
from collections.abc import Collection
from datetime import date

from rules.models import referential
from units.disposal.elimination import ANALYSIS, JUDGE, SELECT
from units.domain.ends import Calendar
from units.models import AnalysisBlock, Catalogue
from units.operations.indexing import finish_pending_work
from units.search.targets import Target, keys_of, too_many
from units.store.analyses import blocks_of
from units.store.judging import SelectionVerdicts, StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.lookups import Among
from vitamadmin.tenants.actors import Actor


def analyse_units(
    actor: Actor,
    tenant: int,
    target: Target,
    day: date,
    *,
    threshold: int | None = None,
    subject: str = "",
    background: bool = False,
    watcher: Watcher | None = None,
) -> Operation:
    """`result` gives the day, the count, counts by `Reason`, and the revision of the units that were analysed."""
    parameters = {"target": target, "day": day.isoformat(), "threshold": threshold}
    return submit(
        ANALYSE, actor, tenant, parameters=parameters, subject=subject, background=background, watcher=watcher
    )


def judge(execution: Execution, catalogue: Catalogue, keys: Collection[int], day: str) -> SelectionVerdicts:
    states, total = StateVerdicts(Calendar.of(referential(execution.tenant)), day), len(keys)
    return SelectionVerdicts.of(
        catalogue, states, keys, lambda done: execution.progress("Examen des unités", done / total)
    )


def _analyse(execution: Execution) -> None:
    catalogue, parameters = finish_pending_work(execution), execution.parameters
    execution.task = SELECT
    keys = keys_of(catalogue, parameters["target"])
    if refusal := too_many(len(keys), "selected_units", parameters["threshold"]):
        execution.refuse(refusal)
        return
    execution.log(f"{SELECT}.OK", {"Units": len(keys)})
    execution.task = JUDGE
    judgement = judge(execution, catalogue, keys, parameters["day"])
    execution.progress("Enregistrement des verdicts", 0)
    _discard_interrupted(execution)
    for blocks in batches(blocks_of(judgement, execution.operation.id), 50):
        with execution.transaction():
            AnalysisBlock.objects.bulk_create(blocks)
    reasons = {reason.value: count for reason, count in Counter(map(judgement.reason, judgement.selected())).items()}
    execution.log(f"{JUDGE}.OK")
    result = {"day": parameters["day"], "count": judgement.count, "reasons": reasons, "revision": catalogue.revision}
    execution.finish(Status.OK, {"Date": parameters["day"], "Units": judgement.count}, result=result)


def _discard(execution: Execution) -> None:
    # In a transaction, which fails if the closing event was stored after all.
    with execution.transaction():
        AnalysisBlock.objects.filter(operation_id=execution.operation.id).delete()


def _discard_interrupted(execution: Execution) -> None:
    """The blocks of analyses whose process died. Nothing reads them."""
    failed = Operation.objects.filter(tenant=execution.tenant, workflow=ANALYSIS.code, status=Status.FATAL)
    if ids := list(failed.values_list("id", flat=True)):
        AnalysisBlock.objects.filter(Among("operation_id", ids)).delete()


ANALYSE = Workflow(**vars(ANALYSIS), perform=_analyse, after_crash=_discard, report_page="disposal:analysis")
