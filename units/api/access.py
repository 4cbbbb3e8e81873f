"""Which units a caller may see and change. Every route that reads or selects units starts here."""

from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.api.callers import refuse_for_contract
from vitamadmin.api.requests import ApiRequest


def visibility_of(request: ApiRequest) -> Visibility:
    return Visibility(catalogue_of(request.tenant), request.clearance)


def require_writing(request: ApiRequest, *, management: bool = False) -> None:
    """`management` is for any change other than to the description."""
    if not request.clearance.writes_description:
        refuse_for_contract(request, "ne permet pas de modifier les unités (UPDATE_UNIT_PERMISSION)")
    if management and not request.clearance.writes_management:
        refuse_for_contract(request, "ne permet de modifier que la description (UPDATE_UNIT_DESC_PERMISSION)")
