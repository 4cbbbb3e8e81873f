"""The lasting page of an import."""

import orjson
from django.http import Http404, HttpResponseBase
from django.shortcuts import render

from rules.domain.differences import Differences
from rules.history import made_by
from rules.models import Version
from rules.operations import IMPORT_RULES, report_of
from rules.operations.reports import REPORT_FILE, faults_of, own_label
from rules.views import impact, parts
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import download, stored_file_download
from vitamadmin.web.logbook.detail import get_operation


@requires(Role.READER)
def report_page(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id, workflow=IMPORT_RULES.code)
    version = Version.objects.filter(operation_id=operation.id).first()
    differences, faults = made_by(version) if version else Differences(), faults_of(operation)
    if "export" in request.GET:
        format = request.GET["export"]
        return parts.faults_download(format, faults) if faults else parts.differences_download(format, differences)
    context = {
        "operation": operation,
        "version": version,
        "own_label": own_label(operation),
        "notices": operation.result.get("notices", ()),
        "following": operation.result.get("following"),
        "followers": Operation.objects.filter(tenant=operation.tenant, request=operation.id).exclude(id=operation.id),
        **parts.faults_context(request, faults, operation.result.get("letters", {})),
        **parts.differences_context(request, differences),
        **impact.used_context(operation.tenant, operation.result.get("used", {})),
    }
    return render(request, "rules/report.html", context)


@requires(Role.READER)
def report_json(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id, workflow=IMPORT_RULES.code)
    if not operation.ended:
        raise Http404
    if REPORT_FILE in operation.files:
        return stored_file_download(operation, REPORT_FILE)
    return download([orjson.dumps(report_of(operation))], f"{operation.id}.json", "application/json")
