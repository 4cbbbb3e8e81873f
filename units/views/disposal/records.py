"""Destroyed units: finding them, their records, and the list of what is to be carried out."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.disposal.content import decision_mentions, unit_dates
from units.disposal.records import (
    DestructionRecord,
    destroyed_units,
    every_record,
    find_record,
    line_of,
    records_of,
)
from units.disposal.shown import matching_records, record_of
from units.domain.description import LEVELS, cote_of, text_of
from units.domain.ends import end_label
from units.domain.overrides import Override
from units.domain.physical import Physical
from units.domain.sorting import Sorting
from units.models import Bordereau, DestroyedUnit
from units.search.departures import shown_records, shows_list
from units.search.visibility import Visibility
from units.ui.access import visibility_of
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
from vitamadmin.web.access import TenantRequest, honours_contract, requires

BESIDE_SEARCH = 5
EXPORT_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Dates extrêmes", "Service producteur"),
    *("Groupe d’objets", "Objets déclarés", "DUA", "Bordereau", "Date du visa", "Signataire du visa"),
    *("Élimination enregistrée le", "Par", *DATES_HEADER),
)


class RecordFilters(AddressForm):
    q = forms.CharField(label="Intitulé ou cote", max_length=200, required=False, widget=forms.SearchInput)
    operation = forms.CharField(required=False, widget=forms.HiddenInput)


def record_url(visibility: Visibility, record: DestructionRecord) -> str:
    """A record's number tells how many units went before it, so it is no address under a contract."""
    name = "transfer:record" if record.transfer else "disposal:record"
    if visibility.clearance.hides:
        return reverse(name, args=[record.unit.operation_id, record.unit.guid])
    return reverse(name, args=[record.number])


def get_record(
    visibility: Visibility, record_number: int = 0, operation_id: str = "", unit_id: str = ""
) -> DestructionRecord:
    """From either form of its address."""
    record = None
    if unit_id:
        record = record_of(visibility, unit_id, operation_id)
    elif not visibility.clearance.hides:
        record = find_record(visibility.catalogue, record_number)
    if record is None:
        raise Http404
    return record


def shown_record(visibility: Visibility, record: DestructionRecord) -> dict[str, Any]:
    unit = record.unit
    return {
        "record": unit,
        "url": record_url(visibility, record),
        "cote": cote_of(unit.content),
        "physical": Physical.of(unit.content),
        "level": LEVELS.get(unit.level, unit.level),
        "dates": date_range(*unit_dates(unit.content)),
        "path": short_path(_path(visibility, record)),
        "operation": record.operation,
        "bordereau": _bordereau(visibility, record),
    }


def _path(visibility: Visibility, record: DestructionRecord) -> list[str]:
    """It has only titles, so no contract can tell which of them it shows."""
    return [] if visibility.clearance.hides else list(record.unit.path)


def _bordereau(visibility: Visibility, record: DestructionRecord) -> Bordereau | None:
    return record.bordereau if record.bordereau and shows_list(visibility, record.bordereau) else None


def destroyed_matches(visibility: Visibility, query: str) -> dict[str, Any] | None:
    """For the search page: the last destroyed units that answer it, and how many do."""
    records, count = matching_records(visibility, query, BESIDE_SEARCH, transferred=False)
    return {"rows": [shown_record(visibility, record) for record in records], "count": count} if records else None


def _exported(visibility: Visibility, records: Iterable[DestructionRecord], *, with_paper: bool) -> Iterator[Cells]:
    producer = producer_labels(visibility.catalogue.tenant)
    for record in records:
        unit, operation, bordereau = record.unit, record.operation, _bordereau(visibility, record)
        no_number = "Masqué par le contrat d’accès" if record.bordereau else "Aucun (API)"
        rules = [f"{name} – {title} ({span}), fin : {end_label(end)}" for name, title, span, _, end in unit.rules]
        dates = unit_dates(unit.content)
        yield (
            unit.guid,
            cote_of(unit.content),
            unit.title,
            LEVELS.get(unit.level, unit.level),
            " › ".join(_path(visibility, record)),
            date_range(*dates),
            producer(unit.agency),
            unit.object_group,
            len(unit.data_objects) or None,
            " ; ".join(rules),
            bordereau.number if bordereau else no_number,
            date_cell(bordereau.visa["date"]) if bordereau else "",
            bordereau.visa["signatory"] if bordereau else "",
            timezone.localdate(moment(operation.started)),
            operation.author,
            *map(date_cell, dates),
            *(paper_cells(Physical.of(unit.content)) if with_paper else ()),
        )


@honours_contract
@requires(Role.READER)
def records_page(request: TenantRequest) -> HttpResponseBase:
    tenant, visibility = request.tenant.number, visibility_of(request)
    title = "Unités éliminées"
    filters = RecordFilters(request.GET)
    units: Iterable[DestroyedUnit] = []
    if filters.is_valid():
        query, operation = filters.cleaned_data["q"], filters.cleaned_data["operation"]
        units = shown_records(request.clearance, destroyed_units(visibility.catalogue, query, operation))
        if "export" in request.GET:
            with_paper = units.with_paper().exists()
            header = (*EXPORT_HEADER, *(PAPER_HEADER if with_paper else ()))
            rows = _exported(visibility, every_record(tenant, units), with_paper=with_paper)
            return exported(request, title, header, rows, units.count())
    context = paged(request, units) | {"title": title, "filters": filters}
    context["rows"] = [shown_record(visibility, record) for record in records_of(tenant, context["page"])]
    return render(request, "units/disposal/records.html", context, status=400 if filters.errors else 200)


def _mentions(record: DestructionRecord) -> list[str]:
    """Those of its bordereau; with none, the decisions that the unit carried."""
    if line := line_of(record):
        return line.mentions
    sorting, override = Sorting.of(record.unit.content), Override.of(record.unit.content)
    return decision_mentions(sorting.method if sorting else "", override.reason if override else "")


@honours_contract
@requires(Role.READER)
def record_page(request: TenantRequest, /, **address: Any) -> HttpResponse:
    visibility = visibility_of(request)
    record = get_record(visibility, **address)
    if record.transfer:
        return redirect(record_url(visibility, record))
    return render(request, "units/disposal/record.html", record_context(visibility, record))


def record_context(visibility: Visibility, record: DestructionRecord) -> dict[str, Any]:
    unit = record.unit
    return shown_record(visibility, record) | {
        "title": unit.title,
        "description": text_of(unit.content, "Description"),
        "rules": [(name, title, span, start, end_label(end)) for name, title, span, start, end in unit.rules],
        "mentions": _mentions(record),
        "fields": other_fields(unit.content),
        "objects": declared_objects(unit.data_objects),
    }
