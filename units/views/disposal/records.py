"""Destroyed units: finding them, their records, and the list of what is to be carried out."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from units.disposal.content import decision_mentions, unit_dates
from units.disposal.records import (
    DestructionRecord,
    destroyed_units,
    every_record,
    find_record,
    latest_records,
    line_of,
    records_of,
)
from units.domain.description import LEVELS, cote_of, text_of
from units.domain.ends import end_label
from units.domain.overrides import Override
from units.domain.physical import Physical
from units.domain.sorting import Sorting
from units.models import Catalogue, DestroyedUnit
from units.store.catalogue import catalogue_of
from units.ui.description import other_fields
from units.ui.manifest import declared_objects
from units.ui.paper import PAPER_HEADER, paper_cells
from units.ui.wording import DATES_HEADER, date_cell
from units.views.disposal.analysis_rows import short_path
from units.views.paging import exported, paged
from units.views.search_form import AddressForm
from vitamadmin.core.french import date_range
from vitamadmin.core.stamps import moment
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires

BESIDE_SEARCH = 5
EXPORT_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Dates extrêmes", "Service producteur"),
    *("Groupe d’objets", "Objets déclarés", "DUA", "Bordereau", "Date du visa", "Signataire du visa"),
    *("Élimination enregistrée le", "Par", *DATES_HEADER),
)


class RecordFilters(AddressForm):
    q = forms.CharField(label="Intitulé ou cote", max_length=200, required=False, widget=forms.SearchInput)
    operation = forms.CharField(required=False, widget=forms.HiddenInput)


def shown_record(record: DestructionRecord) -> dict[str, Any]:
    unit = record.unit
    return {
        "record": unit,
        "number": record.number,
        "cote": cote_of(unit.content),
        "physical": Physical.of(unit.content),
        "level": LEVELS.get(unit.level, unit.level),
        "dates": date_range(*unit_dates(unit.content)),
        "path": short_path(unit.path),
        "operation": record.operation,
        "bordereau": record.bordereau,
    }


def destroyed_matches(catalogue: Catalogue, query: str) -> dict[str, Any] | None:
    """For the search page: the last destroyed units that answer it, and how many do."""
    records, count = latest_records(catalogue, query, BESIDE_SEARCH)
    return {"rows": [shown_record(record) for record in records], "count": count} if records else None


def _exported(tenant: int, records: Iterable[DestructionRecord], *, with_paper: bool) -> Iterator[Cells]:
    producer = producer_labels(tenant)
    for _, unit, operation, bordereau, _transfer in records:
        rules = [f"{name} – {title} ({span}), fin : {end_label(end)}" for name, title, span, _, end in unit.rules]
        dates = unit_dates(unit.content)
        yield (
            unit.guid,
            cote_of(unit.content),
            unit.title,
            LEVELS.get(unit.level, unit.level),
            " › ".join(unit.path),
            date_range(*dates),
            producer(unit.agency),
            unit.object_group,
            len(unit.data_objects) or None,
            " ; ".join(rules),
            bordereau.number if bordereau else "Aucun (API)",
            date_cell(bordereau.visa["date"]) if bordereau else "",
            bordereau.visa["signatory"] if bordereau else "",
            timezone.localdate(moment(operation.started)),
            operation.author,
            *map(date_cell, dates),
            *(paper_cells(Physical.of(unit.content)) if with_paper else ()),
        )


@requires(Role.READER)
def records_page(request: TenantRequest) -> HttpResponseBase:
    tenant = request.tenant.number
    title = "Unités éliminées"
    filters = RecordFilters(request.GET)
    units: Iterable[DestroyedUnit] = []
    if filters.is_valid():
        units = destroyed_units(catalogue_of(tenant), filters.cleaned_data["q"], filters.cleaned_data["operation"])
        if "export" in request.GET:
            with_paper = units.with_paper().exists()
            header = (*EXPORT_HEADER, *(PAPER_HEADER if with_paper else ()))
            rows = _exported(tenant, every_record(tenant, units), with_paper=with_paper)
            return exported(request, title, header, rows, units.count())
    context = paged(request, units) | {"title": title, "filters": filters}
    context["rows"] = [shown_record(record) for record in records_of(tenant, context["page"])]
    return render(request, "units/disposal/records.html", context, status=400 if filters.errors else 200)


def _mentions(record: DestructionRecord) -> list[str]:
    """Those of its bordereau; with none, the decisions that the unit carried."""
    if line := line_of(record):
        return line.mentions
    sorting, override = Sorting.of(record.unit.content), Override.of(record.unit.content)
    return decision_mentions(sorting.method if sorting else "", override.reason if override else "")


@requires(Role.READER)
def record_page(request: TenantRequest, record_number: int) -> HttpResponse:
    record = find_record(catalogue_of(request.tenant.number), record_number)
    if record is None:
        raise Http404
    if record.transfer:
        return redirect("transfer:record", record_number)
    return render(request, "units/disposal/record.html", record_context(record))


def record_context(record: DestructionRecord) -> dict[str, Any]:
    unit = record.unit
    return shown_record(record) | {
        "title": unit.title,
        "description": text_of(unit.content, "Description"),
        "rules": [(name, title, span, start, end_label(end)) for name, title, span, start, end in unit.rules],
        "mentions": _mentions(record),
        "fields": other_fields(unit.content),
        "objects": declared_objects(unit.data_objects),
    }
