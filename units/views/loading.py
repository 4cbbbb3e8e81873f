"""Loading units from the browser, and the report of a load."""

from typing import BinaryIO, cast

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.operations.loading import WORKFLOWS, faults_of, load_units
from units.store.cancellations import cancelled_loads
from units.store.reports import top_units_of_load
from units.views.checking import start_check
from units.views.findings import LINES_A_PAGE, fault_count, faults_download
from units.views.load_form import LoadForm
from units.views.paging import LazyList
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS
from vitamadmin.web.logbook.detail import get_operation

ROOTS_SHOWN = 20
_LOADS = {workflow.code for workflow in WORKFLOWS.values()}


@requires(Role.ARCHIVIST)
def load_page(request: TenantRequest) -> HttpResponse:
    tenant = request.tenant.number
    form = LoadForm(tenant, request.POST, request.FILES) if request.method == "POST" else LoadForm(tenant)
    if not form.is_valid():
        return render(request, "units/load.html", {"title": "Charger des unités", "form": form})
    upload = form.cleaned_data["file"]
    file = cast("BinaryIO", upload.file)
    if "check" in request.POST:
        return start_check(request, file, upload.name, form.options)
    operation = load_units(
        request.actor,
        tenant,
        file,
        filename=upload.name,
        reason=form.cleaned_data["reason"],
        background=True,
        **form.options,
    )
    return redirect("units:load-report", operation.id)


@requires(Role.READER)
def load_report(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    if operation.workflow not in _LOADS:
        raise Http404
    faults = LazyList(fault_count(operation.result), lambda: faults_of(operation))
    if "export" in request.GET:
        return faults_download(request.GET["export"], faults)
    roots = top_units_of_load(operation.id, ROOTS_SHOWN + 1)
    context = {
        "operation": operation,
        "cancellation": cancelled_loads(operation.tenant).get(operation.id),
        "result": operation.result,
        "faults": faults.page(request.GET.get("page"), LINES_A_PAGE),
        "formats": TABLE_FORMATS,
        "roots": roots[:ROOTS_SHOWN],
        "has_more_roots": len(roots) > ROOTS_SHOWN,
    }
    return render(request, "units/load_report.html", context)
