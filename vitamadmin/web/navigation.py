"""The menu, the search box and the parts of the home page. Each application adds its own from its `urls.py`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

from django.http import HttpRequest
from django.urls import resolve, reverse

from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, is_open_to

# The menu's entries. Each gathers the sections from its order up to the next one's, so a new page adds no entry.
HEADINGS = {
    0: "Règles",
    20: "Unités",
    30: "Échéances et gels",
    40: "Éliminations et versements",
    80: "Journal",
    85: "Administration",
}


@dataclass(frozen=True, slots=True)
class Section:
    label: str
    url_name: str
    order: int
    role: Role = Role.READER
    # The names of its pages whose addresses are not below its own.
    also: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        return HEADINGS[max(order for order in HEADINGS if order <= self.order)]


@dataclass(frozen=True, slots=True)
class Link:
    label: str
    url: str
    current: bool


@dataclass(frozen=True, slots=True)
class SearchBox:
    """Sends its text to that page as `?q=`."""

    label: str
    url_name: str


@dataclass(frozen=True, slots=True)
class Panel:
    template: str
    # The template's context; None leaves the panel out.
    context: Callable[[TenantRequest], Mapping[str, Any] | None]
    order: int
    wide: bool = False


@dataclass(frozen=True, slots=True)
class Reminder:
    """A number of things that need attention, with the address of their list."""

    count: int
    singular: str
    plural: str
    url: str
    advice: str

    @property
    def label(self) -> str:
        return self.singular if self.count < 2 else self.plural


@dataclass(frozen=True, slots=True)
class Watch:
    """A source of reminders. It runs at each visit of the home page, so its cost must not grow with the tenant."""

    reminders: Callable[[TenantRequest], Iterable[Reminder]]
    order: int
    role: Role = Role.READER


Entry = Section | SearchBox | Panel | Watch
_entries: list[Entry] = []


def register(*entries: Entry) -> None:
    _entries.extend(entries)


def watches() -> list[Watch]:
    return sorted((entry for entry in _entries if isinstance(entry, Watch)), key=lambda watch: watch.order)


def panels() -> list[Panel]:
    return sorted((entry for entry in _entries if isinstance(entry, Panel)), key=lambda panel: panel.order)


def _menus(request: TenantRequest) -> tuple[list[Link], list[Link]]:
    """The entries that this account may open, and the sections of the one that it is in."""
    sections = sorted((entry for entry in _entries if isinstance(entry, Section)), key=lambda section: section.order)
    owners = {reverse(name): section for section in sections for name in (section.url_name, *section.also)}
    current = owners.get(max((url for url in owners if request.path.startswith(url)), key=len, default=""))
    groups: dict[str, list[Link]] = {}
    for section in sections:
        url = reverse(section.url_name)
        if request.actor.can(request.tenant.number, section.role) and is_open_to(request, resolve(url).func):
            groups.setdefault(section.heading, []).append(Link(section.label, url, section is current))

    menu, submenu = [], []
    for heading, links in groups.items():
        if len(links) == 1:
            menu.append(links[0])
            continue
        is_current = any(link.current for link in links)
        menu.append(Link(heading, links[0].url, is_current))
        if is_current:
            submenu = links
    return menu, submenu


def shell(request: HttpRequest) -> dict[str, Any]:
    """The context processor that `base.html` reads."""
    if not hasattr(request, "tenant"):
        return {}
    request = cast("TenantRequest", request)
    actor, tenant = request.actor, request.tenant.number
    restricted = request.clearance.restricts
    menu, submenu = _menus(request)
    boxes = (entry for entry in _entries if isinstance(entry, SearchBox))
    return {
        "menu": menu,
        "submenu": submenu,
        "search_box": next(boxes, None) if actor.can(tenant, Role.READER) else None,
        "current_role": actor.role(tenant),
        "can_edit": actor.can(tenant, Role.ARCHIVIST) and not restricted,
        "can_correct": actor.can(tenant, Role.ARCHIVIST) and request.clearance.writes_description,
        "restricted": request.clearance.hides,
    }
