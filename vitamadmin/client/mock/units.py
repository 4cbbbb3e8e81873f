import io
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from graphlib import TopologicalSorter

import httpx
import orjson

from rules.domain.plan import too_late
from rules.domain.rule import Duration, Rule
from units.domain.description import cote_keys, patched, text_of, values_at
from units.domain.ends import HORIZON, LAST_DAY, Calendar
from units.domain.lineage import StoredNode
from units.domain.terms import declared_rules
from units.formats.api_documents import resolved_fields, stored_fields
from units.formats.listed_paths import ANSWER_STEPS, PathBudget
from units.formats.options import LoadOptions
from units.formats.query_fields import check_fields, check_selection
from units.planning.outcome import KINDS, UNIT_TYPES, summary
from units.planning.plan import GroupHolder, LoadContext, LoadPlan, ReferentialReader
from units.planning.planner import plan_load
from units.planning.steps import log_checks, log_reply, log_storing
from vitamadmin.client.connection import ACCESS, INGEST, Json
from vitamadmin.client.mock.logbook import Logbook
from vitamadmin.client.mock.register import Accessions, Member
from vitamadmin.client.mock.replies import LIMITS, Routes, existing, query_of, reply, results
from vitamadmin.core.classification import DEFAULT_LEVELS
from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.outcomes import Status
from vitamadmin.core.query import DslRequest, Projection, answer_units, parse_select, projected
from vitamadmin.core.query.answers import selected_units


def today() -> str:
    return datetime.now(UTC).astimezone().date().isoformat()


class _NoReferentials:
    def has(self, kind: str) -> bool:
        return False

    def records(self, kind: str, identifiers: Collection[str]) -> Json:
        return {}

    def profile_faults(self, profile: Json, manifest: object) -> list[tuple[int, str]]:
        return []


class Fonds:
    """A `StoredUnits`. A unit's key is its rank in the order of loading, from 1."""

    def __init__(self, logbook: Logbook) -> None:
        self.rules: Mapping[str, Rule] = {}
        self.referentials: ReferentialReader = _NoReferentials()
        self.register = Accessions(logbook.tenant)
        self._logbook = logbook
        self._last_key = 0
        self._keys: dict[str, int] = {}
        self._nodes: dict[int, StoredNode] = {}
        # The fields that depend neither on the hierarchy nor on the referential.
        self._fields: dict[int, Json] = {}

    def routes(self) -> Routes:
        return {
            ("POST", f"{INGEST}/ingests"): self._ingest,
            ("GET", f"{ACCESS}/units"): partial(self._search, inherited=False),
            ("GET", f"{ACCESS}/unitsWithInheritedRules"): partial(self._search, inherited=True),
            ("GET", f"{ACCESS}/units/"): lambda guid: results(self._documents([existing(self._keys, guid)])),
        }

    def keys(self, guids: Iterable[str]) -> dict[str, int]:
        return {guid: self._keys[guid] for guid in guids if guid in self._keys}

    def matching(self, field: str, value: str) -> list[int]:
        return [key for key, fields in self._fields.items() if value in map(str, values_at(fields, field))]

    def with_cotes(self, cotes: Iterable[str]) -> dict[str, list[int]]:
        wanted, found = set(cotes), defaultdict[str, list[int]](list)
        for key, fields in self._fields.items():
            for cote in wanted.intersection(cote_keys(fields)):
                found[cote].append(key)
        return found

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]:
        return {key: self._nodes[key] for key in keys}

    def used_among(self, rule_ids: Collection[str]) -> set[str]:
        return {name for node in self._nodes.values() for name, _ in declared_rules(node.management)} & set(rule_ids)

    def producers_among(self, agencies: Collection[str]) -> set[str]:
        return ({node.agency for node in self._nodes.values()} | self.register.agencies()).intersection(agencies)

    def out_of_range(self, durations: Mapping[str, Duration | None]) -> list[str]:
        calendar = Calendar(durations)
        return [
            too_late(rule_id, node.title, node.id)
            for node in self._nodes.values()
            for rule_id, start in declared_rules(node.management)
            if HORIZON <= calendar.computed(rule_id, start) <= LAST_DAY
        ]

    def selected(self, selection: DslRequest) -> list[StoredNode]:
        found = selected_units(selection, self._documents(self._keys.values()))
        return [self._nodes[self._keys[unit["#id"]]] for unit in found]

    def parents(self) -> dict[int, list[int]]:
        return {key: [parent.key for parent in node.parents] for key, node in self._nodes.items()}

    def add_analysis(self, key: int, entry: Json) -> None:
        # Through JSON, which turns its tuples into the lists that queries look into.
        self._fields[key].setdefault("#elimination", []).append(orjson.loads(orjson.dumps(entry)))

    def description(self, key: int) -> tuple[Json, str]:
        """The descriptive fields, and the id of the load."""
        fields = self._fields[key]
        return {name: value for name, value in fields.items() if name[0] != "#"}, fields["#opi"]

    def revise(self, sides: Mapping[int, Json], operation_id: str) -> None:
        """Each side is the `after` of a change. Every node is then resolved again."""
        parents = self.parents()
        for key, side in sides.items():
            node, fields = self._nodes[key], patched(self._fields[key], side.get("content", {}))
            counted = {"#version": fields["#version"] + 1, "#operations": [*fields["#operations"], operation_id]}
            self._fields[key], node.management = fields | counted, patched(node.management, side.get("management", {}))
            node.title, node.level = text_of(fields, "Title"), fields["DescriptionLevel"]
            if "parents" in side:
                parents[key] = [self._keys[guid] for guid, _ in side["parents"]]
        for key in TopologicalSorter(parents).static_order():
            old = self._nodes[key]
            node = StoredNode(old.id, old.agency, old.management, [self._nodes[parent] for parent in parents[key]])
            node.key, node.title, node.level, node.unit_type = key, old.title, old.level, old.unit_type
            self._nodes[key] = node

    def remove(self, keys: Iterable[int]) -> None:
        for key in keys:
            del self._keys[self._nodes.pop(key).id], self._fields[key]

    def _ingest(self, request: httpx.Request) -> httpx.Response:
        if (workflow := request.headers.get("X-Context-Id")) not in KINDS:
            return reply(400, {"description": f"X-Context-Id doit valoir l’un de {', '.join(KINDS)}."})
        operation = self._logbook.open(KINDS[workflow], request)
        against = LoadContext(operation.tenant, self.rules, self, LIMITS, DEFAULT_LEVELS, self.referentials)
        options = LoadOptions(
            UNIT_TYPES[workflow].value,
            contract=request.headers.get("X-Ingest-Contract-Id", ""),
            strict=True,
            digest_algorithm=request.headers.get("X-Manifest-Digest-Algo", ""),
            digest=request.headers.get("X-Manifest-Digest-Value", ""),
        )
        with plan_load(io.BytesIO(request.content), options, against) as plan:
            result, header = summary(plan, operation.kind), plan.package.header
            log_checks(operation.log, plan, Status(result["status"]))
            if not plan.faults:
                self._store(plan, operation.id)
                log_storing(operation.log, plan, {"Units": plan.count})
            log_reply(operation.log)
        label = {"obIdIn": name} if (name := header.get("MessageIdentifier")) else {}
        operation.finish(
            Status(result["status"]), {"FileName": request.headers.get("X-Filename", ""), **header}, **label
        )
        return reply(202, request_id=operation.id)

    def group_holders(self, groups: Collection[str], keys: Collection[int]) -> list[GroupHolder]:
        """The mock keeps no object, so a load finds no stored group."""
        return []

    def _store(self, plan: LoadPlan, operation_id: str) -> None:
        graph, package, rows, tenant = plan.graph, plan.package, list(plan.units()), self._logbook.tenant
        first, groups = self._last_key + 1, defaultdict[str, str](lambda: new_guid(Kind.OBJECT_GROUP, tenant))
        self._last_key += len(graph.ids)
        self._keys |= {guid: key for key, guid in enumerate(graph.ids, first)}
        members = []
        for unit in plan.order:
            title, level, content, _, group, seda = rows[unit]
            parents = [self._nodes[first + p] if p >= 0 else plan.stored_parents[~p] for p in graph.parents[unit]]
            management = orjson.loads(graph.managements.get(unit, "{}"))
            node = self._nodes[first + unit] = StoredNode(graph.ids[unit], graph.agencies[unit], management, parents)
            node.key, node.title, node.level, node.unit_type = first + unit, title, level, plan.types[unit]
            group = group or package.late_object_groups.get(plan.names[unit], "")
            members.append(Member(node.key, node.agency, group, [item.size for item in package.objects.get(group, ())]))
            group = groups[group] if group and not package.keeps_ids else group
            system = stored_fields(
                node.id, tenant, node.unit_type, [operation_id], 0, group, seda or package.seda_version
            )
            self._fields[node.key] = system | orjson.loads(content)
        self.register.enter(operation_id, package.header, members)

    def _search(self, request: httpx.Request, *, inherited: bool) -> httpx.Response:
        select = parse_select(query_of(request), LIMITS)
        check_selection(select.selection)
        check_fields(order.field for order in select.order)
        page = answer_units(replace(select, projection=Projection()), self._documents(self._keys.values()))
        found = self._documents([self._keys[unit["#id"]] for unit in page.results], inherited, select.projection.rules)
        always = ("#id", "InheritedRules") if inherited else ()
        return results([projected(unit, select.projection, always) for unit in found], page.total)

    def _documents(self, keys: Iterable[int], inherited: bool = False, legacy: bool = False) -> list[Json]:
        dating, day, paths = Calendar.of(self.rules).entry_end, today(), PathBudget(ANSWER_STEPS)
        return [
            self._fields[key] | resolved_fields(self._nodes[key], dating, day, inherited, legacy, paths) for key in keys
        ]
