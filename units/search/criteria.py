"""What a search asks for, and in which order. Every criterion narrows it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from units.domain.ends import CONFLICT, HELD, LAST_DAY, NO_RULE, NO_START
from units.domain.inheritance import DESTROY, KEEP

FIRST_DAY = "0001-01-01"
# In the alphabetical order of their labels.
SORTED_ACTIONS = (CONFLICT, KEEP, DESTROY, HELD, "")


class Span(NamedTuple):
    """A range of ends, both included. Since marks sort after dates, a reason for having no date is a span too."""

    first: str = FIRST_DAY
    last: str = LAST_DAY


UNDATED = Span(NO_START, NO_RULE)
ANY_END = Span(FIRST_DAY, NO_RULE)


@dataclass(frozen=True, slots=True, kw_only=True)
class Criteria:
    """None leaves a criterion out: an empty agency and an empty final action are those of holding units."""

    # From `core.words.search_words`. A unit must have them all.
    words: tuple[str, ...] = ()
    # The text that gave the words. As a cote, it adds the units that it names, and drops their lookalikes.
    cote: str = ""
    level: str | None = None
    roots: bool = False
    # The first and last key of a load.
    load: tuple[int, int] | None = None
    # The key of a visible unit: that unit and all below it, through any parent.
    branch: int | None = None
    carried_rule: str | None = None
    agency: str | None = None
    # Leaves out the units that have no agency, which are those of holding trees.
    produced: bool = False
    # Carried or inherited.
    rule: str | None = None
    final_action: str | None = None
    appraisal: Span | None = None
    access: Span | None = None
    # A `FlagKind`, and the day on which the unit has that contradiction.
    flagged: tuple[str, str] | None = None

    @property
    def on_columns(self) -> bool:
        """Whether it tests what only the unit's own row holds. The agency is on both the unit and its state."""
        return bool(self.words or self.roots or self.load) or self.level is not None

    @property
    def on_relations(self) -> bool:
        return self.branch is not None or self.carried_rule is not None or self.flagged is not None

    @property
    def on_states(self) -> bool:
        asked = (self.rule, self.final_action, self.appraisal, self.access)
        return self.produced or any(value is not None for value in asked)

    @property
    def states_suffice(self) -> bool:
        return not (self.on_columns or self.on_relations)


class Sort(StrEnum):
    # The order of loading.
    KEY = "key"
    # The same, with the units that share their rules kept together.
    STATE = "state"
    PATH = "path"
    TITLE = "title"
    # The archive service's first cote. Units that have none come last, either way.
    COTE = "cote"
    APPRAISAL = "appraisal_end"
    ACCESS = "access_end"
    FINAL_ACTION = "final_action"


class Ordering(NamedTuple):
    """Whatever the direction, units that are equal in all else come in the order of their keys.

    Only units that share a cote or a title are reversed with it, as its index has them.
    """

    sort: Sort
    descending: bool = False


BY_KEY = Ordering(Sort.KEY)


def natural_order(criteria: Criteria) -> Ordering:
    """The order that an index gives at no cost. It depends on the criteria alone, so pages never overlap."""
    if criteria.appraisal:
        return Ordering(Sort.APPRAISAL)
    if criteria.access:
        return Ordering(Sort.ACCESS)
    by_state = criteria.states_suffice and (criteria.on_states or criteria.agency is not None)
    return Ordering(Sort.STATE if by_state else Sort.KEY)
