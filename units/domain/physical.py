"""The paper that a unit describes: its length on the shelves, its articles and where it is. Unknown is never zero."""

from typing import NamedTuple

from units.domain.description import Content

PHYSICAL = "#physical"
METRES, ARTICLES, LOCATION = "LinearMetres", "Articles", "Location"


class Physical(NamedTuple):
    metres: float | None = None
    articles: int | None = None
    location: str = ""

    @classmethod
    def of(cls, content: Content) -> "Physical":
        stored = content.get(PHYSICAL, {})
        return cls(stored.get(METRES), stored.get(ARTICLES), stored.get(LOCATION, ""))

    @property
    def stored(self) -> dict[str, object] | None:
        """The value of `#physical`. None if nothing is known."""
        known = {METRES: self.metres, ARTICLES: self.articles, LOCATION: self.location or None}
        return {name: value for name, value in known.items() if value is not None} or None
