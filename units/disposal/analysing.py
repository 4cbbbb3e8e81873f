"""The disposal analysis: a verdict on each selected unit at any date. It destroys nothing."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date

from django.utils import timezone

from rules.models import Version, referential
from units.disposal.elimination import ANALYSIS, JUDGE, SELECT
from units.domain.description import cote_of
from units.domain.ends import Calendar
from units.domain.verdicts import Answer, Reason
from units.models import AnalysisBlock, Catalogue, Unit
from units.operations.indexing import finish_pending_work
from units.search.criteria import Criteria
from units.search.finder import select_units
from units.search.targets import Target, keys_of, too_many
from units.store.analyses import AnalysedUnit, analysed_units, blocks_of
from units.store.catalogue import find_unit
from units.store.judging import SelectionVerdicts, StateVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.core.french import fold
from vitamadmin.core.outcomes import Status
from vitamadmin.core.words import search_words
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor

_MOST_WORDS = 20
_MOST_CANDIDATES = 1000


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


def recent_analyses(tenant: int, count: int) -> list[Operation]:
    analyses = Operation.objects.filter(tenant=tenant, workflow=ANALYSIS.code)
    return list(analyses.defer("events").order_by("-started")[:count])


def is_forecast(analysis: Operation) -> bool:
    """An analysis at a day to come cannot ground a bordereau."""
    return bool(analysis.result["day"] > timezone.localdate().isoformat())


def is_outdated(analysis: Operation, catalogue: Catalogue) -> bool:
    """Whether the rules or the units have changed since."""
    new_rules = Version.objects.filter(tenant=analysis.tenant, created__gt=analysis.started).exists()
    return new_rules or analysis.result["revision"] != catalogue.revision


def counts_by_reason(analysis: Operation) -> dict[Reason, int]:
    """The reasons that some unit has, grouped by answer."""
    counts = analysis.result["reasons"]
    reasons = [reason for answer in Answer for reason in Reason if reason.answer is answer]
    return {reason: counts[reason] for reason in reasons if reason in counts}


def filtered_units(
    analysis: Operation, catalogue: Catalogue, reasons: Collection[Reason], words: Sequence[str]
) -> tuple[int, Callable[[], Iterable[AnalysedUnit]]]:
    """How many analysed units have one of these reasons and all these words, and a way to read them."""
    count = sum(analysis.result["reasons"].get(reason, 0) for reason in reasons)
    if not count:
        return 0, list
    if not words:
        return count, lambda: analysed_units(analysis.id, reasons)
    matches = select_units(catalogue, Criteria(words=tuple(words))).matches

    def read() -> Iterator[AnalysedUnit]:
        return (unit for unit in analysed_units(analysis.id, reasons) if unit.key in matches)

    return sum(1 for _ in read()), read


def branches_named(catalogue: Catalogue, typed: str) -> list[Unit]:
    """The unit that has this id, or else those that have it as their title or cote, whatever its case and spaces."""
    if unit := find_unit(catalogue, typed):
        return [unit]
    name = _compact(typed)
    candidates = catalogue.units.with_words(search_words(typed)[:_MOST_WORDS])[:_MOST_CANDIDATES]
    return [unit for unit in candidates if name in (_compact(unit.title), _compact(cote_of(unit.content)))]


def _compact(text: str) -> str:
    return "".join(fold(text).split())


def examine_units(execution: Execution, catalogue: Catalogue, keys: Collection[int], day: str) -> SelectionVerdicts:
    states = StateVerdicts(Calendar.of(referential(execution.tenant)), day)
    total = len(keys)
    return SelectionVerdicts.of(
        catalogue, states, keys, lambda done: execution.progress("Examen des unités", done / total)
    )


def _analyse(execution: Execution) -> None:
    catalogue = finish_pending_work(execution)
    parameters = execution.parameters
    execution.task = SELECT
    keys = keys_of(catalogue, parameters["target"])
    if refusal := too_many(len(keys), "selected_units", parameters["threshold"]):
        execution.refuse(refusal)
        return
    execution.log(f"{SELECT}.OK", {"Units": len(keys)})
    execution.task = JUDGE
    verdicts = examine_units(execution, catalogue, keys, parameters["day"])
    execution.progress("Enregistrement des verdicts", 0)
    _discard_interrupted(execution)
    for blocks in batches(blocks_of(verdicts, execution.operation.id), 50):
        with execution.transaction():
            AnalysisBlock.objects.bulk_create(blocks)
    reasons = {reason.value: count for reason, count in Counter(map(verdicts.reason, verdicts.selected())).items()}
    execution.log(f"{JUDGE}.OK")
    result = {"day": parameters["day"], "count": verdicts.count, "reasons": reasons, "revision": catalogue.revision}
    execution.finish(Status.OK, {"Date": parameters["day"], "Units": verdicts.count}, result=result)


def _discard(execution: Execution) -> None:
    # In a transaction, which fails if the closing event was stored after all.
    with execution.transaction():
        AnalysisBlock.objects.filter(operation_id=execution.operation.id).delete()


def _discard_interrupted(execution: Execution) -> None:
    """The blocks of analyses whose process died. Nothing reads them."""
    failed = Operation.objects.filter(tenant=execution.tenant, workflow=ANALYSIS.code, status=Status.FATAL)
    if ids := list(failed.values_list("id", flat=True)):
        AnalysisBlock.objects.of_operations(ids).delete()


ANALYSE = Workflow(**vars(ANALYSIS), perform=_analyse, after_crash=_discard, report_page="disposal:analysis")
