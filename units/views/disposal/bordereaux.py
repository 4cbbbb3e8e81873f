"""A bordereau: its form, its page, its annex, its visa and its cancellation."""

from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from units.disposal.analysing import ANALYSE
from units.disposal.content import ANNEX_COLUMNS, AnnexRow, BordereauDocument, BordereauHeader, BordereauLine
from units.disposal.issuing import ANNEX, issue_bordereau
from units.disposal.rowfiles import stored_rows
from units.disposal.visas import cancel_bordereau, record_visa
from units.models import Bordereau
from units.store.catalogue import catalogue_of
from units.views.disposal.analyses import analysis_context, offer
from units.views.disposal.forms import HeaderForm, ReasonForm, VisaForm
from units.views.disposal.paging import Stream, exported, paged
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.logbook.detail import get_operation


def get_bordereau(request: TenantRequest, bordereau_id: str) -> Bordereau:
    return get_object_or_404(Bordereau.objects.defer("members"), id=bordereau_id, tenant=request.tenant.number)


def _accepted(operation: Operation, form: forms.Form) -> bool:
    """A refusal goes on the form, so that what was typed is not lost."""
    if operation.ended and not operation.outcome.succeeded:
        form.add_error(None, operation.result["cause"])
    return not form.errors


def _remembered(analysis: Operation) -> dict[str, str]:
    """A producer's names only come from a bordereau of the same scope, lest they end up on another's."""
    earlier = Bordereau.objects.filter(tenant=analysis.tenant).only("header").order_by("-year", "-serial")
    header: dict[str, str] = {}
    for last, names in (
        (earlier.first(), ("body", "archives", "controller")),
        (earlier.filter(scope=analysis.subject).first(), ("producer", "contact", "head")),
    ):
        header |= {name: last.header[name] for name in names} if last else {}
    return header


@requires(Role.ARCHIVIST)
def issue_page(request: TenantRequest, analysis_id: str) -> HttpResponse:
    analysis = get_operation(request, analysis_id, workflow=ANALYSE.code, status=Status.OK)
    form = HeaderForm(request.POST if request.method == "POST" else None, initial=_remembered(analysis))
    if form.is_valid():
        header = BordereauHeader(**form.cleaned_data)
        operation = issue_bordereau(request.actor, analysis.tenant, analysis.id, header, background=True)
        if _accepted(operation, form):
            return redirect("disposal:step", operation.id)
    catalogue = catalogue_of(analysis.tenant)
    context = {"title": "Établir le bordereau d’élimination", "form": form, "offer": offer(analysis, catalogue)}
    return render(request, "units/disposal/issue.html", context | analysis_context(analysis, catalogue))


def _context(bordereau: Bordereau) -> dict[str, Any]:
    lines = [BordereauLine.read(line) for line in bordereau.lines]
    paper = BordereauDocument(
        bordereau.number, bordereau.date, bordereau.day, BordereauHeader(**bordereau.header), lines
    )
    return {"bordereau": bordereau, "paper": paper, "refused": bordereau.visa.get("refused", [])}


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
    operation, counts = get_operation(request, bordereau.id), {str(n["number"]): n["units"] for n in bordereau.lines}
    line = request.GET.get("ligne", "")
    if line and line not in counts:
        raise Http404
    entries = Stream(
        counts.get(line, bordereau.unit_count),
        lambda: (AnnexRow(*row) for row in stored_rows(operation, ANNEX) if line in ("", str(row[0]))),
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
    if not (bordereau.is_open or form.is_bound):
        return redirect(bordereau)
    if form.is_valid():
        values = (form.cleaned_data[name] for name in ("date", "signatory", "refused", "remarks"))
        if _accepted(record_visa(request.actor, bordereau, *values), form):
            return redirect(bordereau)
    title = "Corriger le visa" if bordereau.visa else "Enregistrer le visa"
    return render(request, "units/disposal/visa.html", _context(bordereau) | {"title": title, "form": form})


@requires(Role.ARCHIVIST)
def cancel_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    if not (bordereau.is_open or form.is_bound):
        return redirect(bordereau)
    if form.is_valid() and _accepted(cancel_bordereau(request.actor, bordereau, form.cleaned_data["reason"]), form):
        return redirect(bordereau)
    context = {"title": "Annuler le bordereau", "bordereau": bordereau, "form": form}
    return render(request, "units/disposal/cancel.html", context)
