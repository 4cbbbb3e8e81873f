"""`--update`: the lines of an inventory that correct stored units. The others go on to be loaded as new."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import orjson
from django.conf import settings

from rules.history import current_entries
from units.domain.checks import Finding, ManagementChecker
from units.domain.description import cote_keys, cote_of, text_of
from units.domain.events import BIRTH, DEATH, event_date, has_several_articles
from units.domain.faults import LoadFault, Problem
from units.domain.typologies import typology_id
from units.formats.inventory.asking import Asker
from units.formats.options import LoadOptions
from units.formats.package import Json, UnitRecord
from units.models import Catalogue, Unit
from units.planning.corrections import check_description, difference, replacing, revised_management
from units.planning.plan import LoadPlan
from units.planning.updates import redescribed, updated
from units.store.catalogue import keys_by_guid
from units.store.cotes import holders
from units.store.hierarchy import Hierarchy
from units.store.lineages import read_management
from vitamadmin.core.batches import batches
from vitamadmin.core.french import date_range, shortened
from vitamadmin.core.guid import is_guid
from vitamadmin.core.quoting import quoted

# Answers that are not a unit's id.
LEAVE, CONFIRM = "(aucune)", "(oui)"
_OFFERED = 20
_NO_INVENTORY = LoadFault(
    Problem.CONTAINER, "Seul un inventaire met des unités à jour. Chargez ce fichier sans la mise à jour (--update)."
)
_ONE_PERSON = (
    "Un délai courrait de la naissance ou du décès d’une personne, sur une unité qui en contient d’autres ou qui "
    "compte plusieurs articles. Tout son contenu concerne-t-il bien cette personne ?"
)


class _StoredUnit(NamedTuple):
    key: int
    guid: str
    content: str
    management: str
    agency: str
    parents: list[int]


class _Titled(NamedTuple):
    key: int
    title: str


class KnownLines:
    """Takes them out of the records of a file, and notes in its plan what each changes."""

    def __init__(self, catalogue: Catalogue, options: LoadOptions, plan: LoadPlan) -> None:
        self._catalogue, self._plan, self._package = catalogue, plan, plan.package
        self._asker = Asker(plan.package, options.answers)
        self._entries = dict(current_entries(catalogue.tenant))
        # The line that each stored unit is given by.
        self._lines: dict[int, int] = {}
        # The names of the other records, which are new.
        self._new: set[str] = set()
        # By name, the stored units that the file gives as parents.
        self._attached: dict[str, int] = {}

    def __iter__(self) -> Iterator[UnitRecord]:
        if not self._package.is_inventory:
            self._plan.faults += [] if self._package.interrupted else [_NO_INVENTORY]
            yield from self._package.units
            return
        for records in batches(self._package.units):
            self._entries |= {entry.rule.id: entry for entry in self._package.new_rules}
            rules = {rule_id: entry.rule for rule_id, entry in self._entries.items()}
            self._checker = ManagementChecker(rules, settings.CLASSIFICATION_LEVELS)
            attachments = self._package.attachments[len(self._attached) :]
            parents = keys_by_guid(self._catalogue, [attachment.value for attachment in attachments])
            self._attached |= {attachment.name: parents.get(attachment.value, 0) for attachment in attachments}
            found = holders(self._catalogue.keys, {cote for record in records for cote in cote_keys(record.content)})
            ids = [record.name for record in records if self._plan.package.is_export or is_guid(record.name)]
            by_id = keys_by_guid(self._catalogue, ids)
            keys = [self._candidates(record, found, by_id) for record in records]
            units = Unit.objects.by_key({key for some in keys for key in some}, _StoredUnit)
            for record, some in zip(records, keys, strict=True):
                self._asker.line = record.line
                if not self._take(record, [units[key] for key in some], is_named=record.name in by_id):
                    self._new.add(record.name)
                    yield record
        self._asker.finish()

    def _candidates(self, record: UnitRecord, by_cote: dict[str, list[int]], by_id: dict[str, int]) -> list[int]:
        """The id that an export gives tells apart the units that share a cote, and those that have none."""
        cotes, named = cote_keys(record.content), by_id.get(record.name)
        keys = sorted({key for cote in cotes for key in by_cote.get(cote, ())})
        if named and (named in keys or not cotes):
            return [named]
        return keys if cotes else self._without_cote.get(text_of(record.content, "Title"), [])

    @cached_property
    def _without_cote(self) -> dict[str, list[int]]:
        by_title = defaultdict(list)
        for units in self._catalogue.units.filter(cote="").row_batches(_Titled):
            for unit in units:
                by_title[unit.title].append(unit.key)
        return by_title

    def _take(self, record: UnitRecord, units: list[_StoredUnit], *, is_named: bool) -> bool:
        """False for a line that is new."""
        if not is_named and not cote_keys(record.content):
            return self._take_repeat(record, units)
        if not units:
            return False
        unit = units[0] if len(units) == 1 else self._chosen(record, units)
        self._plan.known[record.name] = (unit or units[0]).key
        if unit and (first := self._lines.setdefault(unit.key, record.line)) != record.line:
            cause = f"La ligne {first} corrige déjà l’unité de cote {quoted(cote_of(record.content))}."
            self._refuse(record, [(Problem.STORED_COTE, cause)])
        elif unit:
            self._correct(record, unit)
        return True

    def _take_repeat(self, record: UnitRecord, units: list[_StoredUnit]) -> bool:
        """A title is too little to correct a unit by. It only keeps an unchanged line from being loaded twice."""
        parents = self._stored_parents(record)
        for unit in units if self._new.isdisjoint(record.parents) else ():
            if unit.key in self._lines or record.agency not in ("", unit.agency) or not parents.issubset(unit.parents):
                continue
            stored = orjson.loads(unit.content)
            if redescribed(stored, record) == stored and typology_id(record.content) in ("", typology_id(stored)):
                self._lines[unit.key], self._plan.known[record.name] = record.line, unit.key
                self._asker.remark("sans cote, mais identique à une unité enregistrée : rien n’est ajouté.")
                return True
        self._asker.remark("sans cote, une ligne ne corrige aucune unité : elle en ajoute une.")
        return False

    def _stored_parents(self, record: UnitRecord) -> set[int]:
        found = (self._plan.known.get(name) or self._attached.get(name) for name in record.parents)
        return set(filter(None, found))

    def _chosen(self, record: UnitRecord, units: list[_StoredUnit]) -> _StoredUnit | None:
        text = f"Plusieurs unités ont la cote {quoted(cote_of(record.content))}. Laquelle cette ligne corrige-t-elle ?"
        choices = [*((unit.guid, _label(unit)) for unit in units[:_OFFERED]), (LEAVE, "Aucune : ignorer cette ligne")]
        answer = self._asker.ask(f"cote:{record.line}", text, choices)
        return next((unit for unit in units if unit.guid == answer), None)

    def _correct(self, record: UnitRecord, unit: _StoredUnit) -> None:
        stored, declared = orjson.loads(unit.content), read_management(unit.management)
        if not unit.agency and record.management:
            self._refuse(record, [(Problem.INVALID_UNIT, "Cette cote est celle d’un nœud d’arbre de positionnement.")])
            return
        content, management, remarks = updated(self._entries, stored, declared, record)
        for remark in (*remarks, *self._left_in_place(record, unit)):
            self._asker.remark(remark)
        if (content, management) == (stored, declared):
            return
        management, findings = revised_management(declared, replacing(declared, management), self._checker)
        if findings := findings + check_description(content, management):
            self._refuse(record, findings)
        elif management == declared or self._is_about_one_person(record, unit, content):
            before, after = difference(content=(stored, content), management=(declared, management))
            if after:
                self._plan.corrections[unit.key] = orjson.dumps([record.line, before, after]).decode()

    def _left_in_place(self, record: UnitRecord, unit: _StoredUnit) -> Iterator[str]:
        if record.agency not in ("", unit.agency):
            yield (
                f"le producteur reste {quoted(unit.agency)}, et ne devient pas {quoted(record.agency)}. "
                "Il se corrige depuis la page de l’unité."
            )
        if not self._new.isdisjoint(record.parents) or not self._stored_parents(record).issubset(unit.parents):
            yield "une mise à jour ne déplace aucune unité. Pour cela, utilisez « Reclasser »."

    def _is_about_one_person(self, record: UnitRecord, unit: _StoredUnit, content: Json) -> bool:
        """One date must not open a box of other people's files. The reader asks if the line itself tells of a box."""
        if not any(event_date(content, name) for name in (BIRTH, DEATH)) or has_several_articles(record.content):
            return True
        if not has_several_articles(content) and not Hierarchy(self._catalogue).with_children([unit.key]):
            return True
        choices = [(CONFIRM, "Oui, pour chacune de ces lignes"), (LEAVE, "Non : ignorer ces lignes")]
        return self._asker.ask("personne:mise-a-jour", _ONE_PERSON, choices) == CONFIRM

    def _refuse(self, record: UnitRecord, findings: list[Finding]) -> None:
        title = text_of(record.content, "Title")
        self._plan.faults += [LoadFault(*finding, record.line, title, record.name) for finding in findings]


def _label(unit: _StoredUnit) -> str:
    content = orjson.loads(unit.content)
    dates = date_range(content.get("StartDate", ""), content.get("EndDate", ""))
    return f"{shortened(text_of(content, 'Title'))} ({', '.join(filter(None, (dates, unit.agency, unit.guid)))})"
