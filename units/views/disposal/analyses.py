"""An analysis: its counts, and the list behind each of them."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from rules.models import Version
from units.disposal.analysing import ANALYSE
from units.disposal.issuing import Unavailable, due_keys
from units.disposal.withdrawals import withdraw_units
from units.domain.verdicts import Answer, Reason
from units.models import Bordereau, Catalogue
from units.search.criteria import Criteria
from units.search.selection import Selection
from units.store.analyses import AnalysedUnit, analysed_units
from units.store.catalogue import catalogue_of
from units.views.disposal.forms import ReasonForm
from units.views.disposal.paging import Stream, exported, paged
from units.views.disposal.rulings import EXPORT_HEADER, described
from units.views.search_form import AddressForm
from vitamadmin.core.french import counted, day
from vitamadmin.core.outcomes import Status
from vitamadmin.core.words import search_words
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.logbook.detail import get_operation


class RulingFilters(AddressForm):
    q = forms.CharField(label="Intitulé ou cote", max_length=200, required=False, widget=forms.SearchInput)
    verdict = forms.ChoiceField(choices=[("", "Tous"), *((item.value, item.label) for item in Answer)], required=False)
    raison = forms.ChoiceField(choices=[("", "Toutes"), *((item.value, item.label) for item in Reason)], required=False)

    def reasons(self) -> list[Reason]:
        verdict, reason = self.cleaned_data["verdict"], self.cleaned_data["raison"]
        return [item for item in Reason if verdict in ("", item.answer) and reason in ("", item)]


def analysis_context(analysis: Operation, catalogue: Catalogue) -> dict[str, Any]:
    result = analysis.result
    new_rules = Version.objects.filter(tenant=analysis.tenant, created__gt=analysis.started).exists()
    return {
        "analysis": analysis,
        "analysis_title": f"Analyse au {day(result['day'])}",
        "forecast": result["day"] > timezone.localdate().isoformat(),
        "outdated": new_rules or result["revision"] != catalogue.revision,
    }


def offer(analysis: Operation, catalogue: Catalogue) -> dict[str, int]:
    """How many due units a bordereau could take, and why it could not take the others."""
    unavailable, due = Unavailable(catalogue), analysis.result["reasons"].get(Reason.DUE, 0)
    inside, above = unavailable.withheld
    aside = Counter(
        "withdrawn" if key in inside else "above" if key in above else "listed"
        for key in (due_keys(analysis.id) if inside or unavailable.listed else ())
        if key in unavailable
    )
    return {"count": due - aside.total(), **aside}


@requires(Role.READER)
def analysis_page(request: TenantRequest, analysis_id: str) -> HttpResponse:
    analysis = get_operation(request, analysis_id, workflow=ANALYSE.code)
    if analysis.status != Status.OK:
        return render(request, "units/disposal/step.html", {"title": ANALYSE.label, "operation": analysis})
    catalogue, counts = catalogue_of(analysis.tenant), analysis.result["reasons"]
    reasons = [
        (reason, counts[reason])
        for answer in Answer
        for reason in Reason
        if reason.answer is answer and reason in counts
    ]
    answers = {answer: sum(n for reason, n in reasons if reason.answer is answer) for answer in Answer}
    context = analysis_context(analysis, catalogue) | {
        "answers": answers.items(),
        "destroyable": answers[Answer.DESTROYABLE],
        "reasons": reasons,
        "offer": offer(analysis, catalogue),
        "bordereaux": Bordereau.objects.filter(analysis=analysis.id)
        .defer("lines", "members")
        .order_by("year", "serial"),
    }
    return render(request, "units/disposal/analysis.html", context | {"title": context["analysis_title"]})


@requires(Role.READER)
def rulings_page(request: TenantRequest, analysis_id: str) -> HttpResponseBase:
    analysis = get_operation(request, analysis_id, workflow=ANALYSE.code, status=Status.OK)
    form, ticked = ReasonForm(request.POST if request.method == "POST" else None), request.POST.getlist("unit")
    if form.is_bound:
        request.actor.require(analysis.tenant, Role.ARCHIVIST)
        if _withdrew(request, form, ticked):
            return redirect(request.get_full_path())
    catalogue, filters = catalogue_of(analysis.tenant), RulingFilters(request.GET)
    rulings = _rulings(analysis, catalogue, filters) if filters.is_valid() else Stream(0, list)
    if "export" in request.GET and filters.is_valid():
        rows = (row.cells() for row in described(catalogue, rulings.read()))
        return exported(request, f"Analyse au {analysis.result['day']}", EXPORT_HEADER, rows)
    context = analysis_context(analysis, catalogue) | paged(request, rulings)
    shown = list(described(catalogue, context["page"]))
    context |= {
        "title": "Unités analysées",
        "filters": filters,
        "rows": shown,
        "form": form,
        "ticked": ticked,
        "offers_withdrawal": any(row.reason is Reason.DUE and not row.aside for row in shown),
    }
    return render(request, "units/disposal/rulings.html", context, status=400 if filters.errors else 200)


def _rulings(analysis: Operation, catalogue: Catalogue, filters: RulingFilters) -> Stream:
    reasons, words = filters.reasons(), tuple(search_words(filters.cleaned_data["q"]))
    count = sum(analysis.result["reasons"].get(reason, 0) for reason in reasons)
    if not count:
        return Stream(0, list)
    if not words:
        return Stream(count, lambda: analysed_units(analysis.id, reasons))
    matches = Selection(catalogue, Criteria(words=words)).matches

    def read() -> Iterator[AnalysedUnit]:
        return (ruling for ruling in analysed_units(analysis.id, reasons) if ruling.key in matches)

    return Stream(sum(1 for _ in read()), read)


def _withdrew(request: TenantRequest, form: ReasonForm, guids: list[str]) -> bool:
    if not guids:
        form.add_error(None, "Cochez au moins une unité à retirer.")
    if not form.is_valid():
        return False
    operation = withdraw_units(request.actor, request.tenant.number, guids, form.cleaned_data["reason"])
    if not operation.outcome.succeeded:
        form.add_error(None, operation.result["cause"])
        return False
    done = counted(operation.result["count"], "unité retirée", "unités retirées")
    messages.success(request, f"{done}. Un retrait garde aussi le contenu de l’unité, et celles qui la contiennent.")
    return True
