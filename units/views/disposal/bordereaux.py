"""A bordereau: its form, its page, its annex, its visa and its cancellation."""

from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.analysing import ANALYSE
from units.disposal.bordereaux import annex_rows, document_of, find_bordereau, remembered_header
from units.disposal.content import ANNEX_COLUMNS, BordereauHeader
from units.disposal.issuing import count_due, issue_bordereau
from units.disposal.visas import cancel_bordereau, record_visa
from units.models import Bordereau
from units.store.catalogue import catalogue_of
from units.views.disposal.analyses import analysis_context
from units.views.disposal.forms import HeaderForm, ReasonForm, VisaForm
from units.views.paging import LazyList, exported, paged
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.logbook.detail import get_operation


def get_bordereau(request: TenantRequest, bordereau_id: str) -> Bordereau:
    bordereau = find_bordereau(request.tenant.number, bordereau_id)
    if bordereau is None:
        raise Http404
    return bordereau


def _accepted(operation: Operation, form: forms.Form) -> bool:
    """A refusal goes on the form, so that what was typed is not lost."""
    if operation.ended and not operation.outcome.succeeded:
        form.add_error(None, operation.result["cause"])
    return not form.errors


@requires(Role.ARCHIVIST)
def issue_page(request: TenantRequest, analysis_id: str) -> HttpResponse:
    analysis = get_operation(request, analysis_id, workflow=ANALYSE.code, status=Status.OK)
    form = HeaderForm(request.POST if request.method == "POST" else None, initial=remembered_header(analysis))
    if form.is_valid():
        header = BordereauHeader(**form.cleaned_data)
        operation = issue_bordereau(request.actor, analysis.tenant, analysis.id, header, background=True)
        if _accepted(operation, form):
            return redirect("disposal:step", operation.id)
    catalogue = catalogue_of(analysis.tenant)
    context = {"title": "Établir le bordereau d’élimination", "form": form, "offer": count_due(analysis, catalogue)}
    return render(request, "units/disposal/issue.html", context | analysis_context(analysis, catalogue))


def _context(bordereau: Bordereau) -> dict[str, Any]:
    return {"bordereau": bordereau, "paper": document_of(bordereau), "refused": bordereau.visa.get("refused", [])}


@requires(Role.READER)
def bordereau_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    context = _context(bordereau) | {
        "dropped": get_operation(request, bordereau.id).result["dropped"],
        "left": bordereau.unit_count - bordereau.closing.get("count", 0),
    }
    return render(request, "units/disposal/bordereau.html", context | {"title": context["paper"].title})


@requires(Role.READER)
def annex_page(request: TenantRequest, bordereau_id: str) -> HttpResponseBase:
    bordereau = get_bordereau(request, bordereau_id)
    operation = get_operation(request, bordereau.id)
    counts = {str(line["number"]): line["units"] for line in bordereau.lines}
    line = request.GET.get("ligne", "")
    if line and line not in counts:
        raise Http404
    entries = LazyList(
        counts.get(line, bordereau.unit_count), lambda: annex_rows(operation, int(line) if line else None)
    )
    title = f"Annexe du bordereau n° {bordereau.number}" + (f", ligne {line}" if line else "")
    if "export" in request.GET:
        return exported(request, title, [heading for heading, _ in ANNEX_COLUMNS], entries.read())
    context = paged(request, entries) | {"title": title, "bordereau": bordereau}
    return render(request, "units/disposal/annex.html", context)


def _visa_so_far(bordereau: Bordereau) -> dict[str, Any]:
    if not (visa := bordereau.visa):
        return {"signatory": bordereau.header["controller"]}
    return {
        "date": date.fromisoformat(visa["date"]),
        "signatory": visa["signatory"],
        "extent": "partial" if visa["refused"] else "whole",
        "refused": ", ".join(map(str, visa["refused"])),
        "remarks": visa["reason"],
    }


@requires(Role.ARCHIVIST)
def visa_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    form = VisaForm(bordereau, request.POST if request.method == "POST" else None, initial=_visa_so_far(bordereau))
    if not bordereau.is_open and not form.is_bound:
        return redirect(bordereau)
    if form.is_valid():
        visa = form.cleaned_data
        operation = record_visa(
            request.actor, bordereau, visa["date"], visa["signatory"], visa["refused"], visa["remarks"]
        )
        if _accepted(operation, form):
            return redirect(bordereau)
    title = "Corriger le visa" if bordereau.visa else "Enregistrer le visa"
    return render(request, "units/disposal/visa.html", _context(bordereau) | {"title": title, "form": form})


@requires(Role.ARCHIVIST)
def cancel_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    if not bordereau.is_open and not form.is_bound:
        return redirect(bordereau)
    if form.is_valid() and _accepted(cancel_bordereau(request.actor, bordereau, form.cleaned_data["reason"]), form):
        return redirect(bordereau)
    context = {"title": "Annuler le bordereau", "bordereau": bordereau, "form": form}
    return render(request, "units/disposal/cancel.html", context)
