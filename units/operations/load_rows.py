"""The rows of a checked plan, a chunk at a time. Nothing here uses the database, so it can work while that writes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import orjson

from units.domain.ends import Calendar
from units.domain.events import may_have_latest_date
from units.domain.objects import counts_elsewhere
from units.domain.physical import PHYSICAL
from units.domain.register import Inflow
from units.domain.states import StateChunk, state_chunks
from units.domain.titles import title_key
from units.models import base_key
from units.planning.plan import LoadPlan
from units.store.contradictions import JudgedUnit
from units.store.cotes import cotes_in
from units.store.sealed_tables import UNITS
from units.store.tallies import TallyChange
from vitamadmin.core.apart import made_apart
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.core.overlap import made_ahead
from vitamadmin.storage.bulk import Row
from vitamadmin.storage.graph import key_list_encoder

CHUNK_STATES = 10_000
# Fewer are computed in less time than it takes to start a process.
MANY_STATES = 30_000
UNIT_FIELDS = (
    *("key", "guid", "parents", "parent", "state", "unit_type", "agency", "management"),
    *("title", "level", "content", "words", "seda_version", "object_group", "data_objects"),
    *("load", "later_operations", "version", "cote", "title_key"),
)
DECLARATION_FIELDS = ("key", "rule", "unit", "start")
LINK_FIELDS = ("key", "parent", "unit")


@dataclass(slots=True)
class UnitChunk:
    keys: range
    rows: list[Row] = field(default_factory=list)
    fingerprints: list[bytes] = field(default_factory=list)
    links: list[Row] = field(default_factory=list)
    judged: list[JudgedUnit] = field(default_factory=list)
    cotes: dict[int, list[str]] = field(default_factory=dict)
    paper: list[tuple[int, str]] = field(default_factory=list)


class LoadRows:
    """`tallies`, `inflow` and `group_ids` are complete once the chunks are."""

    def __init__(self, plan: LoadPlan, tenant: int, load: str, keys: range) -> None:
        self._plan, self._tenant, self._load, self._keys = plan, tenant, load, keys
        self.tallies, self.inflow = TallyChange(), Inflow(plan.graph.agencies)
        # Those of the new object groups, by their name in the manifest.
        self.group_ids: dict[str, str] = {}
        self._new_group_ids = guid_stream(Kind.OBJECT_GROUP, tenant)
        self._encode_keys = key_list_encoder()

    @contextmanager
    def chunks(
        self, first_declaration: int, first_link: int, *, judges_all: bool
    ) -> Iterator[Iterator[StateChunk | UnitChunk]]:
        """They are made by another thread. If states are many, those are made by another process."""
        plan = self._plan
        owners = plan.graph.state_owners(plan.order)
        graph, calendar = plan.graph.for_states(), Calendar.of(plan.rules)
        states = partial(
            state_chunks, self._tenant, graph, plan.order, owners, self._keys, calendar, first_declaration, CHUNK_STATES
        )
        # That process copies the whole hierarchy, which is not worth its memory if few units declare rules.
        are_many = len(graph.managements) > max(MANY_STATES, plan.count // 5)
        with (
            made_apart(states) if are_many else nullcontext(states()) as state_source,
            made_ahead(self._in_turn(state_source, self._units(owners, first_link, judges_all), owners)) as chunks,
        ):
            yield chunks

    def _in_turn(
        self, states: Iterator[StateChunk], unit_chunks: Iterator[UnitChunk], owners: Sequence[int]
    ) -> Iterator[StateChunk | UnitChunk]:
        """Units come after their states, by which they are judged, and as soon as they can.

        States cost more to compute than to write, and units the reverse: taken in turn, they keep two cores busy.
        """
        first_key = self._keys.start
        has_state = bytearray(len(owners))
        for units in unit_chunks:
            needed = set(owners[units.keys.start - first_key : units.keys.stop - first_key])
            while not all(map(has_state.__getitem__, needed)):
                chunk = next(states)
                for state in chunk.states:
                    has_state[state[0] - first_key] = 1
                yield chunk
            yield units
        yield from states

    def _units(self, owners: Sequence[int], first_link: int, judges_all: bool) -> Iterator[UnitChunk]:
        plan, graph, package = self._plan, self._plan.graph, self._plan.package
        first_key, root = self._keys.start, base_key(self._tenant)
        stored_keys = [node.key for node in plan.stored_parents]
        link_keys, load, encode = count(first_link), self._load, self._encode_keys
        # Siblings mostly follow each other, so their parents are worked out once.
        last_positions: tuple[int, ...] = ()
        parents: list[int] = []
        encoded_parents = encode([])
        unit, ids, declaring = 0, iter(graph.ids), iter(graph.managements)
        next_declaring = next(declaring, None)
        for spooled in plan.chunks():
            chunk = UnitChunk(self._keys[unit : unit + len(spooled)])
            for title, level, content, words, group, seda_version in spooled:
                key = first_key + unit
                if (positions := graph.parents[unit]) != last_positions:
                    parents = [first_key + parent if parent >= 0 else stored_keys[~parent] for parent in positions]
                    last_positions, encoded_parents = positions, encode(parents)
                if len(parents) > 1:
                    chunk.links += [(next(link_keys), parent, key) for parent in parents[1:]]
                if package.late_object_groups:
                    group = group or package.late_object_groups.get(plan.names[unit], "")
                group, objects = self._objects(unit, group) if group else ("", "[]")
                state, management = first_key + owners[unit], "{}"
                if unit == next_declaring:
                    management, next_declaring = graph.managements[unit], next(declaring, None)
                if is_dated := may_have_latest_date(content):
                    self.tallies.dated += 1
                if is_dated or judges_all:
                    chunk.judged.append(JudgedUnit(key, state, content, management))
                if own_cotes := cotes_in(content):
                    chunk.cotes[key] = own_cotes
                if PHYSICAL in content:
                    chunk.paper.append((key, content))
                # In the order of `UNIT_FIELDS`.
                chunk.rows.append(
                    (
                        key,
                        next(ids),
                        encoded_parents,
                        parents[0] if parents else root,
                        state,
                        plan.types[unit],
                        graph.agencies[unit],
                        management,
                        title,
                        level,
                        content,
                        words,
                        seda_version or package.seda_version,
                        group,
                        objects,
                        load,
                        "[]",
                        0,
                        own_cotes[0] if own_cotes else "",
                        title_key(self._tenant, title),
                    )
                )
                unit += 1
            chunk.fingerprints = UNITS.fingerprints(UNIT_FIELDS, chunk.rows)
            yield chunk

    def _objects(self, unit: int, name: str) -> tuple[str, str]:
        """The id of a unit's object group, and what the file declares of it."""
        package, agency = self._plan.package, self._plan.graph.agencies[unit]
        if stored := self._plan.stored_groups.get(name):
            if not counts_elsewhere(stored.objects):
                self.inflow.add_group(agency, stored.id, [])
            return stored.id, orjson.dumps(stored.rows(self._load)).decode()
        if not package.keeps_ids and name not in self.group_ids:
            self.group_ids[name] = next(self._new_group_ids)
        self.inflow.add_group(agency, name, [item.size for item in package.objects.get(name, ())])
        return self.group_ids.get(name, name), orjson.dumps(package.object_rows(name)).decode()
