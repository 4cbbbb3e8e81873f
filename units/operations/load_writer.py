"""Writing a checked plan. Its rows go in above the last visible key, and one update then publishes them all."""

from collections.abc import Sequence
from itertools import count

import orjson

from units.domain.ends import Calendar
from units.domain.register import Inflow
from units.domain.terms import declared_rules
from units.models import Catalogue, Declaration, Link, Load, State, Unit, base_key
from units.planning.plan import LoadPlan
from units.store.catalogue import next_key
from units.store.register import enter_load
from units.store.states import STATE_FIELDS, count_state, state_rows
from units.store.tallies import TallyChange
from vitamadmin.core.batches import BATCH, batches
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.logbook.execution import Execution
from vitamadmin.storage.bulk import Row, insert_rows
from vitamadmin.storage.graph import key_list_encoder
from vitamadmin.storage.text import index_words

_UNIT_FIELDS = (
    *("key", "guid", "parents", "parent", "state", "unit_type", "agency", "management"),
    *("title", "level", "content", "words", "seda_version", "object_group", "data_objects"),
    *("load", "later_operations", "version"),
)


class LoadWriter:
    def __init__(self, execution: Execution, catalogue: Catalogue, plan: LoadPlan) -> None:
        self.execution, self.catalogue, self.plan = execution, catalogue, plan
        self.keys = range(catalogue.last_key + 1, catalogue.last_key + 1 + plan.count)
        self.tallies, self.intake = TallyChange(), Inflow(plan.graph.agencies)
        self._groups: dict[str, str] = {}
        self._group_ids = guid_stream(Kind.OBJECT_GROUP, execution.tenant)

    def write(self) -> None:
        self.catalogue.unfinished_load = True
        with self.execution.transaction():
            self.catalogue.save()
        owners = self.plan.graph.state_owners(self.plan.order)
        self._write_states(owners)
        self._write_units(owners)

    def publish(self) -> None:
        """Inside the transaction that ends the operation."""
        catalogue, keys = self.catalogue, self.keys
        catalogue.last_key, catalogue.unfinished_load = keys[-1], False
        catalogue.unit_count += len(keys)
        catalogue.revision += 1
        catalogue.save()
        self.tallies.apply(catalogue.tenant)
        enter_load(catalogue.tenant, self.execution.operation.id, self.plan.package.header, self.intake)
        Load.objects.create(
            operation_id=self.execution.operation.id,
            tenant=catalogue.tenant,
            first_key=keys[0],
            last_key=keys[-1],
            header=self.plan.package.header,
        )

    def _write_states(self, owners: Sequence[int]) -> None:
        plan, tenant, done = self.plan, self.execution.tenant, 0
        serials = count(next_key(Declaration, tenant))
        states = state_rows(tenant, plan.graph, plan.order, owners, self.keys, Calendar.of(plan.rules))
        for chunk in batches(states, 2 * BATCH):
            declarations = []
            for row, rule_ids, management in chunk:
                count_state(self.tallies, row, rule_ids)
                done += row[3]
                for rule_id, start in declared_rules(management):
                    declarations.append((next(serials), rule_id, row[0], start))
            self.tallies.declaring.update([declaration[1] for declaration in declarations])
            with self.execution.transaction():
                insert_rows(State, STATE_FIELDS, [row for row, _, _ in chunk])
                insert_rows(Declaration, ["key", "rule", "unit", "start"], declarations)
            self.execution.progress("Calcul des règles héritées", done / plan.count)

    def _write_units(self, owners: Sequence[int]) -> None:
        plan, graph, package, tenant = self.plan, self.plan.graph, self.plan.package, self.execution.tenant
        first, root, encode = self.keys[0], base_key(tenant), key_list_encoder()
        stored, serials = [node.key for node in plan.stored_parents], count(next_key(Link, tenant))
        ending, unit = (self.execution.operation.id, "[]", 0), 0
        last_above: tuple[int, ...] = ()
        parents, encoded = list[int](), encode([])
        for chunk in plan.chunks():
            rows: list[Row] = []
            links: list[Row] = []
            for title, level, content, words, group, seda_version in chunk:
                if (above := graph.parents[unit]) != last_above:
                    parents = [first + parent if parent >= 0 else stored[~parent] for parent in above]
                    last_above, encoded = above, encode(parents)
                if len(parents) > 1:
                    links += [(next(serials), parent, first + unit) for parent in parents[1:]]
                if package.late_object_groups:
                    group = group or package.late_object_groups.get(plan.names[unit], "")
                place = (
                    first + unit,
                    graph.ids[unit],
                    encoded,
                    parents[0] if parents else root,
                    first + owners[unit],
                )
                kind = (plan.types[unit], graph.agencies[unit], graph.managements.get(unit, "{}"))
                texts = (title, level, content, words, seda_version or package.seda_version)
                rows.append(place + kind + texts + (self._objects(unit, group) if group else ("", "[]")) + ending)
                unit += 1
            with self.execution.transaction():
                insert_rows(Unit, _UNIT_FIELDS, rows)
                index_words(Unit, range(rows[0][0], rows[-1][0] + 1))
                insert_rows(Link, ["key", "parent", "unit"], links)
            self.execution.progress("Enregistrement des unités", unit / plan.count)

    def _objects(self, unit: int, name: str) -> tuple[str, str]:
        """The id of a unit's object group, and what the file declares of it."""
        package = self.plan.package
        if not package.keeps_ids and name not in self._groups:
            self._groups[name] = next(self._group_ids)
        declared = [(item.usage, item.size, item.format_id, item.physical) for item in package.objects.get(name, ())]
        self.intake.add_group(self.plan.graph.agencies[unit], name, [item[1] for item in declared])
        return self._groups.get(name, name), orjson.dumps(declared).decode()
