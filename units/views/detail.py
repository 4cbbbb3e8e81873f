"""The unit page."""

from django.http import Http404, HttpResponse
from django.shortcuts import render

from units.store.catalogue import catalogue_of, find_unit
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires


@requires(Role.READER)
def unit_page(request: TenantRequest, unit_id: str) -> HttpResponse:
    unit = find_unit(catalogue_of(request.tenant.number), unit_id)
    if unit is None:
        raise Http404
    return render(request, "base.html", {"title": unit.title})
