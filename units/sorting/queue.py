"""The units of each typology whose sort final is Tri: those that await a decision, and those that have one."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import orjson

from rules.domain.entries import TRI, Entries, RuleEntry
from rules.domain.rule import Category
from units.domain.flags import FlagKind
from units.domain.sorting import SORTING, Sorting, sorted_rules
from units.models import Unit
from units.search.criteria import Criteria
from units.search.finder import select_units
from units.search.visibility import Visibility
from units.store.keysets import KeySet
from units.store.lineages import read_management
from units.store.rows import UnitAgency, UnitDocuments
from vitamadmin.core.french import fold


def tri_typologies(entries: Entries) -> dict[str, RuleEntry]:
    """By id, in the order of their titles."""
    found = [item for item in entries.values() if item.note.final_action == TRI]
    duas = [item for item in found if item.rule.category is Category.APPRAISAL]
    return {item.rule.id: item for item in sorted(duas, key=lambda item: (fold(item.rule.title), item.rule.id))}


def awaiting_count(visibility: Visibility, day: str, agency: str | None = None) -> int:
    """Under all typologies. No unit is read."""
    criteria = Criteria(agency=agency, flagged=(FlagKind.TO_SORT, day))
    return len(select_units(visibility.catalogue, criteria, visibility=visibility))


class ProducerCount(NamedTuple):
    agency: str
    awaiting: int
    decided: int


class Queue:
    """Of one typology on one day, perhaps for one producer."""

    def __init__(self, visibility: Visibility, rule_id: str, day: str, agency: str | None = None) -> None:
        catalogue = visibility.catalogue
        under = select_units(catalogue, Criteria(rule=rule_id, agency=agency), visibility=visibility).matches
        self.decided = KeySet(catalogue, (key for key, sorting in decisions(under) if rule_id in sorting.rule_ids))
        to_sort = Criteria(rule=rule_id, agency=agency, flagged=(FlagKind.TO_SORT, day))
        self.awaiting = KeySet(catalogue, select_units(catalogue, to_sort, visibility=visibility).matches)
        # These may still await the Tri of another typology.
        self.awaiting.drop(self.decided)

    def by_producer(self) -> list[ProducerCount]:
        awaiting, decided = (
            Counter(unit.agency for unit in Unit.objects.read(keys, UnitAgency))
            for keys in (self.awaiting, self.decided)
        )
        return [ProducerCount(agency, awaiting[agency], decided[agency]) for agency in sorted(awaiting | decided)]


def decisions(keys: Iterable[int]) -> Iterator[tuple[int, Sorting]]:
    """Those of these units whose decision stands, with it."""
    for unit in Unit.objects.with_text_in_description(SORTING).read(keys, UnitDocuments):
        content = orjson.loads(unit.content)
        if (sorting := Sorting.of(content)) and sorted_rules(content, read_management(unit.management)):
            yield unit.key, sorting
