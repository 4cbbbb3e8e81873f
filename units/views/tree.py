"""The tree of units. An address says where it is opened, and gives htmx only the part that changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import Http404, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.vary import vary_on_headers
from django_htmx.http import HttpResponseClientRedirect

from units.domain.description import LEVELS
from units.domain.lineage import StoredNode
from units.search.lines import ListedUnit, ListReader
from units.search.tree import SORTED, FolderPage, Tree, way_down
from units.search.visibility import Visibility
from units.ui.access import visibility_of
from vitamadmin.core.french import date_range
from vitamadmin.logbook.previews import digest_of
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires

# Opened at a deeper unit, the tree starts this many levels above it.
LEVELS_SHOWN = 8
OTHER_PARENTS_SHOWN = 3


class View(StrEnum):
    """What an address asks of its unit."""

    UNFOLDED = "deplie"
    FOLDED = "replie"
    # The page of its folder on which it lies.
    PAGE = "page"


@dataclass(frozen=True, slots=True)
class Place:
    """A unit that has several parents lies in several places. `detours` tells them apart: see `way_down`."""

    unit_id: str
    detours: tuple[tuple[str, str], ...] = ()

    @classmethod
    def at_end_of(cls, way: Sequence[StoredNode]) -> "Place":
        steps = ((child, parent) for parent, child in pairwise(way) if parent.id != child.named_parents[0].id)
        return cls(way[-1].id, tuple((child.id, parent.id) for child, parent in steps))

    @property
    def anchor(self) -> str:
        return f"u-{digest_of(self.unit_id, self.detours)[:12]}"

    def url(self, view: View = View.UNFOLDED) -> str:
        query = {"unite": [self.unit_id], "par": [".".join(detour) for detour in self.detours]}
        if view is not View.UNFOLDED:
            query["vue"] = [view.value]
        return reverse("units:tree", query=query, fragment=self.anchor)


@dataclass(slots=True)
class Row:
    line: ListedUnit
    place: Place
    is_folder: bool
    other_parents: list[StoredNode]
    content: "Listing | None" = None

    @property
    def level(self) -> str:
        return LEVELS.get(self.line.node.level, self.line.node.level)

    @property
    def dates(self) -> str:
        return date_range(self.line.start_date, self.line.end_date)

    @property
    def toggle_url(self) -> str:
        return self.place.url(View.FOLDED if self.content else View.UNFOLDED)

    @property
    def elsewhere(self) -> list[tuple[str, str]]:
        """The title of each of its first other parents, with the address of its place there."""
        node = self.line.node
        return [
            (parent.title, Place.at_end_of(way_down(node, {node.id: parent.id})).url())
            for parent in self.other_parents[:OTHER_PARENTS_SHOWN]
        ]

    @property
    def more_parents(self) -> int:
        return len(self.other_parents[OTHER_PARENTS_SHOWN:])


@dataclass(slots=True)
class Listing:
    """A page of a folder. `way` leads to that folder, and is empty at the top."""

    way: list[StoredNode]
    page: FolderPage
    rows: list[Row]
    previous_url: str
    next_url: str

    @property
    def last_rank(self) -> int:
        return self.page.rank + len(self.page.keys) - 1


class _Reader:
    def __init__(self, visibility: Visibility) -> None:
        self._tree, self._lineages = Tree(visibility), visibility.lineages()
        self._read = ListReader(visibility.catalogue, visibility.today, self._lineages)

    def way_to(self, key: int, detours: dict[str, str]) -> list[StoredNode]:
        return way_down(self._lineages.node(key), detours)

    def listing(self, way: list[StoredNode], showing: int | None = None) -> Listing:
        page = self._tree.page(way[-1].key if way else self._tree.top, showing)
        previous_url, next_url = (self._page_url(way, key) for key in (page.previous, page.next))
        return Listing(way, page, self.rows(way, page.keys), previous_url, next_url)

    def rows(self, way: list[StoredNode], keys: list[int]) -> list[Row]:
        folders = self._tree.folders_among(keys)
        rows = []
        for line in self._read(keys):
            others = [parent for parent in line.node.named_parents if way and parent.key != way[-1].key]
            rows.append(Row(line, Place.at_end_of([*way, line.node]), line.node.key in folders, others))
        return rows

    def opened(self, way: list[StoredNode], start: int, *, unfolds_last: bool) -> Listing:
        """The folder that holds `way[start]`, unfolded down to the end of the way."""
        listing = self.listing(way[:start], way[start].key)
        for row in listing.rows:
            if row.line.node.key != way[start].key:
                continue
            if start + 1 < len(way):
                row.content = self.opened(way, start + 1, unfolds_last=unfolds_last)
            elif unfolds_last and row.is_folder:
                row.content = self.listing(way)
        return listing

    def summit(self, way: list[StoredNode]) -> Listing:
        """A folder that is alone on its level is unfolded: there is nothing else to choose."""
        listing = self.listing(way)
        if len(listing.rows) == 1 and listing.rows[0].is_folder and len(way) + 1 < LEVELS_SHOWN:
            [row] = listing.rows
            row.content = self.summit([*way, row.line.node])
        return listing

    def _page_url(self, way: list[StoredNode], first: int | None) -> str:
        node = self._lineages.nodes([first]).get(first) if first is not None else None
        return Place.at_end_of([*way, node]).url(View.PAGE) if node else ""


@honours_contract
@requires(Role.READER)
@vary_on_headers("HX-Request")
def tree_page(request: TenantRequest) -> HttpResponseBase:
    visibility = visibility_of(request)
    catalogue = visibility.catalogue
    reader, view = _Reader(visibility), _view(request)
    context: dict[str, Any] = {"title": "Arborescence", "catalogue": catalogue, "most_sorted": SORTED}
    if not request.GET.get("unite"):
        return render(request, "units/tree/page.html", context | {"listing": reader.summit([])})
    unit = visibility.find(request.GET["unite"])
    if unit is None:
        if request.htmx:
            messages.warning(request, "Cette unité n’est plus dans l’arborescence, que voici à jour.")
            return HttpResponseClientRedirect(reverse("units:tree"))
        raise Http404
    way = reader.way_to(unit.key, dict(detour.partition(".")[::2] for detour in request.GET.getlist("par")))
    if request.htmx and view is View.PAGE:
        context |= {"listing": reader.listing(way[:-1], unit.key), "focused": Place.at_end_of(way)}
        return render(request, "units/tree/listing.html", context)
    if request.htmx:
        [row] = reader.rows(way[:-1], [unit.key])
        if view is View.UNFOLDED and row.is_folder:
            row.content = reader.listing(way)
        return render(request, "units/tree/row.html", context | {"row": row})
    start = max(len(way) - LEVELS_SHOWN, 0)
    context |= {
        "listing": reader.opened(way, start, unfolds_last=view is View.UNFOLDED),
        "focused": Place.at_end_of(way),
        "current": None if view is View.PAGE else Place.at_end_of(way),
        "above": way[start - 1] if start else None,
        "above_url": Place.at_end_of(way[:start]).url() if start else "",
        "levels_above": start,
    }
    return render(request, "units/tree/page.html", context)


def _view(request: TenantRequest) -> View:
    try:
        return View(request.GET.get("vue", View.UNFOLDED))
    except ValueError:
        raise BadRequest("Cette vue de l’arborescence n’existe pas.") from None
