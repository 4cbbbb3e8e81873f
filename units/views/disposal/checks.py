"""The last check of a bordereau, and the confirmation of its destruction."""

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.carrying_out import CHECK, carry_out, check_bordereau, excluded_units
from units.views.disposal.bordereaux import get_bordereau
from units.views.paging import LazyList, exported, paged
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, posted
from vitamadmin.web.logbook.detail import get_operation

EXPORT_HEADER = (
    "Ligne",
    "Identifiant",
    "Cote",
    "Intitulé",
    "Raison",
    "Identifiant de l’unité qui doit rester",
    "Unité qui doit rester",
)


@requires(Role.ARCHIVIST)
def start_check(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    if request.method != "POST":
        return redirect(bordereau)
    return redirect("disposal:step", check_bordereau(request.actor, bordereau, background=True).id)


@requires(Role.READER)
def check_page(request: TenantRequest, check_id: str) -> HttpResponseBase:
    check = get_operation(request, check_id, workflow=CHECK.code)
    if not check.outcome.succeeded:
        raise Http404
    bordereau = get_bordereau(request, check.result["bordereau"])
    box = acknowledgement("J’ai le bordereau visé, et je sais que cet enregistrement est définitif")
    form = ConfirmationForm(posted(request), None, fields={"confirmed": box})
    if form.is_valid():
        return redirect("disposal:step", carry_out(request.actor, check, background=True).id)
    excluded = LazyList(bordereau.unit_count - check.result["count"], lambda: excluded_units(check))
    if "export" in request.GET:
        return exported(request, f"Unités écartées du bordereau {bordereau.number}", EXPORT_HEADER, excluded.read())
    context = {"title": CHECK.label, "check": check, "bordereau": bordereau, "form": form}
    return render(request, "units/disposal/check.html", context | paged(request, excluded))
