"""Writing a checked plan. Its rows go in above the last visible key, and one update then publishes them all."""

from collections.abc import Mapping, Sequence
from itertools import count

import orjson

from units.domain.ends import Calendar
from units.domain.events import may_have_latest_date
from units.domain.objects import counts_elsewhere
from units.domain.physical import PHYSICAL
from units.domain.register import Inflow
from units.domain.terms import declared_rules
from units.domain.titles import title_key
from units.models import Catalogue, Declaration, Link, Load, State, Unit, base_key
from units.operations.indexing import CHUNK, REINDEX
from units.operations.load_identifiers import keep_identifiers
from units.planning.plan import LoadPlan
from units.store.catalogue import next_key
from units.store.contradictions import JudgedUnit, StoredContradictions
from units.store.cotes import Cotes, SharedCotes, cotes_in, insert_other_cotes
from units.store.flags import FlagChange, judged_flags, sharing_change
from units.store.paper import insert_paper
from units.store.register import enter_load
from units.store.sealed_tables import LOADS, UNITS
from units.store.states import StateRow, computed_states, count_state
from units.store.tallies import TallyChange
from vitamadmin.core.batches import BATCH, batches
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.logbook.execution import Execution
from vitamadmin.storage.bulk import Row, insert_rows, update_rows
from vitamadmin.storage.graph import key_list_encoder
from vitamadmin.storage.text import index_words

_UNIT_FIELDS = (
    *("key", "guid", "parents", "parent", "state", "unit_type", "agency", "management"),
    *("title", "level", "content", "words", "seda_version", "object_group", "data_objects"),
    *("load", "later_operations", "version", "cote", "title_key"),
)


class LoadWriter:
    def __init__(self, execution: Execution, catalogue: Catalogue, plan: LoadPlan) -> None:
        self.execution, self.catalogue, self.plan = execution, catalogue, plan
        self.keys = range(catalogue.last_key + 1, catalogue.last_key + 1 + plan.count)
        self.tallies, self.inflow = TallyChange(), Inflow(plan.graph.agencies)
        self._groups: dict[str, str] = {}
        self._group_ids = guid_stream(Kind.OBJECT_GROUP, execution.tenant)
        self._judge = StoredContradictions(execution.tenant)
        self._shared_cotes = SharedCotes.of_tenant(execution.tenant)
        # The visible units whose cote this load repeats. They are flagged only when it is published.
        self._repeated: set[int] = set()

    def write(self) -> None:
        self.catalogue.unfinished_load = True
        with self.execution.transaction():
            self.catalogue.save()
        owners = self.plan.graph.state_owners(self.plan.order)
        self._write_states(owners)
        self._write_units(owners)
        if self.plan.package.seda_version:
            keep_identifiers(self.execution, self.plan, self._groups)

    def publish(self, entry: Mapping[str, str]) -> None:
        """Inside the transaction that ends the operation. `entry` is what was stated for the register."""
        catalogue, keys = self.catalogue, self.keys
        catalogue.last_key, catalogue.unfinished_load = keys.stop - 1, False
        catalogue.unit_count += len(keys)
        catalogue.revision += 1
        self._flag_repeated()
        catalogue.save()
        self.tallies.apply(catalogue.tenant)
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

    def _write_states(self, owners: Sequence[int]) -> None:
        plan, tenant = self.plan, self.execution.tenant
        serials = count(next_key(Declaration, tenant))
        states = computed_states(tenant, plan.graph, plan.order, owners, self.keys, Calendar.of(plan.rules))
        done = 0
        for chunk in batches(states, 2 * BATCH):
            declarations = []
            for state, rule_ids, management in chunk:
                count_state(self.tallies, state, rule_ids)
                done += state.unit_count
                for rule_id, start in declared_rules(management):
                    declarations.append((next(serials), rule_id, state.key, start))
            self.tallies.declaring.update([rule_id for _, rule_id, _, _ in declarations])
            with self.execution.transaction():
                insert_rows(State, StateRow._fields, [state.row for state in chunk])
                insert_rows(Declaration, ["key", "rule", "unit", "start"], declarations)
            self.execution.progress("Calcul des règles héritées", done / plan.count)

    def _write_units(self, owners: Sequence[int]) -> None:
        plan, graph, package = self.plan, self.plan.graph, self.plan.package
        tenant = self.execution.tenant
        first_key, root = self.keys.start, base_key(tenant)
        stored_keys = [node.key for node in plan.stored_parents]
        link_keys = count(next_key(Link, self.execution.tenant))
        load, encode = self.execution.operation.id, key_list_encoder()
        # Siblings mostly follow each other, so their parents are worked out once.
        last_positions: tuple[int, ...] = ()
        parents: list[int] = []
        encoded_parents = encode([])
        unit = 0
        for chunk in plan.chunks():
            chunk_keys = self.keys[unit : unit + len(chunk)]
            rows: list[Row] = []
            links: list[Row] = []
            judged: list[JudgedUnit] = []
            cotes: dict[int, list[str]] = {}
            paper: list[tuple[int, str]] = []
            for title, level, content, words, group, seda_version in chunk:
                key = first_key + unit
                if (positions := graph.parents[unit]) != last_positions:
                    parents = [first_key + parent if parent >= 0 else stored_keys[~parent] for parent in positions]
                    last_positions, encoded_parents = positions, encode(parents)
                if len(parents) > 1:
                    links += [(next(link_keys), parent, key) for parent in parents[1:]]
                if package.late_object_groups:
                    group = group or package.late_object_groups.get(plan.names[unit], "")
                group, objects = self._objects(unit, group) if group else ("", "[]")
                state, management = first_key + owners[unit], graph.managements.get(unit, "{}")
                if is_dated := may_have_latest_date(content):
                    self.tallies.dated += 1
                if is_dated or self._judge.has_final_actions:
                    judged.append(JudgedUnit(key, state, content, management))
                if own_cotes := cotes_in(content):
                    cotes[key] = own_cotes
                if PHYSICAL in content:
                    paper.append((key, content))
                # In the order of `_UNIT_FIELDS`.
                rows.append(
                    (
                        key,
                        graph.ids[unit],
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
                        title_key(tenant, title),
                    )
                )
                unit += 1
            with self.execution.transaction():
                insert_rows(Unit, _UNIT_FIELDS, rows)
                index_words(Unit, chunk_keys)
                insert_rows(Link, ["key", "parent", "unit"], links)
                insert_paper(paper)
                self._write_flags(judged, cotes)
            self.execution.fingerprints.inserted(UNITS, _UNIT_FIELDS, rows)
            self.execution.progress("Enregistrement des unités", unit / plan.count)

    def _objects(self, unit: int, name: str) -> tuple[str, str]:
        """The id of a unit's object group, and what the file declares of it."""
        package = self.plan.package
        if stored := self.plan.stored_groups.get(name):
            if not counts_elsewhere(stored.objects):
                self.inflow.add_group(self.plan.graph.agencies[unit], stored.id, [])
            return stored.id, orjson.dumps(stored.rows(self.execution.operation.id)).decode()
        if not package.keeps_ids and name not in self._groups:
            self._groups[name] = next(self._group_ids)
        objects = package.objects.get(name, ())
        self.inflow.add_group(self.plan.graph.agencies[unit], name, [item.size for item in objects])
        return self._groups.get(name, name), orjson.dumps(package.object_rows(name)).decode()
