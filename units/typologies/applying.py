"""« Appliquer une typologie »: each unit gets its own start dates, sort final and access delay."""

from collections.abc import Iterator
from typing import NamedTuple

import orjson

from rules.domain.rule import Category
from rules.domain.typologies import typology_of
from units.domain.description import Content
from units.domain.events import awaited_event, has_several_articles
from units.domain.inheritance import APPRAISAL, SLOTS, Inherited, Management, resolve
from units.domain.rule_actions import ActionError
from units.domain.typologies import Written, applied, typology_id
from units.domain.verdicts import CONFLICT, DisposalFacts, common_action
from units.models import Unit
from units.operations.edits import EditContext, Edited, Json, UnitToEdit
from units.operations.mass_plan import MassCorrection
from units.search.targets import Target
from units.store.hierarchy import Hierarchy
from units.store.lineages import Lineages
from units.store.rows import UnitContent
from units.typologies import remarks
from vitamadmin.core.french import enumeration, shortened

KIND = "typology"
HOLDING = "Un nœud d’arbre de positionnement ne reçoit pas de typologie : ses règles n’auraient jamais d’échéance."
OVERWRITTEN = "Une date de début ou un sort final saisi à la main, ou décidé par un tri, est remplacé."
_SLOTS = [SLOTS[category] for category in (Category.APPRAISAL, Category.ACCESS, Category.STORAGE)]


def application(target: Target, rule_id: str, *, overwrite: bool = False, start: str = "") -> MassCorrection:
    """`start` is for the rules that have no trigger. `overwrite` replaces what was typed or decided by a Tri."""
    return MassCorrection(target, edit={"kind": KIND, "rule": rule_id, "overwrite": overwrite, "start": start})


class _Place(NamedTuple):
    key: int
    parents: list[int]
    guid: str
    agency: str


class TypologyEditor:
    def __init__(self, context: EditContext, edit: Json) -> None:
        typology = typology_of(context.entries, edit["rule"])
        if typology is None:
            raise ActionError(f"La typologie « {shortened(edit['rule'])} » n’est pas dans le référentiel.")
        if typology.missing:
            raise ActionError(remarks.broken(typology))
        self._context, self._typology = context, typology
        self._overwrite, self._start = edit["overwrite"], edit["start"]
        self._rule_ids = {entry.rule.id for entry in typology.entries}
        self._is_personal = any(awaited_event(entry.note) in remarks.PERSONAL for entry in typology.entries)
        self._lineages = Lineages()
        # What each folder will hand down, by key.
        self._handed_down: dict[int, Inherited] = {}

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        places = Unit.objects.by_key([unit.key for unit in units], _Place)
        self._resolve_folders({parent for place in places.values() for parent in place.parents})
        folders = Hierarchy(self._context.catalogue).with_children(places) if self._is_personal else set()
        for unit in units:
            place = places[unit.key]
            if not place.agency:
                yield Edited(unit.content, unit.management, refusal=HOLDING)
                continue
            written = self._applied(unit.content, unit.management, overwrite=self._overwrite)
            holds_several = unit.key in folders or has_several_articles(unit.content)
            is_doubtful = holds_several and remarks.runs_from_a_person(self._typology, written)
            said = [*self._about_replaced(unit, written), *self._about_other_rules(place, written.management)]
            said += remarks.about_dates(self._typology, written, self._start)
            said += remarks.about_final_action(written)
            yield Edited(written.content, written.management, said, [remarks.SEVERAL_FILES] if is_doubtful else ())

    def _applied(self, content: Content, management: Management, *, overwrite: bool) -> Written:
        entries = self._context.entries
        return applied(self._typology, entries, content, management, overwrite=overwrite, typed_start=self._start)

    def _resolve_folders(self, keys: set[int]) -> None:
        """A folder that is itself selected hands down the new typology, and no longer its former one."""
        known = self._handed_down
        parents = self._lineages.nodes(keys - known.keys()).values()
        nodes = {node.key: node for parent in parents for node in parent.family() if node.key not in known}
        edited = [key for key, node in nodes.items() if node.agency and key in self._context.keys]
        contents = Unit.objects.by_key(edited, UnitContent)
        for node in sorted(nodes.values(), key=lambda node: node.max_depth):
            management = node.management
            if node.key in contents:
                content = orjson.loads(contents[node.key].content)
                management = self._applied(content, management, overwrite=self._overwrite).management
            known[node.key] = resolve(node.id, node.agency, management, [known[above.key] for above in node.parents])

    def _about_replaced(self, unit: UnitToEdit, written: Written) -> Iterator[str]:
        if not unit.management:
            return
        for rule in unit.management.get(Category.APPRAISAL, {}).get("Rules", ()):
            if all(kept["Rule"] != rule["Rule"] for kept in written.management[Category.APPRAISAL]["Rules"]):
                kind = "typologie" if rule["Rule"] == typology_id(unit.content) else "DUA"
                yield f"La {kind} {self._named(rule['Rule'])} est remplacée."
        if self._overwrite:
            spared = self._applied(unit.content, unit.management, overwrite=False)
            if spared.management != written.management:
                yield OVERWRITTEN

    def _about_other_rules(self, place: _Place, management: Management) -> Iterator[str]:
        received = [self._handed_down[parent] for parent in place.parents]
        inherited = resolve(place.guid, place.agency, management, received)
        others = [
            (entry.name, entry.origin == place.guid)
            for slot in _SLOTS
            for entry in inherited[slot]
            if entry.is_rule and entry.name not in self._rule_ids
        ]
        for rule_id, is_own in dict.fromkeys(others):
            origin = "portée par l’unité" if is_own else "héritée"
            yield f"La règle {self._named(rule_id)}, {origin}, continue de s’appliquer : la plus tardive l’emporte."
        if agencies := {entry.agency for entry in inherited[APPRAISAL]} - {place.agency}:
            facts = DisposalFacts.of(place.agency, inherited)
            if common_action(facts.rules, facts.actions) == CONFLICT:
                names = [
                    f"« {shortened(name)} »" if name else "un arbre de positionnement" for name in sorted(agencies)
                ]
                yield (
                    f"Conflit entre producteurs : une DUA vient aussi de {enumeration(names)}. "
                    "L’unité ne sera pas éliminable tant qu’elle en hérite."
                )

    def _named(self, rule_id: str) -> str:
        entry = self._context.entries.get(rule_id)
        return remarks.named(entry) if entry else f"« {shortened(rule_id)} »"
