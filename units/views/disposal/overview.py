"""The front page of disposals, its reminders on the home page, and the page that waits for a step."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.disposal.analysing import analyse_units
from units.disposal.bordereaux import bordereaux_of, open_bordereaux
from units.disposal.carrying_out import CHECK
from units.disposal.shown import record_count, shown_withdrawals
from units.disposal.shown_analyses import latest_analyses, scope_under
from units.models import Bordereau
from units.search.departures import shown_lists
from units.search.targets import of_criteria, within
from units.ui.access import visibility_of
from units.views.disposal.forms import AnalysisForm
from units.views.paging import paged
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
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


@honours_contract
@requires(Role.READER)
def home(request: TenantRequest) -> HttpResponse:
    tenant, clearance, visibility = request.tenant.number, request.clearance, visibility_of(request)
    if request.method == "POST" and not clearance.writes_description:
        raise PermissionDenied(f"Votre contrat d’accès ({clearance.contract}) ne permet pas de lancer une analyse.")
    initial = {"date": timezone.localdate()} | {name: request.GET.get(name) for name in ("producteur", "branche")}
    form = AnalysisForm(visibility.catalogue, posted(request), clearance=clearance, initial=initial)
    if form.is_valid():
        target = within(clearance, of_criteria(form.criteria()))
        day, scope = form.cleaned_data["date"], scope_under(clearance, form.scope())
        analysis = analyse_units(request.actor, tenant, target, day, subject=scope, background=True)
        return redirect("disposal:analysis", analysis.id)
    context = paged(request, shown_lists(visibility, bordereaux_of(tenant))) | {
        "title": "Éliminations",
        "form": form,
        "unit_count": visibility.count,
        "destroyed_count": record_count(visibility, transferred=False),
        "analyses": latest_analyses(visibility, request.actor.name, RECENT_ANALYSES),
        "withdrawals": shown_withdrawals(visibility).count(),
    }
    return render(request, "units/disposal/home.html", context)


@honours_contract
def pending(request: TenantRequest) -> list[Reminder]:
    still_open = shown_lists(visibility_of(request), open_bordereaux(request.tenant.number).without_lists())
    reminders = []
    for stage, wording in _PENDING.items():
        ids = [bordereau.id for bordereau in still_open if bordereau.stage == stage]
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
    if not address and "request" in operation.result:
        return redirect("agreement:request", operation.result["request"])
    return redirect(address or "disposal:withdrawals")
