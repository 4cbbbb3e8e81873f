"""The list to carry out: what to take off the shelves, by location."""

from collections.abc import Iterable

from django.http import HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.carrying_out import current_check, failures_shown, retained_units
from units.disposal.paper import PICKING, PickedUnit, picked_units
from units.domain.physical import PaperTotal
from units.models import Bordereau
from units.ui.paper import PAPER_HEADER, paper_cells
from units.views.disposal.bordereaux import get_bordereau
from units.views.paging import LazyList, exported
from vitamadmin.core.tables.layout import Cells
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS
from vitamadmin.web.logbook.detail import get_operation

# A page is what gets printed, so it holds any list that people would carry.
PER_PAGE = 2000
UNKNOWN_LOCATION = "Localisation inconnue"
_TEMPLATE = "units/disposal/picking.html"


@requires(Role.READER)
def picking_page(request: TenantRequest, bordereau_id: str) -> HttpResponseBase:
    bordereau = get_bordereau(request, bordereau_id)
    context = {"title": "Liste à exécuter", "bordereau": bordereau}
    is_done = bordereau.stage == Bordereau.Stage.DONE
    if not is_done and bordereau.stage != Bordereau.Stage.VISAED:
        return redirect(bordereau)
    check = get_operation(request, bordereau.closing["check"]) if is_done else current_check(bordereau)
    if check is None:
        return render(request, _TEMPLATE, context)
    source = get_operation(request, bordereau.closing["operation"]) if is_done else check
    has_paper = PICKING in source.files
    units = LazyList(check.result["count"], lambda: picked_units(source) if has_paper else _from_annex(check))
    if "export" in request.GET:
        title = f"Liste à exécuter du bordereau {bordereau.number}" + ("" if is_done else ", provisoire")
        paper_header = (*PAPER_HEADER, "Remarque") if has_paper else ()
        header = ("Cote", "Intitulé", "Dates extrêmes", *paper_header, "Fait", "Identifiant")
        return exported(
            request, title, header, (_cells(unit, has_paper=has_paper) for unit in units.read()), len(units)
        )
    context |= {
        "check": check,
        "has_doubts": not is_done and bool(failures_shown(check).total or check.result.get("frozen_above")),
        "page": units.page(request.GET.get("page"), PER_PAGE),
        "has_paper": has_paper,
        "paper": PaperTotal(*source.result.get("paper", ())),
        "unknown_location": UNKNOWN_LOCATION,
        "formats": TABLE_FORMATS,
    }
    return render(request, _TEMPLATE, context)


def _from_annex(check: Operation) -> Iterable[PickedUnit]:
    return (PickedUnit(row.guid, row.cote, row.title, row.dates) for row in retained_units(check))


def _cells(unit: PickedUnit, *, has_paper: bool) -> Cells:
    paper = unit.physical._replace(location=unit.location or UNKNOWN_LOCATION)
    located = (*paper_cells(paper), unit.remark) if has_paper else ()
    return (unit.cote, unit.title, unit.dates, *located, "☐", unit.guid)
