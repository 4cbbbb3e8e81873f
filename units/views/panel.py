"""Units on the home page."""

from typing import Any

from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from vitamadmin.web.access import TenantRequest, honours_contract


@honours_contract
def units_panel(request: TenantRequest) -> dict[str, Any]:
    return {"count": Visibility(catalogue_of(request.tenant.number), request.clearance).count}
