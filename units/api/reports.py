"""The reports of mass operations and disposals, as Vitam's JSON Lines. They are worded from what operations store."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import orjson
from django.http import HttpResponseBase

from units.describing.bulk import BULK_UPDATE, UPDATE_TASK, outcomes_of
from units.disposal.elimination import ACTION, ANALYSIS
from units.disposal.report import REPORT
from units.operations.mass_correcting import CORRECTION_CODES, refusals_of
from units.planning.corrections import RULES_UPDATE
from vitamadmin.api import openapi
from vitamadmin.api.callers import require_every_unit
from vitamadmin.api.errors import ApiError
from vitamadmin.api.logbook import get_operation
from vitamadmin.api.replies import stored_file_reply, written_file_reply
from vitamadmin.api.requests import ADMIN, ApiRequest
from vitamadmin.api.routes import Routes
from vitamadmin.core.query import Json
from vitamadmin.logbook.models import Operation

routes = Routes("Rapports", {})


class ReportKind(NamedTuple):
    # Vitam's reportType, and the task that the `outcome` of a line names, unless the line has its own.
    report_type: str
    task: str
    # How many ended OK, KO and WARNING.
    totals: Callable[[Operation], tuple[int, int, int]]
    # Each has at least `id`, `resultKey`, `status` and `message`.
    details: Callable[[Operation], Iterable[Json]]


def _unit_totals(operation: Operation) -> tuple[int, int, int]:
    result = operation.result
    if operation.failed:
        return 0, sum(1 for _ in refusals_of(operation)), 0
    return result["changed"] + result["unchanged"], result["refused"], 0


def _refused_units(operation: Operation) -> Iterator[Json]:
    """As in Vitam, a unit that was updated has no line."""
    for refusal in refusals_of(operation):
        yield {"id": refusal["id"], "resultKey": "CHECK_UNIT_SCHEMA", "status": "KO", "message": refusal["message"]}


def _query_totals(operation: Operation) -> tuple[int, int, int]:
    counts = Counter(line["status"] for line in outcomes_of(operation))
    return counts["OK"], counts["KO"], counts["WARNING"]


_OF_ANY_CORRECTION = ReportKind("UPDATE_UNIT", "MASS_UPDATE_UNITS", _unit_totals, _refused_units)
# By workflow, for the corrections whose report differs.
_KINDS = {
    BULK_UPDATE.code: ReportKind("BULK_UPDATE_UNIT", UPDATE_TASK, _query_totals, outcomes_of),
    RULES_UPDATE.code: _OF_ANY_CORRECTION._replace(task="MASS_UPDATE_UNITS_RULES"),
}


@routes.add(
    "GET",
    f"{ADMIN}/batchreport/{{operation_id}}",
    "batchreport:id:read",
    "Télécharger le rapport d’une modification en masse ou d’une élimination",
    description="Du JSON Lines : l’opération, ses totaux, son contexte, puis le détail. Il nomme des unités : il est "
    "refusé à qui un contrat d’accès en cache.",
    replies={
        200: openapi.file("Le rapport."),
        404: openapi.error("Cette opération n’a pas, ou pas encore, de rapport."),
    },
)
def download_batch_report(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    require_every_unit(request)
    operation = get_operation(request, operation_id)
    name = f"{operation.id}.jsonl"
    if not operation.ended:
        raise ApiError(404, f"L’opération {operation.id} n’est pas terminée : elle n’a pas encore de rapport.")
    if operation.workflow == ANALYSIS.code:
        query = "cherchez les unités par #elimination.OperationId"
        raise ApiError(404, f"Une analyse d’élimination n’a pas de rapport : {query}.")
    if operation.events[0]["evTypeProc"] == ACTION.family and REPORT in operation.files:
        return stored_file_reply(operation, REPORT, name)
    if operation.workflow not in CORRECTION_CODES:
        raise ApiError(404, f"L’opération {operation.id} n’a pas de rapport de traitement de masse.")
    lines = (orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE) for line in _lines(operation))
    try:
        return written_file_reply(lines, name)
    except FileNotFoundError:
        raise ApiError(404, f"L’opération {operation.id} n’a pas conservé le détail de son rapport.") from None


def _lines(operation: Operation) -> Iterator[Json]:
    kind, closing = _KINDS.get(operation.workflow, _OF_ANY_CORRECTION), operation.events[-1]
    cause = {"Message": operation.cause} if operation.failed else {}
    yield {
        "tenant": operation.tenant,
        "evId": operation.id,
        **{name: closing[name] for name in ("evType", "outcome", "outDetail")},
        "outMsg": operation.message,
        "rightsStatementIdentifier": orjson.loads(closing.get("rightsStatementIdentifier") or "{}"),
        "evDetData": orjson.loads(closing["evDetData"] or "{}") | cause,
    }
    ok, ko, warning = kind.totals(operation)
    yield {
        "evStartDateTime": operation.started,
        "evEndDateTime": closing["evDateTime"],
        "reportType": kind.report_type,
        "vitamResults": {"OK": ok, "KO": ko, "WARNING": warning, "total": ok + ko + warning},
        "extendedInfo": {},
    }
    # Vitam leaves the context of an update empty.
    yield {}
    common = {"processId": operation.id, "_tenant": operation.tenant, "detailType": kind.report_type}
    for detail in kind.details(operation):
        yield detail | common | {"outcome": detail.get("outcome") or f"{kind.task}.{detail['status']}"}
