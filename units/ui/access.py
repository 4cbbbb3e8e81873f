"""What an address names, if the reader may see it."""

from django.http import Http404

from units.models import Catalogue, Unit
from units.models.disposal import NumberedList
from units.search.departures import shows_list
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.web.access import TenantRequest


def visibility_of(request: TenantRequest) -> Visibility:
    return Visibility(catalogue_of(request.tenant.number), request.clearance)


def may_see(request: TenantRequest, bordereau: NumberedList) -> bool:
    """For a bordereau d’élimination or de versement, and all that goes with it. If not, answer 404."""
    if bordereau.tenant != request.tenant.number:
        return False
    return not request.clearance.hides or shows_list(visibility_of(request), bordereau)


def get_unit(request: TenantRequest, unit_id: str) -> tuple[Catalogue, Unit]:
    catalogue = catalogue_of(request.tenant.number)
    unit = Visibility(catalogue, request.clearance).find(unit_id)
    if unit is None:
        raise Http404
    return catalogue, unit
