"""The paper that a unit describes: its length on the shelves, its articles and where it is. Unknown is never zero."""

from collections.abc import Iterable
from typing import NamedTuple

from units.domain.description import LOCATION, PHYSICAL, Content
from vitamadmin.core.french import counted, number

__all__ = ["ARTICLES", "LOCATION", "METRES", "MOST_ARTICLES", "MOST_METRES", "PHYSICAL", "PaperTotal", "Physical"]

METRES, ARTICLES = "LinearMetres", "Articles"
# For one unit. The largest repositories hold a few hundred kilometres.
MOST_METRES, MOST_ARTICLES = 1_000_000, 100_000_000


def metres_text(millimetres: int) -> str:
    """« 0,40 ml », with a third decimal only where there is one."""
    whole, rest = divmod(millimetres, 1000)
    return f"{number(whole)},{f'{rest:03}'.removesuffix('0')}\N{NO-BREAK SPACE}ml"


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

    @property
    def millimetres(self) -> int | None:
        """What totals add up, so that they are exact. However thin, paper never rounds to nothing."""
        if self.metres is None:
            return None
        return max(round(self.metres * 1000), 1 if self.metres else 0)

    @property
    def metres_text(self) -> str:
        return "" if self.millimetres is None else metres_text(self.millimetres)

    @property
    def articles_text(self) -> str:
        return "" if self.articles is None else counted(self.articles, "article")

    @property
    def text(self) -> str:
        """« 0,40 ml ; 6 articles ; Épi 2 »."""
        return "\N{NO-BREAK SPACE}; ".join(filter(None, (self.metres_text, self.articles_text, self.location)))


class PaperTotal(NamedTuple):
    """A sum, with the number of units that gave each figure, and of those that should have."""

    millimetres: int = 0
    articles: int = 0
    with_metres: int = 0
    with_articles: int = 0
    without_metres: int = 0
    without_articles: int = 0

    @classmethod
    def unknown(cls, count: int) -> "PaperTotal":
        return cls(without_metres=count, without_articles=count)

    @classmethod
    def sum(cls, totals: Iterable["PaperTotal"]) -> "PaperTotal":
        return cls(*map(sum, zip(*totals, strict=True)))

    @property
    def is_known(self) -> bool:
        return bool(self.with_metres or self.with_articles)

    @property
    def known_metres(self) -> str:
        """Empty, and never « 0 ml », if no unit has any."""
        return metres_text(self.millimetres) if self.with_metres else ""

    @property
    def metres_text(self) -> str:
        """« 12,40 ml, et 3 unités sans métrage »."""
        unknown = f"{counted(self.without_metres, 'unité')} sans métrage" if self.without_metres else ""
        return ", et ".join(filter(None, (self.known_metres, unknown)))

    @property
    def articles_text(self) -> str:
        """Empty if no unit has any: an office that never counts its articles is not told so at each total."""
        if not self.with_articles:
            return ""
        return ("au moins " if self.without_articles else "") + counted(self.articles, "article")

    @property
    def text(self) -> str:
        return "\N{NO-BREAK SPACE}; ".join(filter(None, (self.metres_text, self.articles_text)))
