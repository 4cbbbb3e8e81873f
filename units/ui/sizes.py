"""Cheap estimates of whether work on some units is too long for a request."""

from collections.abc import Callable, Collection

from django.conf import settings

from units.models import Catalogue
from units.store.hierarchy import Hierarchy
from vitamadmin.web.jobs import deferring


def reaches_many(catalogue: Catalogue, keys: Callable[[], Collection[int]]) -> bool:
    """Counts the units with all that they hold. In a small tenant, `keys` is not even called."""
    if not deferring.is_long(catalogue.unit_count):
        return False
    chosen = keys()
    room = deferring.AT_ONCE - len(chosen)
    return room < 0 or Hierarchy(catalogue).has_more_below(chosen, room, settings.LIMITS.hierarchy_depth)
