"""One operation: its page, its document, its files and its progress."""

from typing import Any

import orjson
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django_htmx.http import HttpResponseClientRefresh

from vitamadmin.core import french, stamps
from vitamadmin.logbook import events, files, leases
from vitamadmin.logbook.cancelling import cancel
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import attachment, stored_file_download
from vitamadmin.web.templatetags.logbook import own_label
from vitamadmin.web.templatetags.ui import progress_state

_FILE_LABELS = {
    "upload": "Fichier reçu",
    "source": "Fichier chargé",
    "identifiers": "Identifiants donnés aux unités",
    "report": "Rapport JSON",
    "faults": "Liste des erreurs",
    "csv": "Sauvegarde CSV",
    "backup": "Sauvegarde JSON",
    "pdf": "Bordereau PDF",
    "odt": "Bordereau ODT",
    "annex": "Annexe du bordereau",
    "evidence": "Justificatif",
    "fingerprints": "Empreintes des données enregistrées",
    "dropped": "Unités écartées",
    "proposed": "Empreintes des unités proposées",
}


def get_operation(request: TenantRequest, operation_id: str, **conditions: Any) -> Operation:
    """The current tenant's operation, or 404. One whose process has died is closed first, not shown as running."""
    operation = get_object_or_404(Operation, id=operation_id, tenant=request.tenant.number, **conditions)
    leases.confirm(operation)
    return operation


@requires(Role.READER)
def operation_page(request: TenantRequest, operation_id: str) -> HttpResponse:
    operation = get_operation(request, operation_id)
    workflow = WORKFLOWS.get(operation.workflow)
    others = Operation.objects.filter(tenant=operation.tenant).exclude(id=operation.id).defer("events", "result")
    context = {
        "operation": operation,
        "report_url": reverse(workflow.report_page, args=[operation.id]) if workflow and workflow.report_page else "",
        # Vitam's message names the workflow, and would call a correction an import.
        "message": operation.outcome.label if own_label(operation) else operation.message,
        "is_by_hand": bool(own_label(operation)),
        "duration": _duration(operation),
        "events": _steps(operation.events),
        "files": [
            file | {"role": role, "label": _FILE_LABELS.get(role, "Fichier")}
            for role, file in operation.files.items()
            if role != files.PENDING
        ],
        "cause": others.filter(id=operation.request).first(),
        "followers": others.filter(request=operation.id).order_by("started"),
        "document": _json(events.document(operation)),
    }
    return render(request, "logbook/detail.html", context)


@requires(Role.READER)
def operation_json(request: TenantRequest, operation_id: str) -> HttpResponse:
    operation = get_operation(request, operation_id)
    headers = {"Content-Disposition": attachment(f"operation-{operation.id}.json")}
    return HttpResponse(_json(events.document(operation)), content_type="application/json", headers=headers)


@requires(Role.READER)
def operation_file(request: TenantRequest, operation_id: str, role: str) -> HttpResponseBase:
    return stored_file_download(get_operation(request, operation_id), role)


@honours_contract
@requires(Role.READER)
def operation_progress(request: TenantRequest, operation_id: str) -> HttpResponse:
    """An account whose contract hides units follows only its own operations. A POST cancels."""
    own = {"author": request.actor.name} if request.clearance.hides else {}
    operation = get_operation(request, operation_id, **own)
    if request.method == "POST":
        cancel(request.actor, operation)
        return redirect(WORKFLOWS[operation.workflow].report_page, operation.id)
    if not request.htmx:
        return redirect(operation)
    if "statut" in request.GET:
        return render(request, "logbook/status.html", {"operation": operation})
    if operation.ended:
        return HttpResponseClientRefresh()
    return render(request, "components/progress_state.html", progress_state(operation))


def _steps(logged: list[events.Json]) -> list[events.Json]:
    """The events that lie in no other, each with its `tasks`. Groups of tasks add nothing to them, and are left out."""
    parents = {event.get("evParentId") for event in logged}
    steps, step_of = [], dict[str | None, events.Json]()
    for event in logged:
        row = event | {"details": _indented(event["evDetData"]), "tasks": []}
        step = step_of[event["evId"]] = step_of.get(event.get("evParentId"), row)
        if step is row:
            steps.append(row)
        elif event["evId"] not in parents:
            step["tasks"].append(row)
    return steps


def _json(value: object) -> str:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2).decode()


def _indented(details: str | None) -> str:
    return _json(orjson.loads(details)) if details else ""


def _duration(operation: Operation) -> str:
    seconds = int((stamps.moment(operation.updated) - stamps.moment(operation.started)).total_seconds())
    if seconds < 1:
        return "moins d’une seconde"
    parts = [(seconds // 3600, "heure"), (seconds // 60 % 60, "minute"), (seconds % 60, "seconde")]
    return french.enumeration([french.counted(amount, unit) for amount, unit in parts if amount])
