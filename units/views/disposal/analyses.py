"""An analysis: its counts, and the list behind each of them."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.analysing import (
    ANALYSE,
    counts_by_reason,
    filtered_units,
    is_forecast,
    is_outdated,
    paper_of,
    reordered,
)
from units.disposal.bordereaux import bordereaux_from
from units.disposal.contradicted import ContradictedUnits
from units.disposal.issuing import contradicted_units, count_due
from units.disposal.shown_analyses import shown_analysis
from units.disposal.withdrawals import withdraw_units, withdrawals_among
from units.domain.physical import PaperTotal
from units.domain.verdicts import Answer, Reason
from units.models import Catalogue
from units.search.departures import shown_lists
from units.search.paper import shows_paper
from units.search.visibility import Visibility
from units.store.analyses import AnalysedUnit
from units.store.paper import kept_shelves
from units.ui.access import visibility_of
from units.ui.paper import PAPER_HEADER, paper_cells
from units.views.disposal.analysis_rows import EXPORT_HEADER, described
from units.views.disposal.forms import ReasonForm
from units.views.paging import LazyList, exported, paged
from units.views.search_form import AddressForm, cote_order, sort_headings
from vitamadmin.core.french import counted, day, enumeration, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, honours_contract_in_reading, requires
from vitamadmin.web.confirmation import (
    posted,
)
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.ticks import Ticks, without_ticks

_NAMED = 5


class AnalysisFilters(AddressForm):
    other_parameters = AddressForm.other_parameters | {"sort"}
    q = forms.CharField(label="Intitulé ou cote", max_length=200, required=False, widget=forms.SearchInput)
    verdict = forms.ChoiceField(choices=[("", "Tous"), *((item.value, item.label) for item in Answer)], required=False)
    raison = forms.ChoiceField(choices=[("", "Toutes"), *((item.value, item.label) for item in Reason)], required=False)
    contradiction = forms.BooleanField(label="Écartées pour une contradiction", required=False)

    def reasons(self) -> list[Reason]:
        reasons = list(Reason)
        if answer := self.cleaned_data["verdict"]:
            reasons = [reason for reason in reasons if reason.answer == answer]
        if chosen := self.cleaned_data["raison"]:
            reasons = [reason for reason in reasons if reason == chosen]
        return reasons

    def units(
        self, analysis: Operation, visibility: Visibility, contradicted: ContradictedUnits
    ) -> LazyList[AnalysedUnit]:
        if not self.is_valid():
            return LazyList(0, list)
        found = LazyList(*filtered_units(analysis, visibility, self.reasons(), self.cleaned_data["q"]))
        if self.cleaned_data["contradiction"]:
            kept_off = [unit for unit in found.read() if unit.reason is Reason.DUE and contradicted.why(unit.key)]
            return LazyList(len(kept_off), lambda: kept_off)
        return found

    def paper(self, analysis: Operation, catalogue: Catalogue, units: LazyList[AnalysedUnit]) -> PaperTotal:
        if not units or "paper" not in analysis.result:
            return PaperTotal()
        if self.cleaned_data["q"] or self.cleaned_data["contradiction"]:
            return kept_shelves(catalogue).total((unit.key for unit in units.read()), len(units))
        return paper_of(analysis, self.reasons())


def _get_analysis(request: TenantRequest, visibility: Visibility, analysis_id: str, **conditions: Any) -> Operation:
    stored = get_operation(request, analysis_id, workflow=ANALYSE.code, **conditions)
    analysis = shown_analysis(visibility, stored, request.actor.name)
    if analysis is None:
        raise Http404
    return analysis


def analysis_context(analysis: Operation, visibility: Visibility) -> dict[str, Any]:
    return {
        "analysis": analysis,
        "analysis_title": f"Analyse au {day(analysis.result['day'])}",
        "forecast": is_forecast(analysis),
        # A change to hidden units would show through.
        "outdated": not visibility.clearance.hides and is_outdated(analysis, visibility.catalogue),
    }


@honours_contract
@requires(Role.READER)
def analysis_page(request: TenantRequest, analysis_id: str) -> HttpResponse:
    visibility = visibility_of(request)
    analysis = _get_analysis(request, visibility, analysis_id)
    if analysis.status != Status.OK:
        return render(request, "units/disposal/step.html", {"title": ANALYSE.label, "operation": analysis})
    reasons = counts_by_reason(analysis)
    answers = dict.fromkeys(Answer, 0)
    for reason, count in reasons.items():
        answers[reason.answer] += count
    # What a bordereau would take is counted over the whole analysis.
    offer = None if request.clearance.hides else count_due(analysis, visibility.catalogue)
    context = analysis_context(analysis, visibility) | {
        "answers": answers.items(),
        "destroyable": answers[Answer.DESTROYABLE],
        "reasons": [(reason, count, paper_of(analysis, [reason])) for reason, count in reasons.items()],
        "has_paper": "paper" in analysis.result,
        "paper": paper_of(analysis, [reason for reason in reasons if reason.answer is Answer.DESTROYABLE]),
        "offer": offer,
        "kept_off": offer.contradicted + offer.above_contradicted if offer else 0,
        "bordereaux": shown_lists(visibility, bordereaux_from(analysis)),
    }
    return render(request, "units/disposal/analysis.html", context | {"title": context["analysis_title"]})


@honours_contract_in_reading
@requires(Role.READER)
def analysed_units_page(request: TenantRequest, analysis_id: str) -> HttpResponseBase:
    visibility = visibility_of(request)
    analysis = _get_analysis(request, visibility, analysis_id, status=Status.OK)
    ticks = Ticks(request, "unit")
    form = ReasonForm(posted(request), initial=ticks.typed)
    if form.is_bound:
        request.actor.require(analysis.tenant, Role.ARCHIVIST)
        if ticks.is_browsing or ticks.is_lost:
            return ticks.browse("reason")
        if _withdrew(request, form, ticks):
            return redirect(f"{request.path}?{without_ticks(request.GET).urlencode()}".removesuffix("?"))
    catalogue = visibility.catalogue
    filters = AnalysisFilters(request.GET)
    contradicted = contradicted_units(analysis)
    units = found = filters.units(analysis, visibility, contradicted)
    if order := cote_order(request.GET):
        units = LazyList(len(found), lambda: reordered(catalogue, found.read, order))
    if "export" in request.GET and filters.is_valid():
        with_paper = "paper" in analysis.result or shows_paper(visibility)
        header = (*EXPORT_HEADER, *(PAPER_HEADER if with_paper else ()))
        rows = (
            (*row.cells(), *(paper_cells(row.physical) if with_paper else ()))
            for row in described(visibility, units.read(), contradicted)
        )
        return exported(request, f"Analyse au {analysis.result['day']}", header, rows, len(units))
    context = analysis_context(analysis, visibility) | paged(request, units)
    shown = list(described(visibility, context["page"], contradicted))
    boxes = [row.unit.guid for row in shown if row.can_be_withdrawn]
    can_edit = request.actor.can(analysis.tenant, Role.ARCHIVIST) and not request.clearance.restricts
    context |= {
        "title": "Unités analysées",
        "filters": filters,
        "sorts": sort_headings(order),
        "rows": shown,
        "paper": filters.paper(analysis, catalogue, units),
        "has_paper": any(row.physical.stored for row in shown),
        "form": form,
        "ticks": ticks.context(boxes),
        "offers_withdrawal": can_edit and bool(boxes or ticks.values or form.is_bound),
    }
    return render(request, "units/disposal/analysed_units.html", context, status=400 if filters.errors else 200)


def _withdrew(request: TenantRequest, form: ReasonForm, ticks: Ticks) -> bool:
    tenant = request.tenant.number
    if not ticks.values:
        form.add_error(None, "Cochez au moins une unité à retirer.")
    elif already := withdrawals_among(tenant, ticks.values):
        # Withdrawing them again would replace someone else's reason.
        titles = enumeration([f"« {shortened(withdrawal.title, 60)} »" for withdrawal in already[:_NAMED]])
        count = counted(len(already), "unité cochée a été retirée", "unités cochées ont été retirées")
        form.add_error(None, f"Rien n’a été enregistré : {count} entre-temps ({titles}). Relisez votre sélection.")
        ticks.untick(withdrawal.guid for withdrawal in already)
    if not form.is_valid():
        return False
    operation = withdraw_units(request.actor, tenant, ticks.values, form.cleaned_data["reason"])
    if operation.failed:
        form.add_error(None, operation.cause)
        return False
    done = counted(operation.result["count"], "unité retirée", "unités retirées")
    messages.success(request, f"{done}. Un retrait garde aussi le contenu de l’unité, et celles qui la contiennent.")
    return True
