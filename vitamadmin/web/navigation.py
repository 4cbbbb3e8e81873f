"""The menu, the search box and the home page's panels. Each application adds its own from its `urls.py`."""

from collections.abc import Callable, Mapping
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


_entries: list[Section | SearchBox | Panel] = []


def register(*entries: Section | SearchBox | Panel) -> None:
    _entries.extend(entries)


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
    current = max((url for url in links if request.path.startswith(url)), key=len, default="")
    return {
        "menu": [{"url": url, "label": label, "current": url == current} for url, label in links.items()],
        "search_box": next((entry for entry in _entries if isinstance(entry, SearchBox)), None),
        "current_role": actor.role(tenant),
        "can_edit": actor.can(tenant, Role.ARCHIVIST) and not restricted,
        "can_correct": actor.can(tenant, Role.ARCHIVIST) and request.clearance.writes_description,
        "restricted": request.clearance.hides,
    }
