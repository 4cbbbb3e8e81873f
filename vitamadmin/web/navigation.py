"""The menu, the search box and the parts of the home page. Each application adds its own from its `urls.py`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

from django.http import HttpRequest
from django.urls import resolve, reverse

from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, is_open_to


@dataclass(frozen=True, slots=True)
class Section:
    label: str
    url_name: str
    order: int
    role: Role = Role.READER
    # The names of its pages whose addresses are not below its own.
    also: tuple[str, ...] = ()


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


Entry = Section | SearchBox | Panel | Watch
_entries: list[Entry] = []


def register(*entries: Entry) -> None:
    _entries.extend(entries)


def watches() -> list[Watch]:
    return sorted((entry for entry in _entries if isinstance(entry, Watch)), key=lambda watch: watch.order)


def panels() -> list[Panel]:
    return sorted((entry for entry in _entries if isinstance(entry, Panel)), key=lambda panel: panel.order)


def shell(request: HttpRequest) -> dict[str, Any]:
    """The context processor that `base.html` reads."""
    if not hasattr(request, "tenant"):
        return {}
    request = cast("TenantRequest", request)
    actor, tenant = request.actor, request.tenant.number
    sections = sorted((entry for entry in _entries if isinstance(entry, Section)), key=lambda section: section.order)
    links = {reverse(section.url_name): section.label for section in sections if actor.can(tenant, section.role)}
    if restricted := request.clearance.restricts:
        links = {url: label for url, label in links.items() if is_open_to(request, resolve(url).func)}
    owners = {reverse(name): item.label for item in sections for name in (item.url_name, *item.also)}
    current = owners.get(max((url for url in owners if request.path.startswith(url)), key=len, default=""))
    return {
        "menu": [{"url": url, "label": label, "current": label == current} for url, label in links.items()],
        "search_box": next((entry for entry in _entries if isinstance(entry, SearchBox)), None),
        "current_role": actor.role(tenant),
        "can_edit": actor.can(tenant, Role.ARCHIVIST) and not restricted,
        "can_correct": actor.can(tenant, Role.ARCHIVIST) and request.clearance.writes_description,
        "restricted": request.clearance.hides,
    }
