"""The unit that an address names, if the reader may see it."""

from django.http import Http404

from units.models import Catalogue, Unit
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.web.access import TenantRequest


def get_unit(request: TenantRequest, unit_id: str) -> tuple[Catalogue, Unit]:
    catalogue = catalogue_of(request.tenant.number)
    unit = Visibility(catalogue, request.clearance).find(unit_id)
    if unit is None:
        raise Http404
    return catalogue, unit
