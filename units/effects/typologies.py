"""The effects of a changed typology: new notes, new durations and the declarations that follow, all together."""

from collections.abc import Iterator, Mapping, Set
from itertools import chain

from rules.domain.entries import NO_NOTE
from units.domain.description import patched
from units.domain.ends import terms_of
from units.domain.inheritance import APPRAISAL, GLOBAL
from units.domain.lineage import Node, StoredNode
from units.domain.situations import Situations
from units.effects.effect import Effect, MovedEnd, UnitEffect
from units.effects.graphs import CorrectionEffects
from units.models import Catalogue
from units.store.catalogue import declaring_keys
from units.store.lineages import Lineages
from units.store.revisions import Reviser, UnitRevision
from vitamadmin.core.batches import batches

# All that a page needs.
_AT_ONCE = 200


class TypologyEffects(CorrectionEffects):
    """Every unit that carries a changed rule is resolved, revised or not, so no unit outside them sees the change."""

    def __init__(
        self, catalogue: Catalogue, before: Situations, after: Situations, revised: Set[int], revise: Reviser
    ) -> None:
        self._revised, self._reviser = revised, revise
        self._calendars = before.calendar, after.calendar
        old, new = before.calendar.durations, after.calendar.durations
        self._changed = {
            rule_id
            for rule_id in old.keys() & new.keys()
            if old[rule_id] != new[rule_id]
            or before.notes.get(rule_id, NO_NOTE).deciding != after.notes.get(rule_id, NO_NOTE).deciding
        }
        roots = declaring_keys(catalogue, self._changed)
        roots.update(revised)
        super().__init__(catalogue, before, list(roots), self._revisions, after)

    def __iter__(self) -> Iterator[UnitEffect]:
        """With their `moved_ends`, which are worked out only for the units that are listed."""
        lineages = Lineages()
        for batch in batches(super().__iter__(), _AT_ONCE):
            old = lineages.nodes(key for key, _ in batch)
            new = self._once_revised(old)
            for key, effect in batch:
                if key in old:
                    yield UnitEffect(key, effect._replace(moved_ends=self._moved_ends(old[key], new[key], effect)))

    def _revisions(self, keys: list[int]) -> list[UnitRevision]:
        revised = [key for key in keys if key in self._revised]
        return list(self._reviser(revised)) if revised else []

    def _once_revised(self, nodes: Mapping[int, StoredNode]) -> dict[int, Node]:
        family = {member.key: member for member in chain.from_iterable(node.family() for node in nodes.values())}
        revisions = chain.from_iterable(map(self._revisions, batches(family)))
        changes = {revision.key: revision.after.get("management", {}) for revision in revisions}
        revised: dict[int, Node] = {}
        for node in sorted(family.values(), key=lambda node: node.max_depth):
            management = patched(node.management, changes.get(node.key, {}))
            revised[node.key] = Node(node.id, node.agency, management, [revised[up.key] for up in node.parents])
        return revised

    def _moved_ends(self, old: Node, new: Node, effect: Effect) -> tuple[MovedEnd, ...]:
        """By category, under the rule that would decide its end. If none moves, the changed rule or else the DUA."""
        before, after = self._calendars
        ends = []
        for slot in range(GLOBAL):
            term = after.deciding(terms_of(new.inherited[slot])) or before.deciding(terms_of(old.inherited[slot]))
            if term:
                ends.append(MovedEnd(term.rule_id, slot, effect.before.ends[slot], effect.after.ends[slot]))
        return tuple(
            [end for end in ends if end.before != end.after]
            or [end for end in ends if end.rule_id in self._changed]
            or [end for end in ends if end.slot == APPRAISAL]
            or [MovedEnd("", APPRAISAL, effect.before.ends[APPRAISAL], effect.after.ends[APPRAISAL])]
        )
