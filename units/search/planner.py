"""Narrowing a condition down to candidates, by the indexes. They always include every unit that meets it."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from rules.models import referential
from units.domain.description import REFERENCES
from units.domain.ends import Calendar
from units.domain.inheritance import SLOTS
from units.models import Catalogue, Change, Declaration, Load, Unit, base_key
from units.search.candidates import Candidates
from units.search.deadlines import DIGEST, Deadlines
from units.store.analyses import entered_keys
from units.store.catalogue import keys_by_guid
from units.store.hierarchy import Hierarchy
from vitamadmin.core.query.matching import whole_words
from vitamadmin.core.query.tree import (
    EVERYTHING,
    AllOf,
    AnyOf,
    Condition,
    Exists,
    Leaf,
    Not,
    OneOf,
    Wildcard,
    Wording,
    Words,
    conjuncts,
)
from vitamadmin.core.words import words
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import with_words

# So few candidates are judged sooner than another index is read.
FEW = 1000
_WORDED = {"Title", "Description", *REFERENCES}
_TRANSLATED = {"Title_", "Description_"}
_ALWAYS = (Exists("#id"), Exists("#opi"), OneOf("#validComputedInheritedRules", (True,)))
_ROOTS = Not(Exists("#unitups"))
# The indexes that usually give the fewest units are read first, and those that walk the hierarchy last.
_RANKS = {
    "#id": 0,
    "#unitups": 1,
    "#opi": 1,
    "#operations": 1,
    "#elimination.OperationId": 1,
    **dict.fromkeys(_WORDED, 2),
}
_RANKS |= {"#allunitups": 4, "#originating_agencies": 4}
# Past these, a database's text search fails or a scan is quicker.
_MOST_LOOKUPS, _LONGEST_WORD = 200, 100


class Planner:
    def __init__(self, catalogue: Catalogue, *, masks_links: bool = False) -> None:
        # The indexes know of links to hidden units, which the documents leave out.
        self._masks_links = masks_links
        self._catalogue, self._rules = catalogue, referential(catalogue.tenant)
        self.calendar = Calendar.of(self._rules)
        self.everything = Candidates(catalogue.keys)
        # While a branch waits to be indexed again, its units may point to the wrong state.
        self._deadlines = None if catalogue.stale_units else Deadlines(catalogue, self._rules, self.calendar)

    def narrowed(self, found: Candidates, condition: Condition) -> Candidates:
        doubts = list(conjuncts(found.doubt))
        for part in sorted(conjuncts(condition), key=lambda part: _RANKS.get(getattr(part, "field", ""), 3)):
            narrower = None if found.keys is not None and len(found.keys) <= FEW else self._indexed(part)
            narrower = narrower or replace(self.everything, doubt=part)
            # Gathered apart: copied at each step, they would cost the square of their number.
            doubts += conjuncts(narrower.doubt)
            found &= replace(narrower, doubt=EVERYTHING)
        return replace(found, doubt=AllOf(tuple(doubts)))

    def children(self, parents: Collection[int]) -> Iterator[int]:
        return Hierarchy(self._catalogue).child_keys(parents)

    def among(self, keys: Iterable[int], doubt: Condition = EVERYTHING) -> Candidates:
        return Candidates(self._catalogue.keys, set(keys), doubt=doubt)

    def _indexed(self, condition: Condition) -> Candidates | None:
        """None if no index helps."""
        # True equals 1 here, which it does not in a query.
        if repr(condition) in map(repr, _ALWAYS):
            return self.everything
        if condition == _ROOTS and not self._masks_links:
            return self.among(self.children([base_key(self._catalogue.tenant)]))
        if isinstance(condition, AnyOf):
            return self._either(condition)
        if isinstance(condition, AllOf | Not):
            return None
        root, *path = condition.field.split(".")
        if (root in _WORDED and not path) or (root in _TRANSLATED and len(path) == 1):
            return self._by_words(condition)
        if len(path) == 3 and root == "#management" and path[0] in SLOTS and path[1] == "Rules":
            return self._by_declaration(path[0], path[2], condition)
        if len(path) == 2 and root == DIGEST and path[0] in SLOTS:
            return self._by_digest(path[0], path[1], condition)
        return self._by_reference(condition) if isinstance(condition, OneOf) else None

    def _either(self, condition: AnyOf) -> Candidates | None:
        keys, certain = set[int](), True
        for part in condition.parts:
            found = self.narrowed(self.everything, part)
            if found.doubt != EVERYTHING and replace(found, doubt=EVERYTHING) == self.everything:
                return None
            keys.update(found.sorted_keys())
            certain = certain and found.doubt == EVERYTHING
        return self.among(keys, EVERYTHING if certain else condition)

    def _by_reference(self, condition: OneOf) -> Candidates | None:
        catalogue, texts = self._catalogue, condition.texts
        doubt = condition if self._masks_links else EVERYTHING
        match condition.field:
            case "#id":
                return self.among(keys_by_guid(catalogue, texts).values())
            case "#unitups":
                return self.among(self.children(keys_by_guid(catalogue, texts).values()), doubt)
            case "#allunitups":
                return self.among(self._descendants(keys_by_guid(catalogue, texts).values()), doubt)
            case "#opi" | "#operations":
                return self._by_operation(texts, changes_too=condition.field == "#operations")
            case "#elimination.OperationId":
                return self._by_analysis(texts)
            case "#originating_agency" if self._deadlines:
                return replace(self.everything, states=self._deadlines.of_agencies(texts))
            case "#originating_agencies" if self._deadlines:
                own = replace(self.everything, states=self._deadlines.of_agencies(texts)).sorted_keys()
                return self.among([*own, *self._descendants(own)])
        return None

    def _descendants(self, roots: Iterable[int]) -> Iterator[int]:
        return Hierarchy(self._catalogue).descendant_keys(roots)

    def _by_operation(self, ids: list[str], *, changes_too: bool) -> Candidates:
        catalogue = self._catalogue
        loads = Load.objects.filter(Among("operation_id", ids), tenant=catalogue.tenant)
        spans = [self.everything & Candidates(span) for span in read_rows(loads, ["first_key", "last_key"])]
        changes = Change.objects.filter(Among("operation_id", ids), unit__range=catalogue.keys)
        changed = {key for (key,) in read_rows(changes, ["unit"])} if changes_too else set()
        if len(spans) == 1 and not changed:
            return spans[0]
        return self.among(changed.union(*(span.sorted_keys() for span in spans)))

    def _by_analysis(self, ids: list[str]) -> Candidates:
        """Some of the units that were analysed may be gone."""
        keys = Unit.objects.stored_among(entered_keys(self._catalogue.tenant, ids))
        return self.among(keys)

    def _by_words(self, condition: Leaf) -> Candidates | None:
        """The index mixes the words of several fields and knows no order, so the evaluator has the last word."""
        if isinstance(condition, OneOf) and len(condition.texts) == len(condition.values):
            searches, every = [words(text) for text in condition.texts], True
        elif isinstance(condition, Words):
            searches, every = [whole_words(condition)], condition.wording is not Wording.ANY
        else:
            return None
        if every:
            searches = [[word for word in search if len(word) <= _LONGEST_WORD][:8] for search in searches]
        if len(searches) > _MOST_LOOKUPS or not all(map(_can_be_looked_up, searches)):
            return None
        found = (with_words(self._catalogue.units, search, every=every) for search in searches)
        return self.among((key for units in found for (key,) in read_rows(units, ["key"])), condition)

    def _by_declaration(self, category: str, name: str, condition: Leaf) -> Candidates | None:
        if name == "Rule" and isinstance(condition, OneOf):
            rule_ids = condition.texts
        elif name == "EndDate":
            rule_ids = [rule.id for rule in self._rules.values() if rule.category == category]
        else:
            return None
        declarations = Declaration.objects.filter(Among("rule", rule_ids), unit__range=self._catalogue.keys)
        return self.among((key for (key,) in read_rows(declarations, ["unit"])), condition)

    def _by_digest(self, category: str, name: str, condition: Leaf) -> Candidates | None:
        if self._deadlines is None:
            return None
        if name == "MaxEndDate" and not isinstance(condition, Words | Wildcard):
            return replace(self.everything, states=self._deadlines.by_last_end(category, condition))
        if isinstance(condition, OneOf) and (category, name) == ("AppraisalRule", "FinalAction"):
            return replace(self.everything, states=self._deadlines.by_final_action(condition))
        if isinstance(condition, OneOf) and name == "InheritedRuleIds" and len(condition.texts) <= _MOST_LOOKUPS:
            short = [text for text in condition.texts if len(text) <= _LONGEST_WORD]
            if short == condition.texts:
                return replace(self.everything, states=self._deadlines.under_rules(category, short), doubt=condition)
        return None


def _can_be_looked_up(search: list[str]) -> bool:
    return 0 < len(search) <= _MOST_LOOKUPS and max(map(len, search)) <= _LONGEST_WORD
