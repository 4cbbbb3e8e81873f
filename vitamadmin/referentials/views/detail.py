"""The page of one record."""

from collections.abc import Iterator

from django.http import Http404, HttpResponse
from django.shortcuts import render

from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.fields import references
from vitamadmin.referentials.domain.kind import ADMIN_TENANT, ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.views.access import admin_url, page_context, reading_role, record_url, templates_of
from vitamadmin.referentials.views.values import Facts, Value
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires

_CHANGES_SHOWN = 20
_IN_HEADING = ("Name", "Status")


@requires(Role.READER)
def detail_page(request: TenantRequest, kind: ReferentialKind, identifier: str) -> HttpResponse:
    context = page_context(request, kind)
    entry = store.entries(kind.name, request.tenant.number, [identifier]).get(identifier)
    if entry is None:
        raise Http404
    fields = [field for field in kind.fields[1:] if field.name not in _IN_HEADING]
    context |= {
        "title": entry.record["Name"],
        "identifier": identifier,
        "record": entry.record,
        "entry": entry,
        "facts": Facts(request, kind, entry.record).of(fields, entry.record),
        "users": list(_users(request, kind, identifier)),
        "changes": _changes(request, kind, identifier),
        "change_url": admin_url(kind, "change", entry.guid) if entry.guid and context["may_change"] else "",
    }
    return render(request, templates_of(kind, "detail"), context)


def _users(request: TenantRequest, kind: ReferentialKind, identifier: str) -> Iterator[Value]:
    """The records that name this one."""
    here = request.tenant.number
    for other in KINDS.values():
        if other.replace or not request.actor.can(here, reading_role(other)):
            continue
        for code, record in store.records(other.name, here).items():
            named = {
                (field.target, value)
                for field, _, tenant, value in references(other.fields, record)
                if tenant in (None, here)
            }
            if (kind.name, identifier) in named:
                yield Value(record["Name"], record_url(other.name, code), f"{other.singular} {code}")


def _changes(request: TenantRequest, kind: ReferentialKind, identifier: str) -> list[Operation]:
    """A platform-wide record is changed in the logbook of another tenant."""
    tenant = request.tenant.number
    if not kind.update_event or (kind.shared and tenant != ADMIN_TENANT):
        return []
    updates = Operation.objects.filter(tenant=tenant, workflow=kind.update_event, subject=identifier)
    return list(updates.order_by("-started")[:_CHANGES_SHOWN])
