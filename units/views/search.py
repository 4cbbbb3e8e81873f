"""The list of units: the roots of the tree, or the results of a search."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from units.domain.description import FINAL_ACTIONS, LEVELS, AbridgedPath
from units.domain.ends import CONFLICT, end_label, is_date
from units.search.finder import select_units
from units.search.lines import DecidingEnd, ListedUnit, ListReader
from units.search.paper import list_paper, shows_paper
from units.search.selection import Selection
from units.store.lineages import first_path
from units.ui.access import visibility_of
from units.ui.paper import PAPER_HEADER, paper_cells
from units.ui.wording import VERDICT_HEADER, date_cell
from units.views.disposal.records import destroyed_matches
from units.views.mistakes import removed_matches
from units.views.paging import selection_page
from units.views.search_form import SearchForm, sort_headings
from units.views.transfer.records import transferred_matches
from vitamadmin.core.batches import batches
from vitamadmin.core.french import day, shortened
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.ticks import TICKS_PARAMETER, Ticks

# A longer path shows its root and its last steps.
SHOWN_STEPS = 4
# Below what a spreadsheet's cell holds.
EXPORTED_PATH = 32_000
EXPORT_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Date de début", "Date de fin"),
    *("Service producteur", "Sort final", "Fin de DUA", "DUA sans date : raison", "Règle de DUA déterminante"),
    *("Fin du délai de communicabilité", "Délai sans date : raison", "Règle de communicabilité déterminante"),
    *VERDICT_HEADER,
)


@honours_contract
@requires(Role.READER)
def search_page(request: TenantRequest) -> HttpResponseBase:
    ticks = Ticks(request, "unite")
    if request.method == "POST":
        return _with_ticks(request, ticks)
    visibility = visibility_of(request)
    catalogue = visibility.catalogue
    form = SearchForm(request.GET, catalogue, visibility)
    context: dict[str, Any] = {"title": "Unités archivistiques", "catalogue": catalogue, "form": form}
    context |= {"unit_count": visibility.count, "ticks": ticks.context(())}
    if not form.is_valid():
        return render(request, "units/search.html", context, status=400)
    criteria, today = form.criteria(), timezone.localdate()
    selection = select_units(catalogue, criteria, form.order(), visibility, for_pages="export" not in request.GET)
    read = ListReader(catalogue, str(today), visibility.lineages())
    with_paper = shows_paper(visibility)
    if "export" in request.GET:
        name = f"unites-tenant-{catalogue.tenant}-{today}"
        header = (*EXPORT_HEADER, *(PAPER_HEADER if with_paper else ()))
        cells = _exported(selection, read, with_paper=with_paper)
        return table_download(request.GET["export"], header, cells, name=name, title="Unités", count=len(selection))
    context |= selection_page(request, selection)
    rows = [_shown(line, today.isoformat()) for line in read(list(context["page"]))]
    context |= {
        "paper": list_paper(visibility, criteria, selection) if with_paper else None,
        "has_paper": any(row["physical"].stored for row in rows),
        "rows": rows,
        "ticks": ticks.context(row["node"].id for row in rows),
        "at_roots": criteria.roots,
        "branch": form.cleaned_data["branche"],
        "load": form.cleaned_data["chargement"],
        "sorts": sort_headings(selection.order),
        "formats": TABLE_FORMATS,
        "destroyed": destroyed_matches(visibility, criteria.cote),
        "transferred": transferred_matches(visibility, criteria.cote),
        "removed": None if request.clearance.hides else removed_matches(catalogue, criteria.words),
    }
    return render(request, "units/search.html", context)


def _with_ticks(request: TenantRequest, ticks: Ticks) -> HttpResponseBase:
    """Leads to another page of the list, or to the export or the correction of the ticked units."""
    if ticks.is_browsing or ticks.is_lost:
        return ticks.browse()
    is_export = "exporter" in request.POST
    if not is_export:
        request.actor.require(request.tenant.number, Role.ARCHIVIST)
    search = ticks.kept_in(request.GET)
    selection = {"recherche": search.urlencode(), TICKS_PARAMETER: search.get(TICKS_PARAMETER, "")}
    return redirect(reverse("units:export" if is_export else "units:correct-many", query=selection))


def _shown(line: ListedUnit, today: str) -> dict[str, Any]:
    node, path = line.node, list[object](first_path(line.node))
    return {
        "node": node,
        "cote": line.cote,
        "physical": line.physical,
        "level": LEVELS.get(node.level, node.level),
        "path": AbridgedPath.of(path, longest=SHOWN_STEPS, head=1, tail=SHOWN_STEPS - 2).steps(None),
        "other_parents": max(len(node.named_parents) - 1, 0),
        "dates": _extreme_dates(day(line.start_date), day(line.end_date)),
        "appraisal": _shown_deadline(line.appraisal, today),
        "access": _shown_deadline(line.access, today),
        "final_action": FINAL_ACTIONS[line.final_action],
        "disposal": line.disposal,
        "access_verdict": line.access_verdict,
        "conflict": line.final_action == CONFLICT,
    }


def _extreme_dates(start: str, end: str) -> str:
    return start if start == end else f"{start or '…'}\N{NO-BREAK SPACE}– {end or '…'}"


def _shown_deadline(deadline: DecidingEnd, today: str) -> dict[str, Any]:
    end, rule = deadline
    return {"label": end_label(end), "dated": is_date(end), "reached": end <= today, "rule": rule}


def _exported(selection: Selection, read: ListReader, *, with_paper: bool) -> Iterator[Cells]:
    producer = producer_labels(selection.catalogue.tenant)
    for keys in batches(selection):
        for line in read(keys):
            node = line.node
            path = shortened(" › ".join([step.title for step in first_path(node)]), EXPORTED_PATH)
            yield (
                *(node.id, line.cote, node.title, LEVELS.get(node.level, node.level), path),
                *map(date_cell, (line.start_date, line.end_date)),
                *(producer(node.agency), FINAL_ACTIONS[line.final_action]),
                *_exported_deadline(line.appraisal),
                *_exported_deadline(line.access),
                *(line.disposal.label, line.disposal.motive, line.access_verdict),
                *(paper_cells(line.physical) if with_paper else ()),
            )


def _exported_deadline(deadline: DecidingEnd) -> Cells:
    end, rule = deadline
    named = f"{rule.id} – {rule.title} ({rule.duration_label})" if rule else None
    return (date.fromisoformat(end), None, named) if is_date(end) else (None, end_label(end), named)
