"""Who sees which referential, and what its pages have in common."""

from django.contrib import admin
from django.urls import reverse

from vitamadmin.referentials import models
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.operations import may_change
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest

# They tell what each application may do, on every tenant.
_CONFIDENTIAL = ("contexts", "securityprofiles")


def reading_role(kind: ReferentialKind) -> Role:
    return Role.ADMINISTRATOR if kind.name in _CONFIDENTIAL else Role.READER


def page_context(request: TenantRequest, kind: ReferentialKind) -> Json:
    """Raises PermissionDenied."""
    request.actor.require(request.tenant.number, reading_role(kind))
    allowed = may_change(request.actor, request.tenant.number, kind) and not request.clearance.restricts
    return {
        "kind": kind,
        "may_change": allowed,
        "list_url": reverse(f"referentials:{kind.name}"),
        "import_url": reverse(f"referentials:{kind.name}-import"),
        "add_url": admin_url(kind, "add") if allowed else "",
    }


def admin_url(kind: ReferentialKind, view: str, *args: str) -> str:
    """Empty for a referential whose records are not edited one by one."""
    if not (hasattr(models, kind.model) and admin.site.is_registered(getattr(models, kind.model))):
        return ""
    return reverse(f"admin:referentials_{kind.model.lower()}_{view}", args=args)


def preview_url(kind: ReferentialKind, draft: str, filename: str, *, adding: bool) -> str:
    query = {"draft": draft, "filename": filename} | ({"adding": "1"} if adding else {})
    return reverse(f"referentials:{kind.name}-import", query=query)


def record_url(kind: str, identifier: str) -> str:
    return reverse(f"referentials:{kind}-detail", args=[identifier])


def templates_of(kind: ReferentialKind, page: str) -> list[str]:
    return [f"referentials/{kind.name}/{page}.html", f"referentials/{page}.html"]
