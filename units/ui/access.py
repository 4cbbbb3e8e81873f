"""What an address names, if the reader may see it."""

from django.http import Http404

from units.models import AgreementRequest, Catalogue, Unit
from units.models.disposal import NumberedList
from units.search.departures import shows_list
from units.search.reach import Reach
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest


def visibility_of(request: TenantRequest) -> Visibility:
    return Visibility(catalogue_of(request.tenant.number), request.clearance)


def may_see(request: TenantRequest, bordereau: NumberedList | AgreementRequest) -> bool:
    """For a bordereau d’élimination or de versement, and all that goes with it. If not, answer 404."""
    if bordereau.tenant != request.tenant.number:
        return False
    return not request.clearance.hides or shows_list(visibility_of(request), bordereau)


def may_correct(request: TenantRequest, unit: Unit, *, bears_on_disposal: bool = False) -> bool:
    """Whether « Corriger » would open for a visible unit; with `bears_on_disposal`, on its DUA and holds too."""
    clearance = request.clearance
    if not request.actor.can(request.tenant.number, Role.ARCHIVIST):
        return False
    if not clearance.restricts:
        return True
    if bears_on_disposal and not clearance.writes_management:
        return False
    reach = Reach(catalogue_of(request.tenant.number), clearance)
    return not reach.of_branches([unit.key], bears_on_disposal=bears_on_disposal)


def get_unit(request: TenantRequest, unit_id: str) -> tuple[Catalogue, Unit]:
    visibility = visibility_of(request)
    unit = visibility.find(unit_id)
    if unit is None:
        raise Http404
    return visibility.catalogue, unit
