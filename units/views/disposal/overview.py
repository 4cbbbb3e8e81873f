"""The front page of disposals, its reminders on the home page, and the page that waits for a step."""

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.disposal.analysing import analyse_units, recent_analyses
from units.disposal.bordereaux import bordereaux_of, open_ids_by_stage
from units.disposal.carrying_out import CHECK
from units.disposal.withdrawals import withdrawals_of
from units.models import Bordereau
from units.search.targets import of_criteria
from units.store.catalogue import catalogue_of
from units.views.disposal.forms import AnalysisForm
from units.views.paging import paged
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import (
    posted,
)
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.navigation import Reminder

RECENT_ANALYSES = 8
_PENDING = {
    Bordereau.Stage.VISAED: {
        "singular": "bordereau visé, à exécuter",
        "plural": "bordereaux visés, à exécuter",
        "advice": "Il reste à contrôler la liste, puis à enregistrer l’élimination.",
    },
    Bordereau.Stage.ISSUED: {
        "singular": "bordereau en attente de visa",
        "plural": "bordereaux en attente de visa",
        "advice": "Enregistrez le visa dès son retour. Rien ne peut être détruit avant.",
    },
}


@requires(Role.READER)
def home(request: TenantRequest) -> HttpResponse:
    tenant = request.tenant.number
    catalogue = catalogue_of(tenant)
    initial = {"date": timezone.localdate()} | {name: request.GET.get(name) for name in ("producteur", "branche")}
    form = AnalysisForm(catalogue, posted(request), initial=initial)
    if form.is_valid():
        target = of_criteria(form.criteria())
        day = form.cleaned_data["date"]
        analysis = analyse_units(request.actor, tenant, target, day, subject=form.scope(), background=True)
        return redirect("disposal:analysis", analysis.id)
    context = paged(request, bordereaux_of(tenant)) | {
        "title": "Éliminations",
        "form": form,
        "catalogue": catalogue,
        "analyses": recent_analyses(tenant, RECENT_ANALYSES),
        "withdrawals": withdrawals_of(tenant).count(),
    }
    return render(request, "units/disposal/home.html", context)


def pending(request: TenantRequest) -> list[Reminder]:
    ids_by_stage = open_ids_by_stage(request.tenant.number)
    reminders = []
    for stage, wording in _PENDING.items():
        ids = ids_by_stage[stage]
        url = reverse("disposal:bordereau", args=ids) if len(ids) == 1 else f"{reverse('disposal:home')}#bordereaux"
        reminders.append(Reminder(len(ids), url=url, **wording))
    return reminders


@requires(Role.READER)
def step_page(request: TenantRequest, operation_id: str) -> HttpResponse:
    """Shows the progress of a step or its refusal, and otherwise leads to what it made."""
    operation = get_operation(request, operation_id)
    workflow = WORKFLOWS.get(operation.workflow)
    if workflow is None or workflow.report_page != "disposal:step":
        raise Http404
    bordereau = operation.result.get("bordereau")
    address = reverse("disposal:bordereau", args=[bordereau]) if bordereau else ""
    if not operation.outcome.succeeded:
        context = {"title": workflow.label, "operation": operation, "bordereau_url": address}
        return render(request, "units/disposal/step.html", context)
    if workflow is CHECK:
        return redirect("disposal:check", operation.id)
    return redirect(address or "disposal:withdrawals")
