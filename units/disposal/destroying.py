"""Recording the destruction of units, all or nothing. The product holds no files: it gives the list to carry out."""

import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, BinaryIO, cast

import orjson
from django.conf import settings
from django.utils import timezone

from rules.models import referential
from units.disposal.analysing import examine_units
from units.disposal.elimination import ACTION, DELETE, PREPARE, too_early
from units.domain.verdicts import GlobalStatus
from units.models import Catalogue, DestroyedUnit
from units.operations.indexing import finish_pending_work
from units.search.targets import Target, keys_of, too_many
from units.store.catalogue import whole_range
from units.store.descent import rows_of
from units.store.judging import SelectionVerdicts
from units.store.removal import RECORD_FIELDS, record_rows, remove_units
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.bulk import insert_rows, read_rows, scan
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import index_words, unindex_words
from vitamadmin.tenants.actors import Actor

Json = dict[str, Any]
REPORT = "report"
DELETED = "DELETED"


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
    """Judges the units afresh and destroys those that may go. The block runs in that transaction, and must `finish`.

    It is given the status to finish with, and {"count": destroyed, "kept": counts by `Reason`}.
    """
    execution.task = PREPARE
    judgement = examine_units(execution, catalogue, keys, day)
    doomed = judgement.destroyable()
    gone = set(doomed)
    kept = Counter(judgement.reason(key).value for key in judgement.selected() if key not in gone)
    status = Status.OK if doomed and len(doomed) == len(keys) else Status.WARNING
    execution.log(f"{PREPARE}.{status}", {"Selected": len(keys), "Destroyable": len(doomed)})
    execution.task = DELETE
    _write_records(execution, catalogue, doomed, bordereau)
    report = _store_report(execution, catalogue, judgement, gone, status)
    execution.progress("Retrait des unités éliminées", 0)
    with execution.transaction():
        if doomed:
            remove_units(catalogue, doomed, execution.operation.id)
        execution.log(f"{DELETE}.OK", {"Deleted": len(doomed), **report})
        yield status, {"count": len(doomed), "kept": dict(kept)}


def _write_records(execution: Execution, catalogue: Catalogue, doomed: list[int], bordereau: str) -> None:
    """Ahead of the transaction, which MongoDB needs small. They stay out of sight until it commits."""
    abandoned = DestroyedUnit.objects.filter(
        key__range=(catalogue.record_keys[1] + 1, whole_range(catalogue.tenant)[1])
    )
    for rows in scan(abandoned, ["key"]):
        with execution.transaction():
            unindex_words(DestroyedUnit, [key for (key,) in rows])
            DestroyedUnit.objects.filter(key__range=(rows[0][0], rows[-1][0])).delete()
    done = 0
    for rows in record_rows(catalogue, doomed, referential(catalogue.tenant), execution.operation.id, bordereau):
        with execution.transaction():
            insert_rows(DestroyedUnit, RECORD_FIELDS, rows)
            index_words(DestroyedUnit, [row[0] for row in rows])
        done += len(rows)
        execution.progress("Conservation de la trace des unités", done / len(doomed))


def unit_status(judgement: SelectionVerdicts, key: int) -> str:
    status = judgement.verdict(key).status
    if status is not GlobalStatus.DESTROY:
        return f"GLOBAL_STATUS_{status}"
    return "NON_DESTROYABLE_HAS_CHILD_UNITS" if key in judgement.blockers else DELETED


def _report_lines(catalogue: Catalogue, judgement: SelectionVerdicts, gone: set[int]) -> Iterator[Json]:
    groups: dict[str, Json] = {}
    for key, guid, load, agency, group in rows_of(
        judgement.selected(), ["key", "guid", "load", "agency", "object_group"]
    ):
        origin = {"opi": load} | ({"originatingAgency": agency} if agency else {})
        objects = {"objectGroupId": group} if group else {}
        yield {"id": guid, "params": {"id": guid, **origin, **objects, "status": unit_status(judgement, key)}}
        if group and key in gone:
            groups[group] = origin
    for batch in batches(groups, 100_000):
        holders = read_rows(catalogue.units.filter(Among("object_group", batch)), ["key", "object_group"])
        shared = {group for key, group in holders if key not in gone}
        for group in batch:
            status = "PARTIAL_DETACHMENT" if group in shared else DELETED
            yield {"id": group, "params": {"id": group, "type": "ObjectGroup", **groups[group], "status": status}}


def _store_report(
    execution: Execution, catalogue: Catalogue, judgement: SelectionVerdicts, gone: set[int], status: Status
) -> Json:
    operation, code = execution.operation, f"{execution.workflow.code}.{status}"
    summary = {"tenant": operation.tenant, "evId": operation.id, "evType": operation.workflow, "outcome": status.value}
    totals = {"OK": len(gone), "KO": 0, "WARNING": judgement.count - len(gone), "total": judgement.count}
    by_status = Counter(unit_status(judgement, key) for key in judgement.selected())
    head = [
        summary | {"outDetail": code, "outMsg": execution.workflow.messages[code]},
        {"reportType": ACTION.code, "vitamResults": totals, "extendedInfo": by_status},
        execution.parameters.get("request") or {"date": judgement.judge.day},
    ]
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        for lines in (head, _report_lines(catalogue, judgement, gone)):
            file.writelines(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE) for line in lines)
        return execution.store(REPORT, cast("BinaryIO", file), f"{operation.id}.jsonl")


def withdraw_report(execution: Execution) -> None:
    """After a crash: the report would list as deleted some units that are still there."""
    execution.operation.files.pop(REPORT, None)


def _eliminate(execution: Execution) -> None:
    catalogue, parameters = finish_pending_work(execution), execution.parameters
    execution.task = PREPARE
    keys, day = keys_of(catalogue, parameters["target"]), parameters["day"]
    if refusal := refusal_of(len(keys), day, parameters["threshold"]):
        execution.refuse(refusal)
        return
    with destruction(execution, catalogue, keys, day) as (status, result):
        execution.finish(status, {"Date": day, "Deleted": result["count"]}, result=result)


ELIMINATE = Workflow(**vars(ACTION), perform=_eliminate, after_crash=withdraw_report)
