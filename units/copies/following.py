"""The operation that closes a copy: stored units follow Vitam, and what was seen there is kept for the next one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

import orjson

from rules.models import referential
from units.copies import memory
from units.copies.comparing import Comparison
from units.copies.memory import COPIER, PULL_VITAM, SEEN, Seen
from units.copies.merging import Divergence
from units.operations.committing import committed
from units.operations.indexing import finish_pending_work
from units.operations.mass_correcting import correction_workflow
from units.planning import corrections
from units.planning.corrections import CHECK, WRITE
from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit

KEPT = "kept"
_NAMED = 100


def follow_source(
    tenant: int,
    file: BinaryIO,
    seen: Seen,
    *,
    kept: Sequence[Divergence] = (),
    reason: str = "",
    watcher: Watcher | None = None,
) -> Operation:
    """`file` has all of Vitam's units. `seen` has its rules and agencies, and `kept` those that differ here."""
    parameters = {"seen": [seen.source, seen.rules, seen.agencies], KEPT: [list(item) for item in kept]}
    return submit(
        FOLLOW, COPIER, tenant, parameters=parameters, upload=file, subject=seen.source, reason=reason, watcher=watcher
    )


def divergences_of(operation: Operation) -> list[Divergence]:
    if KEPT not in operation.files:
        return []
    with open_file(operation, KEPT) as lines:
        return [Divergence(**orjson.loads(line)) for line in lines]


def _follow(execution: Execution) -> None:
    assert execution.upload is not None
    catalogue, tenant, guid = finish_pending_work(execution), execution.tenant, execution.operation.id
    execution.task = CHECK
    execution.progress("Comparaison des unités", 0)
    plan = Comparison(catalogue, execution.upload, referential(tenant), memory.last_seen(tenant), loads_new=False)
    if plan.faults:
        execution.refuse(f"Unité « {shortened(plan.faults[0].unit)} » : {plan.faults[0].message}")
        return
    kept = [Divergence(*item) for item in execution.parameters[KEPT]]
    kept += [*plan.divergences, *plan.of_vanished(plan.vanished)]
    status = Status.WARNING if kept else Status.OK
    execution.log(f"{CHECK}.{status}")

    execution.task = WRITE
    seen = replace(Seen(*execution.parameters["seen"]), units=plan.seen_units)
    execution.store(SEEN, orjson.dumps(seen), f"{guid}-vitam.json")
    if kept:
        lines = (orjson.dumps(item._asdict()) + b"\n" for item in kept)
        execution.store(KEPT, b"".join(lines), f"{guid}-ecarts.jsonl")
    data = {"Changed": len(plan.revisions), "Unchanged": plan.unchanged, "Kept": len(kept)}
    released = {"ReleasedUnits": plan.released[:_NAMED]} if plan.released else {}
    result = {"changed": len(plan.revisions), "unchanged": plan.unchanged, "refused": 0}
    inherited = any(revision.changes_inheritance for revision in plan.revisions.values())
    keys = sorted(plan.revisions)
    with committed(execution, catalogue, keys, lambda some: [plan.revisions[key] for key in some], inherited=inherited):
        execution.log(f"{WRITE}.OK")
        execution.finish(status, data | released, result=result)


_KIND = corrections.kind(PULL_VITAM, "MASS_UPDATE", "Copie depuis Vitam", "de la copie depuis Vitam")
FOLLOW = replace(correction_workflow(_KIND), perform=_follow, honours_contract=False, report_page="")
