"""What a unit's own description adds to its rules, when its contradictions are judged."""

from typing import NamedTuple

from units.domain.description import Content
from units.domain.events import CLOSURE, EVENT, event_date, latest_date
from units.domain.inheritance import Management
from units.domain.overrides import OVERRIDE, Override
from units.domain.sorting import SORTING, Sorting

# A description that has none of these fields has `NO_FACTS`.
JUDGED_FIELDS = ("EndDate", EVENT, SORTING, OVERRIDE)


class OwnFacts(NamedTuple):
    latest_date: str = ""
    sorting: Sorting | None = None
    override: Override | None = None
    closure: str = ""

    @classmethod
    def of(cls, content: Content) -> "OwnFacts":
        return cls(latest_date(content), Sorting.of(content), Override.of(content), event_date(content, CLOSURE))

    def revised(self, changes: Content) -> "OwnFacts":
        """`changes` has the new value of some fields, or None for those that go."""
        new = OwnFacts.of(changes)
        return OwnFacts(
            latest_date=(new if "EndDate" in changes else self).latest_date,
            sorting=(new if SORTING in changes else self).sorting,
            override=(new if OVERRIDE in changes else self).override,
            closure=(new if EVENT in changes else self).closure,
        )

    def under(self, management: Management) -> "OwnFacts":
        """Without a Tri's decision that the unit's own final action no longer follows."""
        return self._replace(sorting=None) if self.sorting and not self.sorting.stands(management) else self


NO_FACTS = OwnFacts()
