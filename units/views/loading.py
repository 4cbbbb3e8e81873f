"""Loading units from the browser, and the report of a load."""

from typing import BinaryIO, cast

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.operations.load_reply import NoReply, is_load, seda_version_of, transfer_reply
from units.operations.loading import faults_of, load_units
from units.store.cancellations import cancelled_loads
from units.store.reports import top_units_of_load
from units.views.checking import expired
from units.views.findings import LINES_A_PAGE, fault_count, faults_download
from units.views.load_form import LoadForm
from units.views.load_wizard import SENT, WIZARD
from units.views.paging import LazyList
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, download
from vitamadmin.web.logbook.detail import get_operation

ROOTS_SHOWN = 20
UNDER = "sous"


@requires(Role.ARCHIVIST)
def load_page(request: TenantRequest) -> HttpResponse:
    """Its address may name a file that was already sent, or the unit under which to file one."""
    shelf, sent = WIZARD.shelf(request), request.GET.get(SENT, "")
    try:
        progress = shelf.load(sent) if sent else None
    except FileNotFoundError:
        return expired(request)
    chosen = progress.choices if progress else {"under": request.GET.get(UNDER, "")}
    data = (request.POST, request.FILES) if request.method == "POST" else ()
    form = LoadForm(request.tenant.number, *data, chosen=chosen, sent=progress.filename if progress else "")
    is_complete = form.is_valid() and not form.is_searching
    upload = form.cleaned_data.get("file") if form.is_bound else None
    if upload:
        file = cast("BinaryIO", upload.file)
        if is_complete and "check" not in request.POST:
            return _load_at_once(request, form, upload.name, file)
        if is_complete:
            return WIZARD.start(request, upload.name, file, form.choices)
        # A browser forgets the file of a form that comes back.
        progress = WIZARD.keep(request, upload.name, file, form.choices)
        sent = shelf.save(progress)
        form.keep_file(upload.name)
    elif is_complete and progress:
        try:
            return WIZARD.resume(request, progress, form.choices)
        except FileNotFoundError:
            return expired(request)
    context = WIZARD.context("file", progress, sent) | {"title": "Charger des unités", "form": form}
    return render(request, "units/load.html", context)


def _load_at_once(request: TenantRequest, form: LoadForm, filename: str, file: BinaryIO) -> HttpResponse:
    """For a script. The page's only button checks."""
    given = {"filename": filename, "reason": form.cleaned_data["reason"], **form.choices}
    operation = load_units(request.actor, request.tenant.number, file, background=True, **given)
    return redirect("units:load-report", operation.id)


@requires(Role.READER)
def load_report(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    if not is_load(operation):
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
        "is_seda": bool(seda_version_of(operation)),
        "formats": TABLE_FORMATS,
        "roots": roots[:ROOTS_SHOWN],
        "has_more_roots": len(roots) > ROOTS_SHOWN,
    }
    return render(request, "units/load_report.html", context)


@requires(Role.READER)
def load_reply(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    if not is_load(operation):
        raise Http404
    try:
        return download(transfer_reply(operation), f"ATR_{operation.id}.xml", "application/octet-stream")
    except NoReply:
        return redirect("units:load-report", operation.id)
