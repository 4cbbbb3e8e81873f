"""The rows of the deadline index, computed from a graph."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple

from units.domain.ends import Calendar
from units.domain.graph import UnitGraph
from units.domain.inheritance import Management
from units.domain.tallies import TallyCell, TallyCounts
from units.domain.terms import RuleIds, RuleIndexer, declared_rules, read_terms


class StateRow(NamedTuple):
    """A whole `State`. The fields after `unit_count` are those of `IndexedRules`."""

    key: int
    tenant: int
    agency: str
    unit_count: int
    appraisal: str
    access: str
    others: str
    holds: str
    actions: str
    final_action: str
    appraisal_end: str
    access_end: str


class ComputedState(NamedTuple):
    row: StateRow
    rule_ids: RuleIds
    # What the unit that owns the state declares.
    management: Management


def computed_states(
    tenant: int, graph: UnitGraph, order: Iterable[int], owners: Sequence[int], keys: Sequence[int], calendar: Calendar
) -> Iterator[ComputedState]:
    """One for each unit that owns a state."""
    indexed = RuleIndexer(calendar).columns
    counts = array("i", [0]) * len(owners)
    for owner in owners:
        counts[owner] += 1
    # A named tuple's own constructor takes twice as long.
    new = tuple.__new__
    for unit, management, inherited in graph.resolved(order, owners):
        rules, rule_ids = indexed(inherited)
        row = new(StateRow, (keys[unit], tenant, graph.agencies[unit], counts[unit], *rules))
        yield new(ComputedState, (row, rule_ids, management))


def count_state(change: TallyCounts, state: StateRow, rule_ids: RuleIds | None = None, sign: int = 1) -> None:
    """Adds the units of a state to the tallies or, with a sign of -1, takes them away."""
    if rule_ids is None:
        columns = (state.appraisal, state.access, state.others)
        rule_ids = tuple(frozenset(term.rule_id for term in read_terms(text)) for text in columns)
    units = sign * state.unit_count
    change.add_ends(state.agency, state.final_action, state.appraisal_end, state.access_end, units)
    change.add_covered(rule_ids, units)


class StateChunk(NamedTuple):
    """What a load writes of some states. Its rows are plain tuples, which pass between processes far quicker."""

    # In the order of `StateRow`.
    states: list[tuple[Any, ...]]
    # The key, the rule, the unit and the start.
    declarations: list[tuple[int, str, int, str]]
    # Empty, but in the last chunk: there, those of all the states.
    tallies: dict[TallyCell, int]


def state_chunks(
    tenant: int,
    graph: UnitGraph,
    order: Iterable[int],
    owners: Sequence[int],
    keys: Sequence[int],
    calendar: Calendar,
    first_declaration: int,
    size: int,
) -> Iterator[StateChunk]:
    states = computed_states(tenant, graph, order, owners, keys, calendar)
    tallies, serials = TallyCounts(), count(first_declaration)
    while True:
        chunk = StateChunk([], [], {})
        for state, rule_ids, management in islice(states, size):
            count_state(tallies, state, rule_ids)
            chunk.states.append(tuple(state))
            for rule_id, start in declared_rules(management):
                chunk.declarations.append((next(serials), rule_id, state.key, start))
        tallies.declaring.update([rule_id for _, rule_id, _, _ in chunk.declarations])
        if len(chunk.states) < size:
            yield chunk._replace(tallies=tallies.cells())
            return
        yield chunk
