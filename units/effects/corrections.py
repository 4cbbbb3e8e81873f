"""What a planned correction would do to the deadlines and verdicts of the changed units, and of all below them."""

from array import array
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from units.domain.description import patched
from units.domain.ends import NO_RULE, Calendar
from units.domain.graph import parents_first
from units.domain.inheritance import ACCESS, GLOBAL, Inherited
from units.domain.staying import held_back
from units.domain.verdicts import Answer, DisposalFacts, Reason, common_action, disposal_verdict
from units.models import Catalogue
from units.store.branches import read_branch
from units.store.catalogue import keys_by_guid
from units.store.lineages import Lineages, read_management
from units.store.revisions import Reviser
from vitamadmin.core.batches import batches


class Outlook(NamedTuple):
    # The end of each category, by slot.
    ends: tuple[str, ...]
    final_action: str
    reason: Reason
    # The ids of the active holds.
    holds: frozenset[str]


class Turn(IntEnum):
    """The gravest thing that happens to a unit today."""

    DESTROYABLE = 1
    OPENED = 2
    OTHER = 3


class Effect(NamedTuple):
    key: int
    turn: Turn
    before: Outlook
    after: Outlook


class Coverage(NamedTuple):
    covered: int
    escaping: int
    # The keys of the units whose block, or own declaration, stops the hold.
    stoppers: list[int]


class Effects:
    """It reads no deadline index, so it is right even while that is stale. There must be no cycle in the moves."""

    def __init__(
        self, catalogue: Catalogue, keys: Sequence[int], revise: Reviser, calendar: Calendar, today: str
    ) -> None:
        self._calendar, self._today = calendar, today
        self._category_end, self._verdict = lru_cache(20_000)(calendar.category_end), lru_cache(20_000)(self._judged)
        branch = read_branch(catalogue, list(keys))
        self._keys, self._graph = branch.keys, branch.graph
        self.below = len(branch.keys) - len(keys)
        self._before = self._outlooks()
        self._apply(catalogue, keys, revise)
        self._after = self._outlooks()
        self._turns = {turn: array("l") for turn in Turn}
        self.destroyable = self.opened = self.unfrozen = self.still_frozen = 0
        for position, (old, new) in enumerate(zip(self._before, self._after, strict=True)):
            self.still_frozen += bool(new.holds)
            if old != new:
                due, opens = new.reason is Reason.DUE != old.reason, new.ends[ACCESS] <= today < old.ends[ACCESS]
                self._turns[Turn.DESTROYABLE if due else Turn.OPENED if opens else Turn.OTHER].append(position)
                self.destroyable, self.opened = self.destroyable + due, self.opened + opens
                self.unfrozen += bool(old.holds and not new.holds)

    def __len__(self) -> int:
        return sum(map(len, self._turns.values()))

    def __iter__(self) -> Iterator[Effect]:
        """The units for which something changes, the gravest first."""
        for turn, positions in self._turns.items():
            yield from (Effect(self._keys[at], turn, self._before[at], self._after[at]) for at in positions)

    def coverage(self, rule_id: str) -> Coverage:
        held = [rule_id in outlook.holds for outlook in self._after]
        edge = (at for at, above in enumerate(self._graph.parents) if any(p >= 0 and held[p] for p in above))
        return Coverage(sum(held), len(held) - sum(held), [self._keys[at] for at in edge if not held[at]])

    def _apply(self, catalogue: Catalogue, keys: Sequence[int], revise: Reviser) -> None:
        graph, positions = self._graph, {key: position for position, key in enumerate(self._keys)}
        for batch in batches(keys):
            revisions = revise(batch)
            named = keys_by_guid(catalogue, {guid for *_, after in revisions for guid, _ in after.get("parents", ())})
            for key, node in Lineages().nodes(key for key in named.values() if key not in positions).items():
                positions[key] = ~len(graph.outside)
                graph.outside.append(node)
            for key, _, after in revisions:
                if "parents" in after:
                    graph.parents[positions[key]] = tuple(positions[named[guid]] for guid, _ in after["parents"])
                else:
                    stored = read_management(graph.managements.get(positions[key], "{}"))
                    graph.managements[positions[key]] = orjson.dumps(patched(stored, after["management"])).decode()

    def _outlooks(self) -> list[Outlook]:
        graph, known = self._graph, dict[Outlook, Outlook]()
        order, _ = parents_first(graph.parents)
        owners, found = graph.state_owners(order), {}
        for unit, _, inherited in graph.resolved(order, owners):
            outlook = self._outlook(graph.agencies[unit], inherited)
            found[unit] = known.setdefault(outlook, outlook)
        outlooks = [found[owner] for owner in owners]
        due = {at for at, outlook in enumerate(outlooks) if outlook.reason.answer is Answer.DESTROYABLE}
        staying = (item for item in enumerate(graph.parents) if item[0] not in due)
        for at in held_back(staying, due, graph.parents.__getitem__):
            outlooks[at] = outlooks[at]._replace(reason=Reason.CONTENT)
        return outlooks

    def _outlook(self, agency: str, inherited: Inherited) -> Outlook:
        ends = tuple([self._category_end(entries) if entries else NO_RULE for entries in inherited[:GLOBAL]])
        _, *terms = DisposalFacts.of(agency, inherited)
        return Outlook(ends, *self._verdict(agency, *map(tuple, terms)))

    def _judged(self, *parts: Any) -> tuple[str, Reason, frozenset[str]]:
        grounds = DisposalFacts(*parts)
        verdict = disposal_verdict(grounds, self._calendar, self._today)
        return common_action(grounds.rules, grounds.actions), verdict.reason, frozenset(verdict.holds)
