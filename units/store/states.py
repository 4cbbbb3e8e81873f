"""The rows of the deadline index, computed from a graph."""

from array import array
from collections.abc import Iterable, Iterator, Sequence

from units.domain.ends import Calendar
from units.domain.graph import UnitGraph
from units.domain.inheritance import Management
from units.domain.terms import IndexedRules, RuleIndexer, read_terms
from units.store.tallies import TallyChange
from vitamadmin.storage.bulk import Row

STATE_FIELDS = ("key", "tenant", "agency", "unit_count", *IndexedRules._fields)
RuleIds = tuple[frozenset[str], ...]


def state_rows(
    tenant: int, graph: UnitGraph, order: Iterable[int], owners: Sequence[int], keys: Sequence[int], calendar: Calendar
) -> Iterator[tuple[Row, RuleIds, Management]]:
    """For each owner: its row, the rules that apply to it, and what it declares."""
    counts, summarise = array("l", [0]) * len(owners), RuleIndexer(calendar)
    for owner in owners:
        counts[owner] += 1
    for unit, management, inherited in graph.resolved(order, owners):
        summary, rule_ids = summarise(inherited)
        yield (keys[unit], tenant, graph.agencies[unit], counts[unit], *summary), rule_ids, management


def count_state(change: TallyChange, row: Row, rule_ids: RuleIds | None = None, sign: int = 1) -> None:
    """Adds the units of a state to the tallies or, with a sign of -1, takes them away."""
    _, _, agency, count, appraisal, access, others, _, _, final_action, appraisal_end, access_end = row
    if rule_ids is None:
        rule_ids = tuple(frozenset(term.rule_id for term in read_terms(text)) for text in (appraisal, access, others))
    change.add_ends(agency, final_action, appraisal_end, access_end, sign * count)
    change.add_covered(rule_ids, sign * count)
