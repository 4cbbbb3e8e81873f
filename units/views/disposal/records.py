"""Destroyed units: finding them, their records, and the list of what is to be carried out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from units.disposal.content import date_range, unit_dates
from units.domain.description import LEVELS, cote_of, text_of
from units.domain.ends import end_label
from units.models import Bordereau, Catalogue, DestroyedUnit, base_key
from units.store.catalogue import catalogue_of, find_unit
from units.store.producers import producer_labels
from units.ui.description import declared_objects, other_fields
from units.views.disposal.analysis_rows import short_path
from units.views.paging import exported, paged
from units.views.search_form import AddressForm
from vitamadmin.core.french import day
from vitamadmin.core.stamps import moment
from vitamadmin.core.tables.layout import Cells
from vitamadmin.core.words import search_words
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import scan
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import with_words
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires

BESIDE_SEARCH = 5
EXPORT_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Dates extrêmes", "Service producteur"),
    *("Groupe d’objets", "Objets déclarés", "DUA", "Bordereau", "Date du visa", "Signataire du visa"),
    *("Élimination enregistrée le", "Par"),
)


class RecordFilters(AddressForm):
    q = forms.CharField(label="Intitulé ou cote", max_length=200, required=False, widget=forms.SearchInput)
    operation = forms.CharField(required=False, widget=forms.HiddenInput)


def _shown(tenant: int, found: Iterable[DestroyedUnit]) -> list[dict[str, Any]]:
    if not (records := list(found)):
        return []
    operations = Operation.objects.filter(Among("id", {r.operation_id for r in records})).defer("events", "result")
    bordereaux = Bordereau.objects.filter(Among("id", {r.bordereau for r in records})).defer("lines", "members")
    operation_of, bordereau_of = {item.id: item for item in operations}, {item.id: item for item in bordereaux}
    return [
        {
            "record": record,
            "number": record.key - base_key(tenant),
            "cote": cote_of(record.content),
            "level": LEVELS.get(record.level, record.level),
            "dates": date_range(*unit_dates(record.content)),
            "path": short_path(record.path),
            "operation": operation_of[record.operation_id],
            "bordereau": bordereau_of.get(record.bordereau),
        }
        for record in records
    ]


def destroyed_matches(catalogue: Catalogue, words: Sequence[str]) -> dict[str, Any] | None:
    """For the search page: the first destroyed units that have these words, and how many do."""
    if not (words and catalogue.last_destroyed):
        return None
    records = with_words(catalogue.destroyed_units, words)
    rows = _shown(catalogue.tenant, records.order_by("-key")[:BESIDE_SEARCH])
    return {"rows": rows, "count": records.count()} if rows else None


def record_redirect(tenant: int, guid: str) -> HttpResponse | None:
    """Where the address of a unit leads once it is destroyed. An id that was loaded again belongs to the new unit."""
    catalogue = catalogue_of(tenant)
    keys = list(catalogue.destroyed_units.filter(guid=guid).values_list("key", flat=True))
    if not keys or find_unit(catalogue, guid):
        return None
    return redirect("disposal:record", max(keys) - base_key(tenant))


def _exported(tenant: int, records: QuerySet[DestroyedUnit]) -> Iterator[Cells]:
    producer = producer_labels(tenant)
    for keys in scan(records, ["key"]):
        for row in _shown(tenant, DestroyedUnit.objects.filter(Among("key", [k for (k,) in keys])).order_by("key")):
            record, bordereau, operation = row["record"], row["bordereau"], row["operation"]
            rules = (f"{name} – {title} ({span}), fin : {end_label(end)}" for name, title, span, _, end in record.rules)
            visa = (bordereau.number, day(bordereau.visa["date"]), bordereau.visa["signatory"]) if bordereau else None
            yield (
                *(record.guid, row["cote"], record.title, row["level"], " › ".join(record.path), row["dates"]),
                *(producer(record.agency), record.object_group, len(record.data_objects) or None, " ; ".join(rules)),
                *(visa or ("Aucun (API)", "", "")),
                *(timezone.localdate(moment(operation.started)), operation.author),
            )


@requires(Role.READER)
def records_page(request: TenantRequest) -> HttpResponseBase:
    tenant, filters, title = request.tenant.number, RecordFilters(request.GET), "Unités éliminées"
    records = catalogue_of(tenant).destroyed_units
    if not filters.is_valid():
        records = records.none()
    if operation := filters.cleaned_data.get("operation"):
        records = records.filter(operation_id=operation)
    if query := filters.cleaned_data.get("q"):
        records = records.with_words(search_words(query))
    if "export" in request.GET and filters.is_valid():
        return exported(request, title, EXPORT_HEADER, _exported(tenant, records))
    context = paged(request, records.order_by("key")) | {"title": title, "filters": filters}
    context["rows"] = _shown(tenant, context["page"])
    return render(request, "units/disposal/records.html", context, status=400 if filters.errors else 200)


@requires(Role.READER)
def record_page(request: TenantRequest, record_number: int) -> HttpResponse:
    tenant = request.tenant.number
    if not 1 <= record_number <= catalogue_of(tenant).last_destroyed:
        raise Http404
    record = DestroyedUnit.objects.get(key=base_key(tenant) + record_number)
    context = _shown(tenant, [record])[0] | {
        "title": record.title,
        "description": text_of(record.content, "Description"),
        "rules": [(*rule[:4], end_label(rule[4])) for rule in record.rules],
        "fields": other_fields(record.content),
        "objects": declared_objects(record.data_objects),
    }
    return render(request, "units/disposal/record.html", context)
