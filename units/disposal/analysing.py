"""The disposal analysis: a verdict on each selected unit at any date. It destroys nothing."""

from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from itertools import groupby

import orjson
from django.utils import timezone

from rules.models import Version, referential
from units.disposal.elimination import ANALYSIS, EXAMINE, SELECT
from units.domain.description import cote_of
from units.domain.ends import Calendar
from units.domain.physical import PaperTotal
from units.domain.verdicts import Answer, Reason, elimination_entry, needs_node
from units.models import AnalysisBlock, Catalogue, Unit
from units.operations.indexing import finish_pending_work
from units.search.criteria import Criteria, Ordering
from units.search.departures import shown_or_recorded
from units.search.finder import in_order, select_units
from units.search.reach import Reach
from units.search.sorting import RUN
from units.search.targets import Target, keys_of, too_many
from units.search.visibility import Visibility
from units.store.analyses import BLOCK, AnalysedUnit, Json, analysed_units, block_start, count_reasons, little_endian
from units.store.catalogue import find_unit
from units.store.keysets import KeySet
from units.store.lineages import Lineages
from units.store.paper import StoredShelves
from units.store.sealed_tables import ANALYSIS_BLOCKS
from units.store.verdicts import SelectionVerdicts, StateVerdicts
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


def paper_of(analysis: Operation, reasons: Iterable[Reason]) -> PaperTotal:
    """Of its units that have one of these reasons, as they were described that day."""
    stored = analysis.result.get("paper", {})
    return PaperTotal.sum(PaperTotal(*stored[reason]) for reason in reasons if reason in stored)


def filtered_units(
    analysis: Operation, visibility: Visibility, reasons: Collection[Reason], query: str
) -> tuple[int, Callable[[], Iterable[AnalysedUnit]]]:
    """How many shown units have one of these reasons and answer this search, and a way to read them.

    Under a contract, `analysis` comes from `shown_analysis`.
    """
    count = sum(analysis.result["reasons"].get(reason, 0) for reason in reasons)
    if not count:
        return 0, list
    among = shown_or_recorded(visibility) if visibility.clearance.hides else None
    if words := search_words(query):
        criteria = Criteria(words=tuple(words), cote=query)
        among = select_units(visibility.catalogue, criteria, visibility=visibility).matches
        found = count_reasons(analysis.id, among)
        count = sum(found[reason] for reason in reasons)
    return count, lambda: analysed_units(analysis.id, reasons, among)


def reordered(
    catalogue: Catalogue, read: Callable[[], Iterable[AnalysedUnit]], order: Ordering
) -> Iterator[AnalysedUnit]:
    """Units that are no longer stored come last. To bound memory, the analysis is read again for each run."""
    remaining = KeySet(catalogue, (unit.key for unit in read()))
    for run in batches(in_order(catalogue, iter(remaining), order), RUN):
        wanted = KeySet(catalogue, run)
        found = {unit.key: unit for unit in read() if unit.key in wanted}
        yield from (found[key] for key in run)
        remaining.drop(wanted)
    if remaining:
        yield from (unit for unit in read() if unit.key in remaining)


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
    keys = keys_of(catalogue, parameters["target"], "analysed_units")
    out_of_reach = Reach(catalogue, execution.clearance).of_disposal(keys, destroys=False)
    if refusal := out_of_reach or too_many(len(keys), "analysed_units", parameters["threshold"]):
        execution.refuse(refusal)
        return
    execution.log(f"{SELECT}.OK", {"Units": len(keys)})
    execution.task = EXAMINE
    verdicts = examine_units(execution, catalogue, keys, parameters["day"])
    execution.progress("Enregistrement des verdicts", 0)
    _discard_interrupted(execution)
    for blocks in batches(_blocks(verdicts, execution.operation.id), 50):
        with execution.transaction():
            AnalysisBlock.objects.bulk_create(blocks)
            execution.fingerprints.added(ANALYSIS_BLOCKS, [block.id for block in blocks])
    reasons = {reason.value: count for reason, count in Counter(map(verdicts.reason, verdicts.selected())).items()}
    execution.log(f"{EXAMINE}.OK")
    result = {"day": parameters["day"], "count": verdicts.count, "reasons": reasons, "revision": catalogue.revision}
    if paper := _paper(catalogue, verdicts, reasons):
        result["paper"] = paper
    execution.finish(Status.OK, {"Date": parameters["day"], "Units": verdicts.count}, result=result)


def _paper(catalogue: Catalogue, verdicts: SelectionVerdicts, counts: Mapping[str, int]) -> dict[str, list[int]]:
    """By reason. It is stored with the verdicts, since the units may be destroyed next."""
    shelves = StoredShelves(catalogue)
    if not shelves.figures:
        return {}
    parts = {key: verdicts.reason(key).value for key in verdicts.selected() if key in shelves.parents}
    totals = shelves.totals(parts, counts)
    return {name: list(total) for name, total in totals.items()} if PaperTotal.sum(totals.values()).is_known else {}


def _blocks(verdicts: SelectionVerdicts, operation_id: str) -> Iterator[AnalysisBlock]:
    """Each block keeps its distinct results once, and for each unit the place of its own among them."""
    calendar = verdicts.calendar
    day = verdicts.day
    blockers = verdicts.blockers
    lineages = Lineages()
    for first_key, keys in groupby(verdicts.selected(), block_start):
        verdict_of = {key: verdicts.verdict(key) for key in keys}
        # Equal verdicts are one object, and their identity is quicker to compare.
        distinct = {id(verdict): verdict for verdict in verdict_of.values()}
        needing_node = {identity for identity, verdict in distinct.items() if needs_node(verdict)}
        nodes = lineages.nodes(key for key, verdict in verdict_of.items() if id(verdict) in needing_node)
        results: list[tuple[str, Json]] = []
        place_of: dict[object, int] = {}
        places = array("H", [0]) * BLOCK
        for key, verdict in verdict_of.items():
            node = nodes.get(key)
            own_entry = orjson.dumps(elimination_entry(verdict, node, calendar, day)) if node else None
            result = (id(verdict), key in blockers, own_entry)
            if result not in place_of:
                results.append((verdicts.reason(key).value, elimination_entry(verdict, node, calendar, day)))
                place_of[result] = len(results)
            places[key - first_key] = place_of[result]
        yield AnalysisBlock(
            id=f"{operation_id}-{first_key}",
            operation_id=operation_id,
            first_key=first_key,
            places=little_endian(places).tobytes(),
            rulings=results,
            blockers=[(key, blockers[key]) for key in verdict_of if key in blockers],
        )


def _discard(execution: Execution) -> None:
    # In a transaction, which fails if the closing event was stored after all.
    with execution.transaction():
        AnalysisBlock.objects.filter(operation_id=execution.operation.id).delete()


def _discard_interrupted(execution: Execution) -> None:
    """The blocks of analyses that were cancelled, or whose process died. Nothing reads them."""
    failed = Operation.objects.filter(
        tenant=execution.tenant, workflow=ANALYSIS.code, status__in=[Status.KO, Status.FATAL]
    )
    if ids := list(failed.values_list("id", flat=True)):
        AnalysisBlock.objects.of_operations(ids).delete()


ANALYSE = Workflow(
    **vars(ANALYSIS),
    perform=_analyse,
    after_crash=_discard,
    report_page="disposal:analysis",
    honours_contract=True,
    can_be_cancelled=True,
)
