"""The decision of a Tri. It is kept in the unit's description, so it is sealed, versioned and exported with it."""

from typing import NamedTuple

from rules.domain.rule import Category
from units.domain.description import Content
from units.domain.inheritance import FINAL_ACTION, Management

SORTING = "#sorting"
# Beside a decision, if true: it only followed that of a unit above; the unit declared no final action before it.
FOLLOWED, INHERITED = "Followed", "Inherited"


class Sorting(NamedTuple):
    # The DUAs whose Tri it settles.
    rule_ids: tuple[str, ...]
    # Keep or Destroy, which the unit also declares.
    final_action: str
    # In French, as a bordereau prints it.
    method: str

    @classmethod
    def of(cls, content: Content) -> "Sorting | None":
        stored = content.get(SORTING)
        return cls(tuple(stored["Rules"]), stored[FINAL_ACTION], stored["Method"]) if stored else None

    @property
    def stored(self) -> dict[str, object]:
        return {"Rules": list(self.rule_ids), FINAL_ACTION: self.final_action, "Method": self.method}

    def stands(self, management: Management) -> bool:
        """A decision lapses if the unit's final action is then changed by hand."""
        return bool(self.final_action == management.get(Category.APPRAISAL, {}).get(FINAL_ACTION))


def sorted_rules(content: Content, management: Management) -> tuple[str, ...]:
    """The DUAs whose Tri is decided for this unit."""
    sorting = Sorting.of(content)
    return sorting.rule_ids if sorting and sorting.stands(management) else ()
