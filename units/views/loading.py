"""Loading units from the browser, and the report of a load."""

from typing import BinaryIO, cast

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.models import Load, Unit, base_key
from units.operations.loading import WORKFLOWS, faults_of, load_units
from units.store.catalogue import catalogue_of
from units.views.checking import start_check
from units.views.findings import Findings, fault_count, faults_download
from units.views.load_form import LoadForm
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS
from vitamadmin.web.logbook.detail import get_operation

ROOTS_SHOWN = 20
_LOADS = {workflow.code for workflow in WORKFLOWS.values()}


@requires(Role.ARCHIVIST)
def load_page(request: TenantRequest) -> HttpResponse:
    form = LoadForm(request.tenant.number, *((request.POST, request.FILES) if request.method == "POST" else ()))
    if not form.is_valid():
        return render(request, "units/load.html", {"title": "Charger des unités", "form": form})
    upload = form.cleaned_data["file"]
    file = cast("BinaryIO", upload.file)
    if "check" in request.POST:
        return start_check(request, file, upload.name, form.options)
    operation = load_units(
        request.actor,
        request.tenant.number,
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
    faults = Findings(lambda: faults_of(operation), fault_count(operation.result))
    if "export" in request.GET:
        return faults_download(request.GET["export"], faults)
    roots = _roots(operation)
    context = {
        "operation": operation,
        "result": operation.result,
        "faults": faults.page(request.GET.get("page")),
        "formats": TABLE_FORMATS,
        "roots": roots[:ROOTS_SHOWN],
        "has_more_roots": len(roots) > ROOTS_SHOWN,
    }
    return render(request, "units/load_report.html", context)


def _roots(operation: Operation) -> list[Unit]:
    """The units of the load that are filed under nothing, or under an older unit."""
    load = Load.objects.filter(operation_id=operation.id).first()
    if load is None:
        return []
    loaded = catalogue_of(load.tenant).units.filter(key__range=(load.first_key, load.last_key))
    tops = loaded.filter(parent__range=(base_key(load.tenant), load.first_key - 1))
    return list(tops.order_by("parent", "key")[: ROOTS_SHOWN + 1])
