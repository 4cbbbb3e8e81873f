"""Writing a checked plan. Its rows go in above the last visible key, and one update then publishes them all."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from functools import partial

import orjson

from units.domain.states import StateChunk, StateRow
from units.models import Catalogue, Declaration, Link, Load, State, Unit
from units.operations.indexing import CHUNK, REINDEX
from units.operations.load_identifiers import keep_identifiers
from units.operations.load_rows import DECLARATION_FIELDS, LINK_FIELDS, UNIT_FIELDS, LoadRows, UnitChunk
from units.planning.plan import LoadPlan
from units.store.catalogue import next_key
from units.store.contradictions import JudgedUnit, StoredContradictions
from units.store.cotes import Cotes, SharedCotes, insert_other_cotes
from units.store.flags import FlagChange, judged_flags, sharing_change
from units.store.paper import insert_paper
from units.store.register import enter_load
from units.store.sealed_tables import LOADS, UNITS
from units.store.tallies import TallyChange
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.lanes import SecondLane
from vitamadmin.storage.bulk import Row, insert_rows, update_rows
from vitamadmin.storage.text import index_words
from vitamadmin.storage.transactions import has_parallel_writers

# The first lane also writes the states, links and flags.
SECOND_LANE_SHARE = 0.6


class LoadWriter:
    def __init__(self, execution: Execution, catalogue: Catalogue, plan: LoadPlan) -> None:
        self.execution, self.catalogue, self.plan = execution, catalogue, plan
        self.keys = range(catalogue.last_key + 1, catalogue.last_key + 1 + plan.count)
        self._rows = LoadRows(plan, execution.tenant, execution.operation.id, self.keys)
        self.inflow = self._rows.inflow
        # Those of states and flags. `LoadRows`, in its own thread, keeps the others.
        self.tallies = TallyChange()
        self._judge = StoredContradictions(execution.tenant)
        self._shared_cotes = SharedCotes.of_tenant(execution.tenant)
        # The visible units whose cote this load repeats. They are flagged only when it is published.
        self._repeated: set[int] = set()

    def write(self) -> None:
        self.catalogue.unfinished_load = True
        with self.execution.transaction():
            self.catalogue.save()
        tenant, judges_all = self.execution.tenant, self._judge.has_final_actions
        self.execution.progress("Calcul des règles héritées", 0)
        with self._rows.chunks(next_key(Declaration, tenant), next_key(Link, tenant), judges_all=judges_all) as chunks:
            if has_parallel_writers():
                self._write_in_two_lanes(self._after_their_states(chunks))
            else:
                for chunk in self._after_their_states(chunks):
                    self._write_units(chunk, chunk.rows)
        if self.plan.package.seda_version:
            keep_identifiers(self.execution, self.plan, self._rows.group_ids)

    def publish(self, entry: Mapping[str, str]) -> None:
        """Inside the transaction that ends the operation. `entry` is what was stated for the register."""
        catalogue, keys = self.catalogue, self.keys
        catalogue.last_key, catalogue.unfinished_load = keys.stop - 1, False
        catalogue.unit_count += len(keys)
        catalogue.revision += 1
        self._flag_repeated()
        catalogue.save()
        self.tallies.apply(catalogue.tenant)
        self._rows.tallies.apply(catalogue.tenant)
        self._share_groups()
        enter_load(self.execution, self.plan.package.header, self.inflow, entry)
        Load.objects.create(
            operation_id=self.execution.operation.id,
            tenant=catalogue.tenant,
            first_key=keys.start,
            last_key=keys.stop - 1,
            header=self.plan.package.header,
        )
        self.execution.fingerprints.added(LOADS, [self.execution.operation.id])

    def _share_groups(self) -> None:
        for group in {group.id: group for group in self.plan.stored_groups.values()}.values():
            objects = orjson.dumps(group.rows(self.execution.operation.id)).decode()
            with self.execution.fingerprints.changing(UNITS, group.holders):
                update_rows(Unit, ["data_objects"], [(objects, key) for key in group.holders])
            if group.added:
                self.inflow.add_objects(self.plan.package.agency, [size for _, size, *_ in group.added])

    def _flag_repeated(self) -> None:
        if len(self._repeated) <= CHUNK:
            sharing_change(self._repeated, self._repeated).write(self.tallies)
        else:
            self.catalogue.stale_flags = True
            self.execution.follow(REINDEX, {})

    def _write_flags(self, judged: Sequence[JudgedUnit], cotes: Cotes) -> None:
        """For a chunk whose units have just been inserted."""
        FlagChange(removed=[], added=judged_flags(self._judge.of_rows(judged))).write(self.tallies)
        insert_other_cotes(self.execution.tenant, cotes)
        sharing = self._shared_cotes.sharing(cotes)
        loaded = {key for key in sharing if key in self.keys}
        self._repeated |= sharing - loaded
        sharing_change(loaded, loaded).write(self.tallies)

    def _after_their_states(self, chunks: Iterable[StateChunk | UnitChunk]) -> Iterator[UnitChunk]:
        for chunk in chunks:
            if isinstance(chunk, StateChunk):
                self._write_states(chunk)
            else:
                yield chunk

    def _write_in_two_lanes(self, chunks: Iterable[UnitChunk]) -> None:
        """The second lane inserts part of a chunk while the first finishes the chunk before."""
        finish_previous: Callable[[], None] | None = None
        with SecondLane(self.execution.operation.id) as lane:
            for chunk in chunks:
                cut = math.ceil(len(chunk.rows) * SECOND_LANE_SHARE)
                inserted = lane.insert(Unit, UNIT_FIELDS, chunk.rows[:cut])
                if finish_previous:
                    finish_previous()
                finish_previous = partial(self._finish_chunk, chunk, cut, inserted)
            if finish_previous:
                finish_previous()

    def _finish_chunk(self, chunk: UnitChunk, cut: int, inserted: Future[None]) -> None:
        inserted.result()
        self._write_units(chunk, chunk.rows[cut:])

    def _write_states(self, chunk: StateChunk) -> None:
        with self.execution.transaction():
            insert_rows(State, StateRow._fields, chunk.states)
            insert_rows(Declaration, DECLARATION_FIELDS, chunk.declarations)
        self.tallies.add_cells(chunk.tallies)

    def _write_units(self, chunk: UnitChunk, rows: Sequence[Row]) -> None:
        """`rows` are those of the chunk that are not stored yet."""
        with self.execution.transaction():
            insert_rows(Unit, UNIT_FIELDS, rows)
            index_words(Unit, chunk.keys)
            insert_rows(Link, LINK_FIELDS, chunk.links)
            insert_paper(chunk.paper)
            self._write_flags(chunk.judged, chunk.cotes)
        self.execution.fingerprints.inserted_as(UNITS, chunk.keys, chunk.fingerprints)
        self.execution.progress("Enregistrement des unités", (chunk.keys.stop - self.keys.start) / len(self.keys))
