"""Finding units for the admin site: by id or through the text index, with no count and no offset."""

from units.models import Catalogue, Unit
from units.store.catalogue import find_unit
from vitamadmin.core.words import search_words

_MOST_WORDS = 20


def find_units(catalogue: Catalogue, query: str, count: int, after: int = 0) -> list[Unit]:
    """In the order of their keys, from the first past `after`. The unit whose id is typed comes first."""
    first, last = catalogue.keys
    # One range, within the visible one: given two lower bounds, SQLite scans from the lesser.
    units = Unit.objects.filter(key__range=(max(first, min(after, last) + 1), last))
    named = find_unit(catalogue, query) if query else None
    if query:
        units = units.with_words(search_words(query)[:_MOST_WORDS])
    found = Unit.objects.in_order(list(units.order_by("key").values_list("key", flat=True)[: count + 1]))
    others = [unit for unit in found if unit != named]
    return ([named, *others] if named and not after else others)[:count]
