"""The home page's tour of the example, on a tenant that holds it."""

from typing import Any

from units.store.catalogue import catalogue_of
from units.store.rows import UnitName
from vitamadmin.demo.fonds import SHOWCASES
from vitamadmin.web.access import TenantRequest


def showcases(request: TenantRequest) -> dict[str, Any] | None:
    units = catalogue_of(request.tenant.number).units.with_ids(guid for guid, _ in SHOWCASES)
    titles = {unit.guid: unit.title for unit in units.rows(UnitName)}
    # A real fonds may happen to use one of these ids, but not most of them.
    if len(titles) <= len(SHOWCASES) // 2:
        return None
    return {"cases": [(guid, case, titles[guid]) for guid, case in SHOWCASES if guid in titles]}
