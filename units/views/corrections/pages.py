"""Correcting the ticked units or a whole search, and the report of it."""

from collections.abc import Iterator
from itertools import islice

import orjson
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase, QueryDict
from django.shortcuts import render
from django.urls import reverse

from rules.models import referential
from units.models import Catalogue, Change, Unit
from units.operations.mass_correcting import WORKFLOWS, refusals_of
from units.search.selection import Selection
from units.search.targets import of_criteria, of_keys
from units.store.catalogue import catalogue_of, keys_by_guid
from units.store.descent import rows_of
from units.ui.differences import differences
from units.ui.wording import Rules
from units.views.corrections import rule_forms
from units.views.corrections.confirming import correction_page
from units.views.corrections.hold_forms import FreezeForm
from units.views.corrections.move_form import MoveForm
from units.views.corrections.order_form import OrderForm
from units.views.corrections.preview import FEW, SAMPLE, Line
from units.views.search_form import SearchForm
from vitamadmin.core.batches import BATCH
from vitamadmin.core.french import counted
from vitamadmin.core.tables.layout import Cells
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import Row, read_rows
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.logbook.detail import get_operation

ACTIONS: dict[str, type[OrderForm]] = {
    "ajouter": rule_forms.AddForm,
    "remplacer": rule_forms.ReplaceForm,
    "retirer": rule_forms.RemoveForm,
    "date": rule_forms.StartForm,
    "sort-final": rule_forms.FinalActionForm,
    "bloquer": rule_forms.BlockForm,
    "retablir": rule_forms.UnblockForm,
    "reclasser": MoveForm,
    "geler": FreezeForm,
}
PER_PAGE = 50
REPORT_HEADER = ("Identifiant", "Intitulé", "Issue", "Objet", "Avant", "Après")
_CHANGE_FIELDS = ("unit", "before", "after")


@requires(Role.ARCHIVIST)
def mass_correction(request: TenantRequest) -> HttpResponseBase:
    """The address holds the selection: `unite` for each ticked unit, or `recherche`, the query string of a search."""
    catalogue, action = catalogue_of(request.tenant.number), request.GET.get("action", "ajouter")
    if action not in ACTIONS:
        raise BadRequest("Cette correction n’existe pas.")
    back = f"{reverse('units:list')}?{QueryDict(request.GET.get('recherche', '')).urlencode()}"
    if "tout" in request.GET:
        selection = _searched(catalogue, request.GET.get("recherche", ""))
        target, count, first = of_criteria(selection.criteria), len(selection), selection[:FEW]
    else:
        keys = sorted(keys_by_guid(catalogue, request.GET.getlist("unite")).values())
        target, count, first = of_keys(keys), len(keys), keys[:FEW]
    if not count:
        return render(request, "units/corrections/nothing.html", {"title": "Corriger des unités", "back": back})
    form = ACTIONS[action](request.POST if request.method == "POST" else None, catalogue, target)
    context = {"back": back, "count": count, "first": Unit.objects.in_order(first), "others": count - len(first)}
    context |= {"action": action, "actions": {name: kind.title for name, kind in ACTIONS.items()}}
    return correction_page(request, form, counted(count, "unité"), context)


def _searched(catalogue: Catalogue, query: str) -> Selection:
    form = SearchForm(QueryDict(query), catalogue)
    if not form.is_valid():
        raise BadRequest("Cette recherche n’est plus valable. Refaites-la depuis la liste des unités.")
    return Selection(catalogue, form.criteria())


@requires(Role.READER)
def correction_report(request: TenantRequest, operation_id: str) -> HttpResponseBase:
    operation, rules = get_operation(request, operation_id), referential(request.tenant.number)
    if operation.workflow not in WORKFLOWS:
        raise Http404
    if "export" in request.GET:
        rows, name = _exported(operation, rules), f"correction-{operation.id}"
        return table_download(request.GET["export"], REPORT_HEADER, rows, name=name, title="Correction")
    page = Paginator(range(operation.result.get("changed", 0)), PER_PAGE).get_page(request.GET.get("page"))
    shown = _changes(operation)[page.start_index() - 1 : page.end_index()] if page else []
    context = {"operation": operation, "result": operation.result, "page": page, "formats": TABLE_FORMATS}
    context["lines"] = _lines([(change.unit, change.before, change.after) for change in shown], rules)
    context["refusals"] = list(islice(refusals_of(operation), SAMPLE))
    context["is_stale"] = catalogue_of(operation.tenant).is_stale
    return render(request, "units/corrections/report.html", context)


def _changes(operation: Operation) -> QuerySet[Change]:
    return Change.objects.filter(operation_id=operation.id).order_by("unit")


def _lines(changes: list[Row], rules: Rules) -> list[Line]:
    names = {row[0]: row[1:] for row in rows_of([row[0] for row in changes], ["key", "guid", "title"])}
    gone = ("", "Unité éliminée depuis")
    named = ((*names.get(key, gone), old, new) for key, old, new in changes)
    return [Line(guid, title, differences(old, new, rules)) for guid, title, old, new in named]


def _exported(operation: Operation, rules: Rules) -> Iterator[Cells]:
    last = 0
    while operation.outcome.succeeded and (
        rows := read_rows(_changes(operation).filter(unit__gt=last), _CHANGE_FIELDS, BATCH)
    ):
        last = rows[-1][0]
        for line in _lines([(key, orjson.loads(old), orjson.loads(new)) for key, old, new in rows], rules):
            yield from (
                (line.guid, line.title, "Modifiée", item.label, item.old, item.new) for item in line.differences
            )
    yield from ((item["id"], item["title"], "Refusée", item["message"], None, None) for item in refusals_of(operation))
