"""A bordereau: its form, its page, its annex, its visa and its cancellation."""

from datetime import date
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.analysing import ANALYSE
from units.disposal.bordereaux import ODT, PDF, annex_rows, document_of, find_bordereau, remembered_header
from units.disposal.content import AnnexRow
from units.disposal.issuing import count_due, issue_bordereau
from units.disposal.visas import cancel_bordereau, record_visa, visa_digest
from units.domain.physical import PaperTotal
from units.models import Bordereau
from units.models.disposal import NumberedList
from units.ui.access import may_see, visibility_of
from units.ui.paper import PAPER_HEADER, paper_cells
from units.views.disposal.analyses import analysis_context
from units.views.disposal.forms import CancellationForm, HeaderForm, VisaForm
from units.views.paging import LazyList, exported, paged
from vitamadmin.core.outcomes import Status
from vitamadmin.core.tables.layout import Cells
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.confirmation import (
    posted,
    show_refusal,
)
from vitamadmin.web.downloads import stored_file_download
from vitamadmin.web.logbook.detail import get_operation


def get_bordereau(request: TenantRequest, bordereau_id: str) -> Bordereau:
    """One that the access contract hides is not found either."""
    bordereau = find_bordereau(request.tenant.number, bordereau_id)
    if bordereau is None or not may_see(request, bordereau):
        raise Http404
    return bordereau


@requires(Role.ARCHIVIST)
def issue_page(request: TenantRequest, analysis_id: str) -> HttpResponse:
    analysis = get_operation(request, analysis_id, workflow=ANALYSE.code, status=Status.OK)
    visibility = visibility_of(request)
    catalogue = visibility.catalogue
    offer = count_due(analysis, catalogue)
    form = HeaderForm(posted(request), offer.digest, digest_required=False, initial=remembered_header(analysis))
    if form.is_valid():
        operation = issue_bordereau(
            request.actor, analysis.tenant, analysis.id, form.header(), previewed=form.previewed, background=True
        )
        if not operation.failed:
            return redirect("disposal:step", operation.id)
        offer = count_due(analysis, catalogue)
        form = HeaderForm(request.POST, offer.digest, digest_required=False)
        show_refusal(form, operation)
    asks = request.tenant.asks_agreement
    title = "Demander l’accord avant élimination" if asks else "Établir le bordereau d’élimination"
    context = {"title": title, "form": form, "offer": offer}
    return render(request, "units/disposal/issue.html", context | analysis_context(analysis, visibility))


def _context(bordereau: Bordereau) -> dict[str, Any]:
    return {"bordereau": bordereau, "document": document_of(bordereau), "refused": bordereau.visa.get("refused", [])}


@honours_contract
@requires(Role.READER)
def bordereau_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    context = _context(bordereau) | {
        # They were in the analysis, and may be hidden.
        "dropped": 0 if request.clearance.hides else get_operation(request, bordereau.id).result["dropped"],
        "left": bordereau.unit_count - bordereau.closing.get("count", 0),
    }
    return render(request, "units/disposal/bordereau.html", context | {"title": context["document"].title})


@honours_contract
@requires(Role.READER)
def bordereau_file(request: TenantRequest, bordereau_id: str, role: str) -> HttpResponseBase:
    return printed_file(request, get_bordereau(request, bordereau_id), role)


def printed_file(request: TenantRequest, bordereau: NumberedList, role: str) -> HttpResponseBase:
    """The Journal serves them too, but is closed to a contract that hides units."""
    if role not in (PDF, ODT):
        raise Http404
    return stored_file_download(get_operation(request, bordereau.id), role)


@honours_contract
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
    document = document_of(bordereau)
    mentions = {printed.number: printed.mentions for printed in document.lines}
    if "export" in request.GET:
        has_paper = document.has_paper
        header = [*annex_header(has_paper=has_paper), "Tableau de gestion et décisions"]
        rows = ((*annex_cells(row, has_paper=has_paper), "\n".join(mentions[row.line])) for row in entries.read())
        return exported(request, title, header, rows, len(entries))
    context = paged(request, entries) | {"title": title, "bordereau": bordereau, "has_paper": document.has_paper}
    context["paper"] = PaperTotal.sum(
        item.paper for item in document.lines if item.paper and line in ("", str(item.number))
    )
    shown_lines = sorted({row.line for row in context["page"]})
    context["mentions"] = [(number, mentions[number]) for number in shown_lines if mentions[number]]
    return render(request, "units/disposal/annex.html", context)


def annex_header(*, has_paper: bool) -> list[str]:
    return [
        "Ligne",
        "Cote",
        "Intitulé",
        "Niveau",
        "Dates extrêmes",
        "Identifiant",
        *(PAPER_HEADER if has_paper else ()),
    ]


def annex_cells(row: AnnexRow, *, has_paper: bool) -> Cells:
    paper = paper_cells(row.physical) if has_paper else ()
    return (row.line, row.cote, row.title, row.level, row.dates, row.guid, *paper)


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
    form = VisaForm(bordereau, posted(request), initial=_visa_so_far(bordereau))
    if not bordereau.is_open and not form.is_bound:
        return redirect(bordereau)
    if form.is_valid():
        visa = form.cleaned_data
        operation = record_visa(
            request.actor,
            bordereau,
            visa["date"],
            visa["signatory"],
            visa["refused"],
            visa["remarks"],
            previewed=form.previewed,
        )
        if not operation.failed:
            return redirect(bordereau)
        show_refusal(form, operation)
    title = "Corriger le visa" if bordereau.visa else "Enregistrer le visa"
    return render(request, "units/disposal/visa.html", _context(bordereau) | {"title": title, "form": form})


@requires(Role.ARCHIVIST)
def cancel_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = get_bordereau(request, bordereau_id)
    form = CancellationForm(posted(request))
    form.guard(visa_digest(bordereau))
    if not bordereau.is_open and not form.is_bound:
        return redirect(bordereau)
    if form.is_valid():
        operation = cancel_bordereau(request.actor, bordereau, form.cleaned_data["reason"], previewed=form.previewed)
        if not operation.failed:
            return redirect(bordereau)
        show_refusal(form, operation)
    context = {"title": "Annuler le bordereau", "bordereau": bordereau, "form": form}
    return render(request, "units/disposal/cancel.html", context)
