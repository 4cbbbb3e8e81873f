"""Transferred units: finding them by their old or new cote, and their records."""

from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.records import (
    DestructionRecord,
    destroyed_units,
    every_record,
    records_of,
)
from units.disposal.shown import matching_records
from units.search.departures import shown_records, shows_list
from units.search.visibility import Visibility
from units.transfer.closing import TRANSFERRED
from units.ui.access import visibility_of
from units.ui.description import other_fields
from units.ui.paper import PAPER_HEADER, paper_cells
from units.ui.wording import date_cell
from units.views.disposal.records import (
    BESIDE_SEARCH,
    RecordFilters,
    get_record,
    record_context,
    record_url,
    shown_record,
)
from units.views.paging import exported, paged
from vitamadmin.core.tables.layout import Cells
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires

_HEADER = (
    *("Identifiant", "Ancienne cote", "Nouvelle cote", "Intitulé", "Niveau", "Dates extrêmes", "Service producteur"),
    *("Versement", "Service d’archives", "Accepté le", "Référence de l’acceptation", *PAPER_HEADER),
)


def _own(visibility: Visibility, record: DestructionRecord) -> dict[str, Any]:
    """Where the unit went, and when, is told even if a contract hides the bordereau that took it."""
    cotes, transfer = record.unit.content[TRANSFERRED], record.transfer
    is_named = transfer is not None and shows_list(visibility, transfer)
    return {"cote": cotes["Former"], "new_cote": cotes["Cote"], "transfer": transfer, "names_transfer": is_named}


def _shown(visibility: Visibility, record: DestructionRecord) -> dict[str, Any]:
    return shown_record(visibility, record) | _own(visibility, record)


def _cells(visibility: Visibility, record: DestructionRecord) -> Cells:
    unit, shown = record.unit, _shown(visibility, record)
    transfer = shown["transfer"]
    described = unit.guid, shown["cote"], shown["new_cote"], unit.title, shown["level"], shown["dates"], unit.agency
    accepted = transfer.header["archives"], date_cell(transfer.closing["date"]), transfer.closing["reference"]
    number = transfer.number if shown["names_transfer"] else "Masqué par le contrat d’accès"
    return (*described, number, *accepted, *paper_cells(shown["physical"]))


def transferred_matches(visibility: Visibility, query: str) -> dict[str, Any] | None:
    """For the search page."""
    records, count = matching_records(visibility, query, BESIDE_SEARCH, transferred=True)
    return {"rows": [_shown(visibility, record) for record in records], "count": count} if records else None


@honours_contract
@requires(Role.READER)
def records_page(request: TenantRequest) -> HttpResponseBase:
    tenant, title = request.tenant.number, "Unités versées"
    visibility = visibility_of(request)
    filters = RecordFilters(request.GET)
    units: Any = []
    if filters.is_valid():
        query, operation = filters.cleaned_data["q"], filters.cleaned_data["operation"]
        units = destroyed_units(visibility.catalogue, query, operation, transferred=True)
        units = shown_records(request.clearance, units)
        if "export" in request.GET:
            rows = (_cells(visibility, record) for record in every_record(tenant, units))
            return exported(request, title, _HEADER, rows, units.count())
    context = paged(request, units) | {"title": title, "filters": filters}
    context["rows"] = [_shown(visibility, record) for record in records_of(tenant, context["page"])]
    return render(request, "units/transfer/records.html", context, status=400 if filters.errors else 200)


@honours_contract
@requires(Role.READER)
def record_page(request: TenantRequest, /, **address: Any) -> HttpResponse:
    visibility = visibility_of(request)
    record = get_record(visibility, **address)
    if record.transfer is None:
        return redirect(record_url(visibility, record))
    described = {name: value for name, value in record.unit.content.items() if name != TRANSFERRED}
    context = record_context(visibility, record) | _own(visibility, record) | {"fields": other_fields(described)}
    return render(request, "units/transfer/record.html", context)
