"""Transferred units: finding them by their old or new cote, and their records."""

from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.records import (
    DestructionRecord,
    destroyed_units,
    every_record,
    find_record,
    latest_records,
    records_of,
)
from units.models import Catalogue
from units.store.catalogue import catalogue_of
from units.transfer.closing import TRANSFERRED
from units.ui.description import other_fields
from units.ui.paper import PAPER_HEADER, paper_cells
from units.ui.wording import date_cell
from units.views.disposal.records import BESIDE_SEARCH, RecordFilters, record_context, shown_record
from units.views.paging import exported, paged
from vitamadmin.core.tables.layout import Cells
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires

_HEADER = (
    *("Identifiant", "Ancienne cote", "Nouvelle cote", "Intitulé", "Niveau", "Dates extrêmes", "Service producteur"),
    *("Versement", "Service d’archives", "Accepté le", "Référence de l’acceptation", *PAPER_HEADER),
)


def _own(record: DestructionRecord) -> dict[str, Any]:
    cotes = record.unit.content[TRANSFERRED]
    return {"cote": cotes["Former"], "new_cote": cotes["Cote"], "transfer": record.transfer}


def _shown(record: DestructionRecord) -> dict[str, Any]:
    return shown_record(record) | _own(record)


def _cells(record: DestructionRecord) -> Cells:
    unit, shown = record.unit, _shown(record)
    transfer = shown["transfer"]
    described = unit.guid, shown["cote"], shown["new_cote"], unit.title, shown["level"], shown["dates"], unit.agency
    accepted = transfer.header["archives"], date_cell(transfer.closing["date"]), transfer.closing["reference"]
    return (*described, transfer.number, *accepted, *paper_cells(shown["physical"]))


def transferred_matches(catalogue: Catalogue, query: str) -> dict[str, Any] | None:
    """For the search page."""
    records, count = latest_records(catalogue, query, BESIDE_SEARCH, transferred=True)
    return {"rows": [_shown(record) for record in records], "count": count} if records else None


@requires(Role.READER)
def records_page(request: TenantRequest) -> HttpResponseBase:
    tenant, title = request.tenant.number, "Unités versées"
    filters = RecordFilters(request.GET)
    units: Any = []
    if filters.is_valid():
        query, operation = filters.cleaned_data["q"], filters.cleaned_data["operation"]
        units = destroyed_units(catalogue_of(tenant), query, operation, transferred=True)
        if "export" in request.GET:
            return exported(request, title, _HEADER, map(_cells, every_record(tenant, units)), units.count())
    context = paged(request, units) | {"title": title, "filters": filters}
    context["rows"] = [_shown(record) for record in records_of(tenant, context["page"])]
    return render(request, "units/transfer/records.html", context, status=400 if filters.errors else 200)


@requires(Role.READER)
def record_page(request: TenantRequest, record_number: int) -> HttpResponse:
    record = find_record(catalogue_of(request.tenant.number), record_number)
    if record is None:
        raise Http404
    if record.transfer is None:
        return redirect("disposal:record", record_number)
    described = {name: value for name, value in record.unit.content.items() if name != TRANSFERRED}
    context = record_context(record) | _own(record) | {"fields": other_fields(described)}
    return render(request, "units/transfer/record.html", context)
