"""Cheap estimates of whether work on some units is too long for a request."""

from collections.abc import Callable, Collection

from django.conf import settings

from units.models import Catalogue
from units.search.visibility import Visibility
from units.store.hierarchy import Hierarchy
from vitamadmin.web.jobs import deferring

# To read a unit's deadlines costs far less than to write it.
_COUNTED_FOR_ONE = 50


def reaches_many(catalogue: Catalogue, keys: Callable[[], Collection[int]]) -> bool:
    """Counts the units with all that they hold. In a small tenant, `keys` is not even called."""
    if not deferring.is_long(catalogue.unit_count):
        return False
    chosen = keys()
    room = deferring.AT_ONCE - len(chosen)
    return room < 0 or Hierarchy(catalogue).has_more_below(chosen, room, settings.LIMITS.hierarchy_depth)


def has_many_deadlines(visibility: Visibility) -> bool:
    """Under a contract no tally answers, so each visible unit is read."""
    return visibility.clearance.hides and deferring.is_long(visibility.count // _COUNTED_FOR_ONE)
