"""The report of a correction of many units, of a move, or of a hold."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect, render

from rules.models import referential
from units.describing.bulk import failed_queries_of
from units.mistakes.reverting.orders import reverts_of
from units.operations.mass_correcting import CORRECTION_CODES, refusals_of
from units.store.catalogue import catalogue_of
from units.store.reports import CorrectedUnit, corrected_units, page_of_corrected_units
from units.ui.anomalies import origin_url
from units.ui.differences import Difference, differences
from units.ui.wording import Rules
from vitamadmin.core.french import counted
from vitamadmin.core.tables.layout import Cells
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.logbook.detail import get_operation

PER_PAGE = 50
REFUSALS_SHOWN = 25
EXPORT_HEADER = ("Identifiant", "Intitulé", "Issue", "Objet", "Avant", "Après")


class ReportLine(NamedTuple):
    guid: str
    title: str
    differences: list[Difference]
    flag: str = ""


@requires(Role.READER)
def correction_report(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    if operation.workflow not in CORRECTION_CODES:
        raise Http404
    rules = referential(operation.tenant)
    if "export" in request.GET:
        name = f"correction-{operation.id}"
        rows = _exported(operation, rules)
        return table_download(request.GET["export"], EXPORT_HEADER, rows, name=name, title="Correction")
    origin, is_stale = origin_url(request.GET), catalogue_of(operation.tenant).is_stale
    if origin and not is_stale and _has_nothing_to_explain(operation):
        changed = counted(operation.result["changed"], "unité a été modifiée", "unités ont été modifiées")
        messages.success(request, f"{changed}. Le rapport de cette correction est au journal.")
        return redirect(origin)
    page = Paginator(range(operation.result.get("changed", 0)), PER_PAGE).get_page(request.GET.get("page"))
    shown = page_of_corrected_units(operation.id, page.start_index() - 1, page.end_index()) if page else []
    context = {
        "operation": operation,
        "result": operation.result,
        "page": page,
        "formats": TABLE_FORMATS,
        "lines": [_line(unit, rules) for unit in shown],
        "refusals": list(islice(refusals_of(operation), REFUSALS_SHOWN)),
        "failed_queries": list(islice(failed_queries_of(operation), REFUSALS_SHOWN)),
        "is_stale": is_stale,
        "origin": origin,
        "reverts": reverts_of(operation),
    }
    return render(request, "units/corrections/report.html", context)


def _has_nothing_to_explain(operation: Operation) -> bool:
    is_done = bool(operation.ended) and operation.outcome.succeeded
    return is_done and not any(map(operation.result.get, ("refused", "uncovered", "failed_queries")))


def _line(unit: CorrectedUnit, rules: Rules) -> ReportLine:
    changes = differences(unit.before, unit.after, rules)
    if unit.name is None:
        return ReportLine("", "Unité éliminée ou supprimée depuis", changes)
    return ReportLine(unit.name.guid, unit.name.title, changes)


def _exported(operation: Operation, rules: Rules) -> Iterator[Cells]:
    if operation.outcome.succeeded:
        for unit in corrected_units(operation.id):
            line = _line(unit, rules)
            for change in line.differences:
                yield line.guid, line.title, "Modifiée", change.label, change.old, change.new
    for refusal in refusals_of(operation):
        yield refusal["id"], refusal["title"], "Refusée", refusal["message"], None, None
    for failed in failed_queries_of(operation):
        yield failed["unitId"], None, "Requête non appliquée", f"{failed['message']} {failed['query']}", None, None
