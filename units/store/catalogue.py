"""The way in to a tenant's units. Every reader starts here, so none sees another tenant's, or half a load."""

from collections.abc import Iterable

from django.db import models

from units.models import SERIAL_BITS, Catalogue, Unit, base_key
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among


def catalogue_of(tenant: int) -> Catalogue:
    return Catalogue.objects.filter(tenant=tenant).first() or Catalogue(tenant=tenant, last_key=base_key(tenant))


def find_unit(catalogue: Catalogue, guid: str) -> Unit | None:
    return next(iter(catalogue.units.filter(guid=guid)), None)


def keys_by_guid(catalogue: Catalogue, guids: Iterable[str]) -> dict[str, int]:
    """Ids that no visible unit has are left out."""
    found: dict[str, int] = {}
    for batch in batches(guids) if catalogue.unit_count else ():
        found.update(read_rows(catalogue.units.filter(Among("guid", batch)), ["guid", "key"]))
    return found


def whole_range(tenant: int) -> tuple[int, int]:
    """Every key that the tenant can have, published or not."""
    return base_key(tenant), base_key(tenant) + (1 << SERIAL_BITS) - 1


def next_key(model: type[models.Model], tenant: int) -> int:
    """For a table with its own serial numbers. Only under the tenant's write lock."""
    last = read_rows(model._default_manager.filter(key__range=whole_range(tenant)).order_by("-key"), ["key"], 1)
    return int(last[0][0] if last else base_key(tenant)) + 1
