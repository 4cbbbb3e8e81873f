"""Reading a file of units and checking all of it, with nothing stored."""

import sys
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, BinaryIO

import orjson

from units.domain.checks import MISSING, Finding, ManagementChecker, check_filing
from units.domain.description import UnitType
from units.domain.faults import DIGEST, LoadFault, Problem
from units.domain.graph import parents_first
from units.domain.holds import ENDLESS_ON_HOLDING
from units.domain.packed import Positions, Texts
from units.domain.root_management import with_root_management
from units.formats.detection import read_package
from units.formats.digests import check_digest
from units.formats.options import LoadOptions
from units.formats.package import MAX_NOTICES, UnitRecord, UnreadableFile, interrupt
from units.planning.admission import Admission, find_attachment
from units.planning.citations import join_stored_groups, name_relations
from units.planning.holdings import adopt_rules, find_parent, reader_context, stored_cotes
from units.planning.plan import LoadContext, LoadPlan, ShelvedManagements
from units.planning.producers import LONGEST_PRODUCER, matched_producers
from units.planning.spool import ReadUnit, Spool, described
from vitamadmin.core.apart import worked_apart
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.core.quoting import quoted

Watcher = Callable[[str, float], None]
HOLDING = UnitType.HOLDING.value
# A spooled chunk is written in one transaction, which on MongoDB must stay small.
CHUNK_ROWS, CHUNK_BYTES = 10_000, 8_000_000
# So many chunks are described in less time than it takes to start a second process.
FEW_CHUNKS = 3
STORED_COTE = "Cette cote est déjà enregistrée. Pour corriger son unité, demandez la mise à jour (option --update)."


def plan_load(
    file: BinaryIO,
    options: LoadOptions,
    against: LoadContext,
    watcher: Watcher | None = None,
    new_records: Callable[[LoadPlan], Iterable[UnitRecord]] | None = None,
) -> LoadPlan:
    """`new_records` is for an update: it gives those of the package that are not stored yet."""
    package = read_package(file, against.limits, schemas=against.schemas, context=reader_context(options, against))
    plan = LoadPlan(package, dict(against.rules), Spool(against.temporary_folder), options.unit_type)
    plan.graph.managements = ShelvedManagements(against.temporary_folder)
    try:
        if (options.digest or options.digest_algorithm) and not package.interrupted:
            _check_digest(file, plan, options)
        records = new_records(plan) if new_records else package.units
        _LoadPlanner(plan, against, options).run(records, watcher or (lambda step, share: None))
    except BaseException:
        plan.spool.close()
        raise
    return plan


def _check_digest(file: BinaryIO, plan: LoadPlan, options: LoadOptions) -> None:
    """A manifest that is not the one sent is not read."""
    try:
        check_digest(file, plan.package, options.digest_algorithm, options.digest)
        plan.remarks[DIGEST] = options.digest_algorithm.upper()
    except UnreadableFile as error:
        interrupt(plan.package, error)
        plan.package.units = iter(())


def _has_no_parent_in_file(parents: tuple[int, ...]) -> bool:
    """Stored units have negative positions."""
    return max(parents, default=-1) < 0


class _Waiting:
    """The parents of the units that name one not yet met: in a file that has children first, all of them."""

    def __init__(self) -> None:
        self._units, self.names = array("i"), Texts()

    def add(self, unit: int, names: Iterable[str]) -> None:
        for name in names:
            self._units.append(unit)
            self.names.append(name)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        for unit, pairs in groupby(zip(self._units, self.names, strict=True), itemgetter(0)):
            yield unit, [name for _, name in pairs]


class _LoadPlanner:
    def __init__(self, plan: LoadPlan, against: LoadContext, options: LoadOptions) -> None:
        self.plan, self.against, self.options = plan, against, options
        self.package, self.graph = plan.package, plan.graph
        self.admission = Admission(plan, against, options)
        self.checker = ManagementChecker(plan.rules, against.classification_levels)
        # How many of the package's new rules the checker knows.
        self.adopted = 0
        self.positions = Positions(plan.names)
        # By name, the negative position that a stored unit gets once the file is read.
        self.stored_positions: dict[str, int] = {}
        self.waiting = _Waiting()
        # By position. Titles are on disk, and are fetched for these in one pass at the end.
        self.findings: dict[int, list[Finding]] = {}

    def run(self, records: Iterable[UnitRecord], watcher: Watcher) -> None:
        self.read(records, watcher)
        self.adopt_rules()
        if not self.package.interrupted:
            watcher("Contrôle de l’arborescence", 0)
            self.check_package()
            self.name_units()
            self.admission.choose_contract()
            self.link()
            self.file_under()
            self.admission.check_attachments(self.plan.stored_parents)
            self.file_roots(self.admission.link_parent())
            self.assign_agencies()
            self.match_agencies()
            self.admission.check_agencies()
            self.admission.check_profile()
            self.admission.check_objects()
            self.share_root_management()
            self.check_hierarchy()
            self.tell_of_ignored_ends()
            self.check_cotes()
        for question in self.package.questions:
            self.refuse(Problem.OPEN_QUESTION, question.text, min(question.lines, default=0))
        self.list_faults()

    def note(self, unit: int, findings: Iterable[Finding]) -> None:
        for problem, message in findings:
            found = self.findings.setdefault(unit, [])
            if (problem, message) not in found:
                found.append((problem, sys.intern(message)))

    def refuse(self, problem: Problem, message: str, line: int = 0, unit: str = "") -> None:
        self.plan.faults.append(LoadFault(problem, message, line, unit=unit))

    def read(self, records: Iterable[UnitRecord], watcher: Watcher) -> None:
        with closing(worked_apart(described, self.chunks(records), FEW_CHUNKS)) as chunks:
            for chunk, findings in chunks:
                self.plan.spool.add(chunk)
                for unit, found in findings.items():
                    self.note(unit, [*found, *self.findings.pop(unit, ())])
                watcher("Lecture et contrôle du fichier", self.package.share_read)

    def chunks(self, records: Iterable[UnitRecord]) -> Iterator[tuple[int, list[ReadUnit]]]:
        """Checks the rules, and notes each unit's place. Descriptions are left to the caller."""
        plan, graph, positions, dumps = self.plan, self.graph, self.positions, orjson.dumps
        chunk: list[ReadUnit] = []
        size, default_type = 0, self.options.unit_type
        last_names: list[str] = []
        last_parents: tuple[Any, ...] = ()
        for unit, record in enumerate(records):
            description, unit_type = dumps(record.content).decode(), sys.intern(record.unit_type or default_type)
            management = ""
            if record.management:
                if len(self.package.new_rules) > self.adopted:
                    self.adopt_rules()
                for finding in self.checker.check(record.management, against_referential=unit_type != HOLDING):
                    self.note(unit, [finding])
                management = graph.managements[unit] = dumps(record.management).decode()
            if record.parents != last_names:
                last_names = record.parents
                last_parents = tuple(map(positions.get, dict.fromkeys(last_names)))
                if None in last_parents:
                    self.waiting.add(unit, last_names)
                    last_names, last_parents = [], ()
            if (first := positions.add(record.name)) != unit:
                repeated = f"L’identifiant « {shortened(record.name)} » est déjà employé ligne {plan.lines[first]}."
                self.note(unit, [(Problem.MANIFEST_FAULT, repeated)])
            graph.parents.append(last_parents)
            graph.agencies.append(sys.intern(record.agency))
            plan.lines.append(record.line)
            plan.types.append(unit_type)
            chunk.append((description, management, record.object_group, record.seda_version))
            size += len(description) + len(management)
            if len(chunk) == CHUNK_ROWS or size > CHUNK_BYTES:
                yield plan.count - len(chunk), chunk
                chunk, size = [], 0
        if chunk:
            yield plan.count - len(chunk), chunk

    def adopt_rules(self) -> None:
        adopt_rules(self.plan, self.package.new_rules[self.adopted :])
        self.adopted = len(self.package.new_rules)
        self.checker = ManagementChecker(self.plan.rules, self.against.classification_levels)

    def check_package(self) -> None:
        adds_objects = any(attachment.object_group for attachment in self.package.attachments)
        if not (self.plan.count or self.plan.known or adds_objects or self.package.faults or self.package.questions):
            self.refuse(Problem.MANIFEST_FAULT, "Le fichier ne décrit aucune nouvelle unité archivistique.")
        if (self.package.objects or self.package.existing_groups) and self.options.unit_type != UnitType.INGEST:
            label = UnitType(self.options.unit_type).label
            self.refuse(Problem.UNEXPECTED_OBJECTS, f"Un {label} ne peut pas déclarer de fichier ni d’objet physique.")

    def name_units(self) -> None:
        if not self.package.keeps_ids:
            self.graph.ids = Texts(islice(guid_stream(Kind.UNIT, self.against.tenant), self.plan.count))
            return
        self.graph.ids = self.plan.names
        for guid in self.against.stored.keys(self.plan.names):
            if (unit := self.positions.get(guid)) is not None:
                self.note(unit, [(Problem.MANIFEST_FAULT, "Une unité déjà enregistrée porte cet identifiant.")])

    def position_of(self, name: str) -> int | None:
        return self.stored_positions.get(name) or self.positions.get(name)

    def stored_keys(self) -> dict[str, int]:
        """The stored unit behind each name that is not a unit of the file; 0 where it was sought in vain."""
        keys = {}
        for attachment in self.package.attachments:
            found = find_attachment(self.against.stored, attachment)
            keys[attachment.name] = found if isinstance(found, int) else 0
            if not isinstance(found, int):
                self.refuse(*found, attachment.line, attachment.name)
            if attachment.enclosing:
                self.refuse_move(attachment.line, attachment.name)
        if known := self.plan.known:
            keys |= {name: known[name] for name in self.waiting.names if name in known}
        if self.package.keeps_ids:
            names = {name for name in self.waiting.names if self.positions.get(name) is None}
            keys |= self.against.stored.keys(names)
        return keys

    def refuse_move(self, line: int, name: str) -> None:
        message = "Un chargement ne peut pas donner un nouveau parent à une unité déjà enregistrée."
        self.refuse(Problem.MOVES_STORED_UNIT, message, line, name)

    def link(self) -> None:
        keys = self.stored_keys()
        nodes = self.against.stored.nodes(key for key in keys.values() if key)
        self.plan.stored_parents = list(nodes.values())
        self.graph.outside = list(nodes.values())
        places = {key: ~place for place, key in enumerate(nodes)}
        self.stored_positions = {name: places[key] for name, key in keys.items() if key in places}
        for link in self.package.links:
            if link.child in keys:
                self.refuse_move(link.line, link.child)
            elif (child := self.positions.get(link.child)) is not None:
                self.waiting.add(child, [link.parent])
            else:
                missing = f"ArchiveUnitRefId désigne « {shortened(link.child)} », qui n’est pas une unité du bordereau."
                self.refuse(Problem.MANIFEST_FAULT, missing, link.line, link.parent)
        self.link_waiting(keys)
        name_relations(self.plan, self.position_of)
        agency = self.package.agency or self.options.agency
        join_stored_groups(self.plan, self.against.stored, keys, agency, self.admission.addable_usages)

    def link_waiting(self, stored: dict[str, int]) -> None:
        parents = self.graph.parents
        last_names: list[str] = []
        for unit, names in self.waiting:
            # Siblings that follow each other share one tuple.
            if names != last_names:
                last_names, positions = names, {name: self.position_of(name) for name in names}
                found = tuple(dict.fromkeys(position for position in positions.values() if position is not None))
                unknown = [name for name in names if positions[name] is None and name not in stored]
            parents[unit] = tuple(dict.fromkeys(parents[unit] + found)) if parents[unit] else found
            for name in unknown:
                missing = f"Le parent « {shortened(name)} » n’est ni dans le fichier ni déjà enregistré."
                self.note(unit, [(Problem.PARENT_NOT_FOUND, missing)])
        self.waiting = _Waiting()

    def file_roots(self, key: int | None) -> None:
        """Gives one more parent, a stored one, to each unit that has none in the file."""
        if key is None:
            return
        place, parents = self.place_of(key), self.graph.parents
        for unit, above in enumerate(parents):
            if _has_no_parent_in_file(above) and place not in above:
                parents[unit] = (*above, place)

    def file_under(self) -> None:
        """A unit that names its own parent, be it a stored one, stays there."""
        if not self.options.under or not self.plan.count:
            return
        found = find_parent(self.against.stored, self.options.under)
        if not isinstance(found, int):
            self.refuse(*found)
        elif all(self.graph.parents):
            self.package.notices.append("L’unité parente indiquée n’a pas servi : chaque unité du fichier a la sienne.")
        else:
            place = self.place_of(found)
            self.plan.under = self.plan.stored_parents[~place]
            self.graph.parents[:] = [above or (place,) for above in self.graph.parents]

    def place_of(self, key: int) -> int:
        """The position of a stored unit, which becomes one of the plan's parents."""
        keys = [node.key for node in self.plan.stored_parents]
        if key not in keys:
            keys.append(key)
            self.plan.stored_parents += self.against.stored.nodes([key]).values()
            self.graph.outside = list(self.plan.stored_parents)
        return ~keys.index(key)

    def assign_agencies(self) -> None:
        is_manifest = bool(self.package.seda_version)
        default = self.package.agency or self.options.agency
        if is_manifest and self.options.agency not in ("", default):
            self.package.notices.append("Le service producteur indiqué n’a pas servi : un bordereau désigne le sien.")
        if (under := self.plan.under) and under.agency and not (is_manifest or default or any(self.graph.agencies)):
            default = under.agency
            self.package.notices.append(f"Faute d’un autre, le producteur est celui de l’unité parente : {default}.")
        kinds = zip(self.graph.agencies, self.plan.types, strict=True)
        agencies = self.graph.agencies = ["" if kind == HOLDING else agency or default for agency, kind in kinds]
        missing = [unit for unit, agency in enumerate(agencies) if not agency and self.plan.types[unit] != HOLDING]
        if self.package.questions:
            # An answer may well name the producer.
            return
        if missing and is_manifest:
            field = "ManagementMetadata, OriginatingAgencyIdentifier"
            advice = "Indiquez-le dans le formulaire, ou par l’option --agency."
            self.refuse(Problem.NO_AGENCY, f"Le bordereau ne désigne aucun service producteur ({field}). {advice}")
        elif missing and len(missing) == self.plan.count:
            advice = "indiquez-le dans le formulaire, ou par l’option --agency"
            self.refuse(Problem.NO_AGENCY, f"Le fichier ne désigne aucun service producteur : {advice}.")
        else:
            for unit in missing:
                self.note(unit, [(Problem.NO_AGENCY, "L’unité n’a pas de service producteur (#originating_agency).")])

    def match_agencies(self) -> None:
        """What Vitam's formats give by command or by API is stored as it is written."""
        agencies, package = self.graph.agencies, self.package
        named = dict.fromkeys(agencies)
        is_free = self.options.asks or package.is_inventory or package.seda_version == "1.0"
        is_free = is_free and not package.is_export
        for name in named if is_free else ():
            if len(name) > LONGEST_PRODUCER:
                cause = f"Le service producteur {quoted(name)} dépasse {LONGEST_PRODUCER} caractères."
                self.note(agencies.index(name), [(Problem.UNKNOWN_AGENCY, cause)])
        matched = matched_producers(named, self.against.agencies, self.against.producers)
        for name, code in islice(matched.items(), MAX_NOTICES):
            outcome = "est lu comme" if is_free else "est un autre producteur que"
            package.notices.append(f"Le producteur {quoted(name)} {outcome} {quoted(code)}.")
        if is_free and matched:
            self.graph.agencies = [matched.get(name, name) for name in agencies]

    def share_root_management(self) -> None:
        shared = self.package.root_management
        if not shared:
            return
        where = f"ManagementMetadata, ligne {self.package.root_management_line}"
        for unit, above in enumerate(self.graph.parents):
            if _has_no_parent_in_file(above):
                merged = with_root_management(orjson.loads(self.graph.managements.get(unit, "{}")), shared)
                known = self.findings.get(unit, ())
                found = self.checker.check(merged, against_referential=self.plan.types[unit] != HOLDING)
                added = [(problem, text) for problem, text in found if (problem, text) not in known]
                self.note(unit, [(problem, f"{text.removesuffix('.')} ({where}).") for problem, text in added])
                if merged:
                    self.graph.managements[unit] = orjson.dumps(merged).decode()

    def check_hierarchy(self) -> None:
        plan, parents, limits = self.plan, self.graph.parents, self.against.limits
        plan.order, looped = parents_first(parents)
        for unit in looped:
            self.note(
                unit, [(Problem.CYCLE, "L’unité est sa propre ancêtre : les liens de parenté forment une boucle.")]
            )
        for unit, depth in enumerate(() if looped else self.graph.depths(plan.order)):
            if depth == limits.hierarchy_depth + 1:
                too_deep = limits.exceeded("hierarchy_depth", "La profondeur de l’unité", "niveaux")
                self.note(unit, [(Problem.MANIFEST_FAULT, too_deep)])
        stored_types = [node.unit_type for node in reversed(plan.stored_parents)]
        mixed = len({*plan.types, *stored_types}) > 1
        types = plan.types + stored_types if mixed else []
        for unit, above in enumerate(parents):
            if len(above) > limits.parents:
                self.note(unit, [(Problem.MANIFEST_FAULT, limits.exceeded("parents", "Le nombre de parents"))])
            for parent in above if mixed else ():
                if types[parent] != types[unit]:
                    title = plan.stored_parents[~parent].title if parent < 0 else ""
                    self.note(unit, check_filing(types[unit], types[parent], title))

    def tell_of_ignored_ends(self) -> None:
        types, declared = self.plan.types, self.graph.managements
        if HOLDING in types and any(types[unit] == HOLDING and '"HoldEndDate"' in declared[unit] for unit in declared):
            self.package.notices.append(ENDLESS_ON_HOLDING)

    def check_cotes(self) -> None:
        """In any other format, a repeated cote is only a contradiction."""
        if self.package.is_inventory and not self.options.update:
            for unit in stored_cotes(self.plan, self.against.stored):
                self.note(unit, [(Problem.STORED_COTE, STORED_COTE)])

    def list_faults(self) -> None:
        plan = self.plan
        plan.faults += self.package.faults
        # A reader leaves out a title or a level that it refuses, and has said why.
        told = {
            (fault.unit, MISSING[name]) for fault in self.package.faults for name in MISSING if name in fault.message
        }
        for unit, spooled in enumerate(plan.units() if self.findings else ()):
            for problem, message in self.findings.pop(unit, ()):
                if (plan.names[unit], (problem, message)) not in told:
                    plan.faults.append(LoadFault(problem, message, plan.lines[unit], spooled.title, plan.names[unit]))
        plan.faults.sort(key=lambda fault: fault.line)
