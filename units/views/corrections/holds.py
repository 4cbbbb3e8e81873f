"""The pages that place a hold on one unit, and release one."""

from django.contrib import messages
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from rules.models import referential
from units.domain.holds import ENDLESS_ON_HOLDING
from units.holds.declared import holds_of_unit
from units.search.targets import of_keys
from units.ui.access import get_unit
from units.views.corrections.confirming import correction_page
from units.views.corrections.hold_forms import FreezeForm, ReleaseForm
from vitamadmin.core.french import shortened
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import (
    posted,
    recall_reason,
)


@requires(Role.ARCHIVIST)
def freeze_page(request: TenantRequest, unit_id: str) -> HttpResponseBase:
    catalogue, unit = get_unit(request, unit_id)
    form = FreezeForm(posted(request), catalogue, of_keys([unit.key]))
    form.declared = tuple(holds_of_unit(unit, form.rules, form.today))
    if not unit.agency:
        # Once a date is typed, its error says the same.
        form.fields["HoldEndDate"].help_text = "" if form.data.get("HoldEndDate") else ENDLESS_ON_HOLDING
    return correction_page(request, form, shortened(unit.title, 200), {"unit": unit, "back": unit.get_absolute_url()})


@requires(Role.ARCHIVIST)
def release_page(request: TenantRequest, unit_id: str) -> HttpResponseBase:
    """Opens on the preview, if it is known which hold is meant."""
    catalogue, unit = get_unit(request, unit_id)
    holds = holds_of_unit(unit, referential(catalogue.tenant), timezone.localdate().isoformat())
    back = reverse("units:hold", args=[unit.guid])
    if not holds:
        if request.method == "POST":
            messages.info(request, "Cette unité ne porte plus de gel : il n’y a rien à lever.")
            recall_reason(request)
        return redirect(back)
    data: QueryDict = request.POST if request.method == "POST" else request.GET
    form = ReleaseForm(data or None, catalogue, of_keys([unit.key]))
    form.offer_holds(holds)
    return correction_page(request, form, shortened(unit.title, 200), {"unit": unit, "back": back})
