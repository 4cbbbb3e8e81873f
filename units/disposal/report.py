"""The report of a destruction, in Vitam's form: a line for each selected unit, then one for each object group."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

from units.disposal.elimination import ACTION
from units.domain.verdicts import GlobalStatus
from units.models import Catalogue, Unit
from units.store.rows import UnitObjectGroup
from units.store.verdicts import SelectionVerdicts
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution

Json = dict[str, Any]
REPORT = "report"
DELETED = "DELETED"
# Not a status of Vitam: it occurs only where the tenant protects eliminations through the API, or asks agreements.
SPARED = "SPARED"
# Object groups have no index, so each batch of them costs one pass over the tenant.
_GROUPS_AT_ONCE = 100_000


class _ReportedUnit(NamedTuple):
    key: int
    guid: str
    load: str
    agency: str
    object_group: str


def store_report(
    execution: Execution, verdicts: SelectionVerdicts, destroyed: set[int], spared: Mapping[int, str], status: Status
) -> Json:
    """While the units are still stored. `verdicts` leaves out the `spared`. Gives what the logbook keeps of it."""
    operation = execution.operation
    code = f"{execution.workflow.code}.{status}"
    summary = {"tenant": operation.tenant, "evId": operation.id, "evType": operation.workflow, "outcome": status.value}
    statuses = {key: DELETED if key in destroyed else _why_kept(verdicts, key) for key in verdicts.selected()}
    statuses |= dict.fromkeys(spared, SPARED)
    totals = {"OK": len(destroyed), "KO": 0, "WARNING": len(statuses) - len(destroyed), "total": len(statuses)}
    by_status = Counter(statuses.values())
    head = [
        summary | {"outDetail": code, "outMsg": execution.workflow.messages[code]},
        {"reportType": ACTION.code, "vitamResults": totals, "extendedInfo": by_status},
        execution.parameters.get("request") or {"date": verdicts.day},
    ]
    lines = chain(head, _details(verdicts.catalogue, statuses, spared))
    return execution.store_lines(REPORT, lines, f"{operation.id}.jsonl")


def withdraw_report(execution: Execution) -> None:
    """After a crash: the report would list as deleted some units that are still there."""
    execution.operation.files.pop(REPORT, None)


def _why_kept(verdicts: SelectionVerdicts, key: int) -> str:
    status = verdicts.verdict(key).status
    return "NON_DESTROYABLE_HAS_CHILD_UNITS" if status is GlobalStatus.DESTROY else f"GLOBAL_STATUS_{status}"


def _details(catalogue: Catalogue, statuses: dict[int, str], spared: Mapping[int, str]) -> Iterator[Json]:
    group_origins: dict[str, Json] = {}
    for unit in Unit.objects.read(statuses, _ReportedUnit):
        status = statuses[unit.key]
        origin = {"opi": unit.load}
        if unit.agency:
            origin["originatingAgency"] = unit.agency
        parameters = {"id": unit.guid, **origin}
        if unit.object_group:
            parameters["objectGroupId"] = unit.object_group
            if status == DELETED:
                group_origins[unit.object_group] = origin
        parameters["status"] = status
        if status == SPARED:
            parameters["reason"] = spared[unit.key]
        yield {"id": unit.guid, "params": parameters}

    for groups in batches(group_origins, _GROUPS_AT_ONCE):
        holders = catalogue.units.among("object_group", groups).rows(UnitObjectGroup)
        still_held = {unit.object_group for unit in holders if statuses.get(unit.key) != DELETED}
        for group in groups:
            status = "PARTIAL_DETACHMENT" if group in still_held else DELETED
            yield {
                "id": group,
                "params": {"id": group, "type": "ObjectGroup", **group_origins[group], "status": status},
            }
