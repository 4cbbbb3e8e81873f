"""An archivist's decision to let a unit go despite its contradictions (« passer outre »).

It is kept in the unit's description, so it is sealed, versioned and exported with it. It names each contradiction by
its facts, so it covers nothing that its author did not see: it lapses when a date, a rule or the tableau changes them.
"""

from collections.abc import Iterable
from typing import NamedTuple

from units.domain.contradictions import Contradiction
from units.domain.description import Content

OVERRIDE = "#override"


class Override(NamedTuple):
    reason: str
    author: str
    day: str
    # The `facts_of` each contradiction that it sets aside.
    contradictions: tuple[str, ...]

    @classmethod
    def of(cls, content: Content) -> "Override | None":
        stored = content.get(OVERRIDE)
        if not stored:
            return None
        return cls(stored["Reason"], stored["Author"], stored["Date"], tuple(stored["Contradictions"]))

    @property
    def stored(self) -> dict[str, object]:
        facts = list(self.contradictions)
        return {"Reason": self.reason, "Author": self.author, "Date": self.day, "Contradictions": facts}

    def covers(self, contradiction: Contradiction) -> bool:
        """Only what keeps a unit off a bordereau can be overridden."""
        return contradiction.kind.stops_disposal and facts_of(contradiction) in self.contradictions


def facts_of(contradiction: Contradiction) -> str:
    """A stored format. The rule's id comes last, since it is free text."""
    found = contradiction
    return "|".join((found.kind, found.tableau_says, found.start, found.end, found.own_end, found.rule_id))


def open_among(contradictions: Iterable[Contradiction], override: Override | None) -> list[Contradiction]:
    """Those, of any kind, that the unit's override does not cover."""
    return [found for found in contradictions if not (override and override.covers(found))]


def stopping(contradictions: Iterable[Contradiction], override: Override | None) -> list[Contradiction]:
    """Those that keep the unit off a bordereau. They do so on any day."""
    return [found for found in open_among(contradictions, override) if found.kind.stops_disposal]
