"""The list to carry out: what to take off the shelves, by location."""

from collections.abc import Iterable

from django.http import HttpResponseBase
from django.shortcuts import redirect, render

from units.disposal.bordereaux import document_of
from units.disposal.carrying_out import current_check, failures_shown, retained_units
from units.disposal.paper import PICKING, PickedUnit, picked_units
from units.domain.physical import PaperTotal
from units.models import Bordereau
from units.ui.paper import PAPER_HEADER, paper_cells
from units.views.disposal.bordereaux import get_bordereau
from units.views.paging import LazyList, exported
from vitamadmin.core.tables.layout import Cells
from vitamadmin.core.words import human_order
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import TABLE_FORMATS
from vitamadmin.web.logbook.detail import get_operation

# A page is what gets printed, so it holds any list that people would carry.
PER_PAGE = 2000
UNKNOWN_LOCATION = "Localisation inconnue"
_TEMPLATE = "units/disposal/picking.html"


@honours_contract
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
    hides = request.clearance.hides
    # The file is there if any unit of the tenant has paper.
    has_paper = PICKING in source.files and (not hides or document_of(bordereau).has_paper)
    units = LazyList(check.result["count"], lambda: _picked(source, hides=hides) if has_paper else _from_annex(check))
    if "export" in request.GET:
        title = f"Liste à exécuter du bordereau {bordereau.number}" + ("" if is_done else ", provisoire")
        paper_header = (*PAPER_HEADER, "Remarque") if has_paper else ()
        header = ("Cote", "Intitulé", "Dates extrêmes", *paper_header, "Fait", "Identifiant")
        return exported(
            request, title, header, (_cells(unit, has_paper=has_paper) for unit in units.read()), len(units)
        )
    context |= {
        "check": check,
        "has_doubts": not (is_done or hides) and bool(failures_shown(check).total or check.result.get("frozen_above")),
        "page": units.page(request.GET.get("page"), PER_PAGE),
        "has_paper": has_paper,
        "paper": PaperTotal(*source.result.get("paper", ())),
        "unknown_location": UNKNOWN_LOCATION,
        "formats": TABLE_FORMATS,
    }
    return render(request, _TEMPLATE, context)


def _picked(source: Operation, *, hides: bool) -> Iterable[PickedUnit]:
    """The list names a folder that stays, but not by its id. So no contract can tell whether it shows it."""
    if not hides:
        return picked_units(source)
    units = list(picked_units(source))
    inside = (unit._replace(location="", within="son dossier") for unit in units if unit.to_extract)
    return [*(unit for unit in units if not unit.to_extract), *sorted(inside, key=lambda unit: human_order(unit.cote))]


def _from_annex(check: Operation) -> Iterable[PickedUnit]:
    return (PickedUnit(row.guid, row.cote, row.title, row.dates) for row in retained_units(check))


def _cells(unit: PickedUnit, *, has_paper: bool) -> Cells:
    paper = unit.physical._replace(location=unit.location or UNKNOWN_LOCATION)
    located = (*paper_cells(paper), unit.remark) if has_paper else ()
    return (unit.cote, unit.title, unit.dates, *located, "☐", unit.guid)
