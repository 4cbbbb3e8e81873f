"""« Ajouter un dossier »: its form, then a preview of its dates, then its load."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from units.describing.adding import NewUnit, add_unit, check_new_unit
from units.describing.numbering import next_cote
from units.domain.description import COTE, FINAL_ACTIONS
from units.domain.physical import LOCATION, Physical
from units.domain.typologies import typology_id
from units.models import Catalogue, Unit
from units.operations.load_preview import effects_of_load
from units.operations.loading import faults_of
from units.search.cotes import sharing_cote
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of, find_unit
from units.ui.access import get_unit
from units.ui.contradictions import statement
from units.ui.effects import ShownEffects
from units.ui.wording import Deadline
from units.views.add_form import AddForm
from vitamadmin.core.french import date_range, shortened
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, posted


@requires(Role.ARCHIVIST)
def add_page(request: TenantRequest) -> HttpResponse:
    """The address names the parent in `sous`, and in `apres` the unit that was just added."""
    catalogue = catalogue_of(request.tenant.number)
    parent = get_unit(request, request.GET["sous"])[1] if request.GET.get("sous") else None
    previous = find_unit(catalogue, request.GET.get("apres", ""))
    initial = {} if request.method == "POST" else _proposed(catalogue, parent, previous)
    form = AddForm(posted(request), catalogue.tenant, parent, initial)
    if previous and not form.is_bound:
        form.fields["Title"].widget.attrs["autofocus"] = True
    context: dict[str, Any] = {"title": "Ajouter un dossier", "form": form, "parent": parent}
    if form.is_valid() and (preview := _preview(request, catalogue, form)):
        confirmation = _confirmation(request, preview)
        if confirmation.is_valid() and (guid := _saved(request, form)):
            if "again" not in request.POST:
                return redirect("units:detail", guid)
            return redirect(reverse("units:add", query={**({"sous": parent.guid} if parent else {}), "apres": guid}))
        context |= {} if form.errors else {"preview": preview, "confirmation": confirmation}
    return render(request, "units/add.html", context)


def _proposed(catalogue: Catalogue, parent: Unit | None, previous: Unit | None) -> dict[str, Any]:
    """Boxes come in series, so what the last one shares with the next is kept. Its dates never are."""
    initial: dict[str, Any] = {COTE: next_cote(catalogue, parent, previous), "agency": parent.agency if parent else ""}
    if previous:
        initial |= {"agency": previous.agency, "DescriptionLevel": previous.level}
        initial |= {"typology": typology_id(previous.content), LOCATION: Physical.of(previous.content).location}
    return initial


def _preview(request: TenantRequest, catalogue: Catalogue, form: AddForm) -> dict[str, Any] | None:
    """None if the load would be refused: the form then says why."""
    unit, today = form.unit(), timezone.localdate().isoformat()
    with check_new_unit(request.actor, catalogue.tenant, unit) as plan:
        for fault in plan.faults:
            form.add_error(None, fault.message)
        if plan.faults:
            return None
        effects = effects_of_load(catalogue.tenant, plan)
        [forecast] = effects.forecasts()
    contradictions = [(found.kind.label, statement(found, plan.rules)) for found in forecast.contradictions]
    others = sharing_cote(Visibility(catalogue, request.clearance), 0, unit.content)
    ends = forecast.appraisal_end, forecast.final_action, forecast.access_end
    return {
        "digest": PlanDigest.of(unit, ends, contradictions, [other.guid for other in others]),
        "dates": _dates(unit),
        "appraisal": Deadline(forecast.appraisal_end, today),
        "action": FINAL_ACTIONS[forecast.final_action],
        "access": Deadline(forecast.access_end, today),
        "effects": ShownEffects(effects, plan.rules),
        "contradictions": contradictions,
        "sharing_cote": others,
        "remarks": list(form.remarks()),
        "questions": list(form.questions()),
    }


def _dates(unit: NewUnit) -> str:
    return date_range(unit.content.get("StartDate", ""), unit.content.get("EndDate", ""))


def _confirmation(request: TenantRequest, preview: dict[str, Any]) -> ConfirmationForm:
    fields = {"answer": acknowledgement("Je le confirme")} if preview["questions"] else {}
    data = request.POST if "save" in request.POST or "again" in request.POST else None
    return ConfirmationForm(data, preview["digest"], fields=fields)


def _saved(request: TenantRequest, form: AddForm) -> str:
    """The new unit's id. Empty if it was refused."""
    operation, guid = add_unit(request.actor, request.tenant.number, form.unit())
    if not operation.outcome.succeeded:
        for message in [fault["message"] for fault in faults_of(operation)] or [operation.cause]:
            form.add_error(None, message)
        return ""
    url, title = reverse("units:detail", args=[guid]), shortened(form.cleaned_data["Title"])
    messages.success(request, format_html('L’unité « <a href="{}">{}</a> » est enregistrée.', url, title))
    return guid
