"""The units with which one shares its cote, among those that the reader may see."""

from units.domain.description import Content, cote_keys
from units.search.visibility import Visibility
from units.store.catalogue import names_of
from units.store.cotes import holders
from units.store.rows import UnitName

NAMED = 5


def sharing_cote(visibility: Visibility, key: int, content: Content) -> list[UnitName]:
    """The first few that have a cote of this description, other than the unit itself."""
    found = holders(visibility.catalogue.keys, cote_keys(content))
    others = sorted({other for units in found.values() for other in units} - {key})
    return sorted(names_of(list(visibility.among(others))[:NAMED]).values()) if others else []
