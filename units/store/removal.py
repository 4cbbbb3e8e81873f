"""Taking destroyed units out of the store, and storing the records that they leave (`disposal.records`)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from units.domain.events import may_have_latest_date
from units.domain.flags import FlagKind
from units.domain.physical import PaperTotal
from units.domain.terms import declared_rules
from units.models import Catalogue, Declaration, DestroyedUnit, Link, OtherCote, Paper, State, Unit
from units.store.catalogue import whole_range
from units.store.cotes import stored_cotes
from units.store.flags import FlagChange, follow_cotes, stored_flags
from units.store.lineages import read_management
from units.store.register import Outflow
from units.store.sealed_tables import DESTROYED_UNITS, UNITS
from units.store.states import StateRow, count_state
from units.store.tallies import TallyChange
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution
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


class _RemovedUnit(NamedTuple):
    key: int
    parents: list[int]
    state: int
    content: str
    management: str
    load: str
    agency: str
    object_group: str
    data_objects: str


class _LinkedUnit(NamedTuple):
    key: int
    unit: int


def abandoned_records(catalogue: Catalogue) -> Iterator[list[int]]:
    """In batches, the keys of the records that a destruction wrote but never published."""
    _, last_visible = catalogue.record_keys
    _, last_possible = whole_range(catalogue.tenant)
    return DestroyedUnit.objects.filter(key__range=(last_visible + 1, last_possible)).key_batches()


def delete_records(keys: Sequence[int]) -> None:
    unindex_words(DestroyedUnit, keys)
    DestroyedUnit.objects.with_keys(keys).delete()


def insert_records(execution: Execution, rows: Sequence[RecordRow]) -> None:
    insert_rows(DestroyedUnit, RecordRow._fields, rows)
    index_words(DestroyedUnit, [row.key for row in rows])
    execution.fingerprints.inserted(DESTROYED_UNITS, RecordRow._fields, rows)


def remove_units(
    execution: Execution, catalogue: Catalogue, keys: Sequence[int], paper: Mapping[tuple[str, str], PaperTotal]
) -> None:
    """Inside a transaction, which also publishes their records. Every child of these units must be among them."""
    tallies = TallyChange()
    outflow = Outflow(paper)
    removed_by_state = Counter[int]()
    for batch in batches(keys):
        units = Unit.objects.with_keys(batch).rows(_RemovedUnit)
        for unit in units:
            outflow.add(unit.load, unit.agency, unit.object_group, unit.data_objects)
        removed_by_state.update(unit.state for unit in units)
        _remove_declarations(units, tallies)
        _remove_links(units)
        tallies.dated -= sum(may_have_latest_date(unit.content) for unit in units)
        FlagChange(removed=stored_flags(batch, FlagKind), added=[]).write(tallies)
        cotes = stored_cotes(batch)
        OtherCote.objects.of_units(batch).delete()
        Paper.objects.with_keys(batch).delete()
        unindex_words(Unit, batch)
        with execution.fingerprints.changing(UNITS, batch):
            Unit.objects.with_keys(batch).delete()
        follow_cotes(catalogue, cotes)
    _shrink_states(removed_by_state, tallies)
    tallies.apply(catalogue.tenant)
    outflow.apply(execution)
    catalogue.unit_count -= len(keys)
    catalogue.last_destroyed += len(keys)
    catalogue.revision += 1
    catalogue.save()


def _remove_declarations(units: list[_RemovedUnit], tallies: TallyChange) -> None:
    carriers: dict[str, list[int]] = defaultdict(list)
    for unit in units:
        if management := read_management(unit.management):
            for rule_id, _ in declared_rules(management):
                carriers[rule_id].append(unit.key)
    for rule_id, keys in carriers.items():
        tallies.declaring[rule_id] -= len(keys)
        Declaration.objects.of_units(keys).filter(rule=rule_id).delete()


def _remove_links(units: list[_RemovedUnit]) -> None:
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
