"""The home page's tour of the example, on a tenant that holds it."""

from typing import Any

from units.store.catalogue import catalogue_of
from vitamadmin.demo.fonds import SHOWCASES
from vitamadmin.storage.lookups import Among
from vitamadmin.web.access import TenantRequest


def showcases(request: TenantRequest) -> dict[str, Any] | None:
    units = catalogue_of(request.tenant.number).units.filter(Among("guid", dict(SHOWCASES)))
    titles = dict(units.values_list("guid", "title"))
    # A real fonds may happen to use one of these ids, but not most of them.
    if len(titles) <= len(SHOWCASES) // 2:
        return None
    return {"cases": [(guid, case, titles[guid]) for guid, case in SHOWCASES if guid in titles]}
