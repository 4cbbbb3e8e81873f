"""The unit page, and the unit in the form of the API."""

from typing import Any

import orjson
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from rules.models import referential
from units.documents import Documents
from units.domain.description import LEVELS, UnitType, cote_of, text_of
from units.models import Catalogue, Unit
from units.store.catalogue import catalogue_of, find_unit
from units.store.descent import Children
from units.store.lineages import Lineages, first_path
from units.views.children import children_download, with_deadlines
from units.views.history import unit_history
from units.views.presenters.ancestry import ancestry
from units.views.presenters.fields import declared_objects, other_fields
from units.views.presenters.lead import lead
from units.views.presenters.provisions import Sheet, Trail
from units.views.presenters.timeline import timeline
from units.views.presenters.wording import date_range
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS

CHILDREN_A_PAGE = 50
EVENTS_A_PAGE = 20
# Lines in each list of rules or parents, until the reader asks for them all.
LINES = 12


def get_unit(request: TenantRequest, unit_id: str) -> tuple[Catalogue, Unit]:
    catalogue = catalogue_of(request.tenant.number)
    unit = find_unit(catalogue, unit_id)
    if unit is None:
        raise Http404
    return catalogue, unit


@requires(Role.READER)
def unit_page(request: TenantRequest, unit_id: str) -> HttpResponseBase:
    catalogue, unit = get_unit(request, unit_id)
    today = timezone.localdate().isoformat()
    if "export" in request.GET:
        return children_download(request.GET["export"], catalogue, unit, today)
    limit = None if "tout" in request.GET else LINES
    sheet = Sheet(Lineages().node(unit.key), referential(catalogue.tenant), today, limit)
    chosen = sheet.chosen(request.GET.get("regle", ""))
    children: Any = Children(catalogue, unit.key)
    page = Paginator(children, CHILDREN_A_PAGE).get_page(request.GET.get("page"))
    other_parents = sheet.node.parents[1:]
    context = _description(unit) | {
        "place": Trail.of(first_path(sheet.node)),
        "other_parents": other_parents[:limit],
        "parents_left_out": len(other_parents) - len(other_parents[:limit]),
        "sheet": sheet,
        "lead": lead(sheet),
        "timeline": timeline(sheet),
        "chosen": chosen,
        "graph": ancestry(sheet, chosen),
        "page": page,
        "children": with_deadlines(catalogue, list(page), today),
        "is_stale": catalogue.is_stale,
        "formats": TABLE_FORMATS,
        "history": Paginator(unit_history(unit, sheet), EVENTS_A_PAGE).get_page(request.GET.get("historique")),
    }
    return render(request, "units/detail.html", context)


@requires(Role.READER)
def unit_json(request: TenantRequest, unit_id: str) -> HttpResponse:
    catalogue, unit = get_unit(request, unit_id)
    document = next(Documents(catalogue.tenant, timezone.localdate(), inherited=True).of_keys([unit.key]))
    return HttpResponse(orjson.dumps(document, option=orjson.OPT_INDENT_2), content_type="application/json")


def _description(unit: Unit) -> dict[str, Any]:
    return {
        "unit": unit,
        "title": text_of(unit.content, "Title"),
        "level": LEVELS[unit.level],
        "unit_type": UnitType(unit.unit_type).label,
        "cote": cote_of(unit.content),
        "dates": date_range(unit.content),
        "description": text_of(unit.content, "Description"),
        "fields": other_fields(unit.content),
        "objects": declared_objects(unit.data_objects),
    }
