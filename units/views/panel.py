"""Units on the home page."""

from typing import Any

from units.store.catalogue import catalogue_of
from vitamadmin.web.access import TenantRequest


def units_panel(request: TenantRequest) -> dict[str, Any]:
    return {"count": catalogue_of(request.tenant.number).unit_count}
