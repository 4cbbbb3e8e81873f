"""The list of withdrawn units, from which they are put back."""

from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from units.disposal.withdrawals import restore_units, withdrawals_of
from units.views.paging import exported, paged
from vitamadmin.core.stamps import moment
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires

EXPORT_HEADER = ("Identifiant", "Intitulé", "Motif", "Auteur", "Date")


@requires(Role.READER)
def withdrawals_page(request: TenantRequest) -> HttpResponseBase:
    tenant = request.tenant.number
    title = "Unités retirées"
    if request.method == "POST":
        operation = restore_units(request.actor, tenant, request.POST.getlist("unit"))
        if operation.outcome.succeeded:
            messages.success(request, "Le retrait est levé : l’unité peut de nouveau figurer sur un bordereau.")
        else:
            messages.error(request, operation.result["cause"])
        return redirect("disposal:withdrawals")
    withdrawals = withdrawals_of(tenant)
    if "export" in request.GET:
        rows = ((w.guid, w.title, w.reason, w.author, timezone.localdate(moment(w.date))) for w in withdrawals)
        return exported(request, title, EXPORT_HEADER, rows)
    return render(request, "units/disposal/withdrawals.html", paged(request, withdrawals) | {"title": title})
