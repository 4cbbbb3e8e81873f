"""Cancelling a load or removing units: the preview with its confirmation, then the report, which lists the traces."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.domain.description import LEVELS, cote_of
from units.mistakes.plan import Removal, chosen_keys
from units.mistakes.removing import REMOVAL_CODES, check_removal, remove, what_stays
from units.mistakes.traces import latest_traces, traces_left_by
from units.models import Catalogue, RemovedUnit, Unit
from units.operations.loading import WORKFLOWS
from units.search.targets import Target
from units.store.catalogue import catalogue_of
from units.ui.effects import ShownEffects
from units.ui.incomplete import incomplete_page
from units.ui.sizes import reaches_many
from units.views.paging import exported, paged
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.stamps import moment
from vitamadmin.core.tables.layout import Cells
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest, on_trust
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement, posted, recall_reason
from vitamadmin.web.jobs.deferring import defer, report_progress
from vitamadmin.web.logbook.detail import get_operation

BESIDE_SEARCH = 5
UNIT_HEADER = ("Identifiant", "Cote", "Intitulé", "Niveau de description", "Service producteur")
TRACE_HEADER = (*UNIT_HEADER, "Classée sous", "Supprimée le", "Par", "Motif")


@requires(Role.ARCHIVIST)
def cancellation_page(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    load = get_operation(request, operation_id)
    if load.workflow not in {workflow.code for workflow in WORKFLOWS.values()}:
        raise Http404
    context = {"title": "Annuler ce chargement", "load": load, "back": reverse("units:load-report", args=[load.id])}
    return _preview_page(request, Removal(load.id), context)


def removal_page(request: TenantRequest, target: Target, context: dict[str, Any]) -> HttpResponseBase:
    """For the selection of a correction page, whose `context` it takes."""
    title = f"Supprimer {counted(context['count'], 'unité saisie', 'unités saisies')} par erreur"
    removal = Removal(target=target, with_content="contenu" in request.GET)
    return _preview_page(request, removal, context | {"title": title})


def _preview_page(request: TenantRequest, removal: Removal, context: dict[str, Any]) -> HttpResponseBase:
    tenant = request.tenant.number
    catalogue = catalogue_of(tenant)
    if reaches_many(catalogue, lambda: chosen_keys(catalogue, removal)):
        if trusted := on_trust(request.POST.get("seen", "")):
            # The page says whether it had doubts. The operation checks it, with all the rest.
            form = _confirmation(request, trusted, doubts="doubts" in request.POST)
            if form.is_valid():
                content = " et leur contenu" if removal.with_content else ""
                return _remove(request, removal, form, context, counted(context.get("count", 0), "unité") + content)
            return incomplete_page(request, form, context["title"], context["back"])
        defer(f"Aperçu\xa0: {context['title']}")
    report_progress("Contrôle des unités")
    plan = check_removal(request.actor, tenant, removal)
    if "export" in request.GET:
        units = (unit for keys in batches(plan.keys) for unit in Unit.objects.in_order(keys))
        return exported(request, "Unités à supprimer", UNIT_HEADER, _unit_cells(tenant, units), len(plan.keys))
    context |= {"plan": plan, "effects": ShownEffects(plan.effects, plan.rules), **paged(request, plan.keys)}
    context["rows"] = [_shown(unit) for unit in Unit.objects.in_order(list(context["page"]))]
    if plan.refusals:
        recall_reason(request)
        return render(request, "units/mistakes/preview.html", context)
    form = _confirmation(request, plan.digest, doubts=bool(plan.doubts))
    if not form.is_valid():
        return render(request, "units/mistakes/preview.html", context | {"form": form, "stays": what_stays(removal)})
    return _remove(request, removal, form, context, counted(len(plan.keys), "unité"))


def _confirmation(request: TenantRequest, digest: PlanDigest, *, doubts: bool) -> ConfirmationForm:
    note = "Il reste au journal, avec votre nom, la cote et l’intitulé de chaque unité."
    fields: dict[str, forms.Field] = {"reason": forms.CharField(label="Motif", max_length=1000, help_text=note)}
    if doubts:
        fields["mistaken"] = acknowledgement(
            "Je confirme qu’il s’agit d’une erreur de saisie, et non d’une élimination"
        )
    return ConfirmationForm(posted(request), digest, fields=fields)


def _remove(
    request: TenantRequest, removal: Removal, form: ConfirmationForm, context: dict[str, Any], subject: str
) -> HttpResponseBase:
    origin = context.get("origin")
    operation = remove(
        request.actor,
        request.tenant.number,
        removal,
        form.cleaned_data["reason"],
        confirmed=form.cleaned_data.get("mistaken", False),
        previewed=form.previewed,
        subject=shortened(origin.title, 200) if origin else subject,
        background=True,
    )
    return redirect("units:removal-report", operation.id)


@requires(Role.READER)
def removal_report(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    """`unite` narrows the list to the trace of one unit."""
    operation = get_operation(request, operation_id)
    if operation.workflow not in REMOVAL_CODES:
        raise Http404
    catalogue = catalogue_of(operation.tenant)
    traces = traces_left_by(catalogue, operation.id, request.GET.get("unite", ""))
    if "export" in request.GET:
        return exported(
            request, "Unités supprimées", TRACE_HEADER, _trace_cells(operation, traces.iterator()), traces.count()
        )
    context = paged(request, traces) | {"operation": operation, "result": operation.result, "catalogue": catalogue}
    context["rows"] = [_shown(trace) for trace in context["page"]]
    return render(request, "units/mistakes/report.html", context)


def removed_matches(catalogue: Catalogue, words: Sequence[str]) -> dict[str, Any] | None:
    """For the search page: the last removed units that have these words, and how many do."""
    traces, count = latest_traces(catalogue, words, BESIDE_SEARCH)
    rows = [_shown(trace.unit) | {"operation": trace.operation} for trace in traces]
    return {"rows": rows, "count": count} if rows else None


def _shown(unit: Unit | RemovedUnit) -> dict[str, Any]:
    return {"unit": unit, "cote": cote_of(unit.content), "level": LEVELS.get(unit.level, unit.level)}


def _cells(unit: Unit | RemovedUnit, producer: str) -> Cells:
    return unit.guid, cote_of(unit.content), unit.title, LEVELS.get(unit.level, unit.level), producer


def _unit_cells(tenant: int, units: Iterable[Unit]) -> Iterator[Cells]:
    producer = producer_labels(tenant)
    return (_cells(unit, producer(unit.agency)) for unit in units)


def _trace_cells(operation: Operation, traces: Iterable[RemovedUnit]) -> Iterator[Cells]:
    producer = producer_labels(operation.tenant)
    signature = timezone.localdate(moment(operation.started)), operation.author, operation.reason
    return ((*_cells(trace, producer(trace.agency)), trace.place, *signature) for trace in traces)
