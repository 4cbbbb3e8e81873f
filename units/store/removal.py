"""Taking units out of the store, be they destroyed (`disposal`), transferred (`transfer`) or mistakes (`mistakes`)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from units.domain.events import may_have_latest_date
from units.domain.flags import FlagKind
from units.domain.states import StateRow, count_state
from units.domain.terms import declared_rules
from units.models import Catalogue, Declaration, Link, OtherCote, Paper, State, Unit
from units.store.catalogue import whole_range
from units.store.cotes import stored_cotes
from units.store.flags import FlagChange, follow_cotes, stored_flags
from units.store.lineages import read_management
from units.store.tallies import TallyChange
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.fingerprints import SealedTable
from vitamadmin.storage.bulk import insert_rows, update_rows
from vitamadmin.storage.text import index_words, unindex_words


class RecordRow(NamedTuple):
    """A `DestroyedUnit`, with its documents as JSON text."""

    key: int
    unit: int
    guid: str
    title: str
    level: str
    agency: str
    content: str
    management: str
    words: str
    load: str
    object_group: str
    data_objects: str
    path: str
    rules: str
    operation_id: str
    bordereau: str


class TraceRow(NamedTuple):
    """A `RemovedUnit`, with its documents as JSON text."""

    key: int
    unit: int
    guid: str
    title: str
    level: str
    agency: str
    content: str
    management: str
    words: str
    load: str
    place: str
    operation_id: str


class _LeavingUnit(NamedTuple):
    key: int
    parents: list[int]
    state: int
    content: str
    management: str


class _LinkedUnit(NamedTuple):
    key: int
    unit: int


def write_out_of_sight(
    execution: Execution,
    table: SealedTable,
    last_visible: int,
    rows: Iterable[Sequence[RecordRow] | Sequence[TraceRow]],
    total: int,
) -> None:
    """Records or traces, in batches, keyed just above the visible ones. MongoDB needs the last transaction small."""
    model: Any = table.model
    _, last_possible = whole_range(execution.tenant)
    for abandoned in model.objects.filter(key__range=(last_visible + 1, last_possible)).key_batches():
        with execution.transaction():
            unindex_words(model, abandoned)
            model.objects.with_keys(abandoned).delete()
    done = 0
    for batch in rows:
        with execution.transaction():
            insert_rows(model, batch[0]._fields, batch)
            index_words(model, [row.key for row in batch])
            execution.fingerprints.inserted(table, batch[0]._fields, batch)
        done += len(batch)
        execution.progress("Conservation de la trace des unités", done / total)


def delete_removed(catalogue: Catalogue, keys: Sequence[int]) -> None:
    """Inside a transaction, with all that is derived from them. Each child of theirs is among them, or already gone."""
    tallies = TallyChange()
    removed_by_state = Counter[int]()
    for batch in batches(keys):
        units = Unit.objects.with_keys(batch).rows(_LeavingUnit)
        removed_by_state.update(unit.state for unit in units)
        _remove_declarations(units, tallies)
        _remove_links(units)
        tallies.dated -= sum(may_have_latest_date(unit.content) for unit in units)
        FlagChange(removed=stored_flags(batch, FlagKind), added=[]).write(tallies)
        cotes = stored_cotes(batch)
        OtherCote.objects.of_units(batch).delete()
        Paper.objects.with_keys(batch).delete()
        unindex_words(Unit, batch)
        Unit.objects.with_keys(batch).delete()
        follow_cotes(catalogue, cotes)
    _shrink_states(removed_by_state, tallies)
    tallies.apply(catalogue.tenant)
    catalogue.unit_count -= len(keys)
    catalogue.pending_removals -= len(keys)
    catalogue.revision += 1
    catalogue.save()


def _remove_declarations(units: list[_LeavingUnit], tallies: TallyChange) -> None:
    carriers: dict[str, list[int]] = defaultdict(list)
    for unit in units:
        if management := read_management(unit.management):
            for rule_id, _ in declared_rules(management):
                carriers[rule_id].append(unit.key)
    for rule_id, keys in carriers.items():
        tallies.declaring[rule_id] -= len(keys)
        Declaration.objects.of_units(keys).filter(rule=rule_id).delete()


def _remove_links(units: list[_LeavingUnit]) -> None:
    """Links are indexed by parent, so that is how they are found."""
    other_parents = {parent for unit in units for parent in unit.parents[1:]}
    if other_parents:
        removed = {unit.key for unit in units}
        links = Link.objects.under(other_parents).rows(_LinkedUnit)
        Link.objects.with_keys([link.key for link in links if link.unit in removed]).delete()


def _shrink_states(removed: Mapping[int, int], tallies: TallyChange) -> None:
    """A state leaves with the last of its units."""
    for batch in batches(removed):
        new_counts, emptied = [], []
        for state in State.objects.with_keys(batch).rows(StateRow):
            count_state(tallies, state._replace(unit_count=removed[state.key]), sign=-1)
            if remaining := state.unit_count - removed[state.key]:
                new_counts.append((remaining, state.key))
            else:
                emptied.append(state.key)
        update_rows(State, ["unit_count"], new_counts)
        State.objects.with_keys(emptied).delete()
