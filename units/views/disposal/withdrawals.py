"""Withdrawing one unit; and the list of withdrawn units, from which they are put back."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from units.disposal.shown import shown_withdrawals
from units.disposal.withdrawals import (
    restore_units,
    withdraw_units,
    withdrawals_among,
    withdrawals_digest,
)
from units.ui.access import get_unit, visibility_of
from units.views.disposal.forms import ReasonForm
from units.views.paging import exported, paged
from vitamadmin.core.stamps import moment
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract_in_reading, requires
from vitamadmin.web.confirmation import GuardedForm, posted, recall_reason

EXPORT_HEADER = ("Identifiant", "Intitulé", "Motif", "Auteur", "Date")


@requires(Role.ARCHIVIST)
def withdraw_page(request: TenantRequest, unit_id: str) -> HttpResponse:
    catalogue, unit = get_unit(request, unit_id)
    form = ReasonForm(posted(request))
    context = {"title": "Retirer des éliminations", "unit": unit, "form": form}
    if already := withdrawals_among(catalogue.tenant, [unit.guid]):
        # Withdrawing it again would replace someone else's reason.
        context["withdrawal"] = already[0]
        recall_reason(request)
    elif form.is_valid():
        operation = withdraw_units(request.actor, catalogue.tenant, [unit.guid], form.cleaned_data["reason"])
        if not operation.failed:
            messages.success(request, "L’unité est retirée : aucun bordereau ne l’éliminera.")
            return redirect(unit)
        form.add_error(None, operation.cause)
    return render(request, "units/disposal/withdraw.html", context)


@honours_contract_in_reading
@requires(Role.READER)
def withdrawals_page(request: TenantRequest) -> HttpResponseBase:
    title = "Unités retirées"
    if request.method == "POST":
        _restore(request, request.POST.getlist("unit"))
        return redirect("disposal:withdrawals")
    withdrawals = shown_withdrawals(visibility_of(request))
    if "export" in request.GET:
        rows = ((w.guid, w.title, w.reason, w.author, timezone.localdate(moment(w.date))) for w in withdrawals)
        return exported(request, title, EXPORT_HEADER, rows)
    context = paged(request, withdrawals) | {"title": title}
    context["rows"] = [(withdrawal, withdrawals_digest([withdrawal])) for withdrawal in context["page"]]
    return render(request, "units/disposal/withdrawals.html", context)


def _restore(request: TenantRequest, guids: list[str]) -> None:
    tenant = request.tenant.number
    request.actor.require(tenant, Role.ARCHIVIST)
    form = GuardedForm(request.POST)
    form.guard(withdrawals_digest(withdrawals_among(tenant, guids)))
    if form.is_stale:
        messages.error(request, "Rien n’a été enregistré : ce retrait a été levé ou remplacé. Voici la liste à jour.")
        return
    operation = restore_units(request.actor, tenant, guids, previewed=form.previewed)
    if operation.failed:
        messages.error(request, operation.cause)
    else:
        messages.success(request, "Le retrait est levé : l’unité peut de nouveau figurer sur un bordereau.")
