"""« Appliquer une typologie »: each unit gets its own start dates, sort final and access delay."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import orjson

from rules.domain.rule import Category
from rules.domain.typologies import typology_of
from units.domain.description import Content, patched
from units.domain.ends import CONFLICT
from units.domain.events import awaited_event, has_several_articles
from units.domain.inheritance import APPRAISAL, DESTROY, FINAL_ACTION, KEEP, SLOTS, Inherited, Management, resolve
from units.domain.rule_actions import ActionError
from units.domain.sorting import SORTING
from units.domain.typologies import READ_FIELDS, TYPOLOGY, Written, applied, typology_id
from units.domain.verdicts import DisposalFacts, common_action
from units.models import Unit
from units.operations.edits import EditContext, Edited, Json, UnitToEdit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target
from units.store.hierarchy import Hierarchy
from units.store.lineages import Lineages
from units.store.rows import UnitContent
from units.typologies import remarks
from vitamadmin.core.french import enumeration, shortened

KIND = "typology"
APPLY = correction_workflow(
    corrections.kind("APPLY_TYPOLOGY", "MASS_UPDATE", "Application d’une typologie", "de l’application de la typologie")
)
HOLDING = "Un nœud d’arbre de positionnement ne reçoit pas de typologie : ses règles n’auraient jamais d’échéance."
OVERWRITTEN = "Une date de début ou un sort final saisi à la main, ou décidé par un tri, est remplacé."
NO_LONGER_KEPT = "Une Conservation saisie à la main, ou décidée par un tri, deviendrait Élimination. Est-ce voulu ?"
_CATEGORIES = (Category.APPRAISAL.value, Category.ACCESS.value, Category.STORAGE.value)
# A century of days.
_REMEMBERED = 36_500
# Stands for the id of the unit being edited, and is that of no unit.
_ITSELF = ""


def application(target: Target, rule_id: str, *, overwrite: bool = False, start: str = "") -> MassCorrection:
    """`start` is for the rules that have no trigger. `overwrite` replaces what was typed or decided by a Tri."""
    return MassCorrection(target, edit={"kind": KIND, "rule": rule_id, "overwrite": overwrite, "start": start})


class _Outcome(NamedTuple):
    """What the typology makes of all the units that have the same dates and rules."""

    changes: Json
    management: Management
    remarks: list[str]
    questions: tuple[str, ...]
    runs_from_a_person: bool
    undated_rules: str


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
        # Their keys are texts: each of orjson's bytes would keep kilobytes of spare room.
        self._outcome = lru_cache(_REMEMBERED)(self._find_outcome)
        self._about_other_rules = lru_cache(_REMEMBERED)(lambda *unit: list(self._find_other_rules(*unit)))
        self._remaining = context.selected

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        self._resolve_folders({parent for unit in units for parent in unit.parents})
        hierarchy = Hierarchy(self._context.catalogue)
        folders = hierarchy.with_children([unit.key for unit in units]) if self._is_personal else set()
        for unit in units:
            if not unit.agency:
                yield Edited(unit.content, unit.management, refusal=HOLDING)
                continue
            read = {name: unit.content[name] for name in READ_FIELDS if name in unit.content}
            outcome = self._outcome(orjson.dumps([read, unit.management]).decode())
            content = patched(unit.content, outcome.changes)
            said = [*outcome.remarks, *self._about_other_rules(outcome.undated_rules, unit.agency, *unit.parents)]
            is_doubtful = outcome.runs_from_a_person and (unit.key in folders or has_several_articles(unit.content))
            questions = (*outcome.questions, remarks.SEVERAL_FILES) if is_doubtful else outcome.questions
            yield Edited(content, outcome.management, said, questions)
        self._remaining -= len(units)
        if not self._remaining:
            # The plan keeps its editor, and the collector would scan these all through the writing.
            self._outcome.cache_clear()

    def _find_outcome(self, unit: str) -> _Outcome:
        content, management = orjson.loads(unit)
        written = self._applied(content, management, overwrite=self._overwrite)
        spared = self._applied(content, management, overwrite=False) if self._overwrite and management else written
        said = [*self._about_replaced(content, management, written)]
        if spared.management != written.management:
            said.append(OVERWRITTEN)
        # The box may have been ticked for the sake of a date.
        questions = (NO_LONGER_KEPT,) if (_action(spared), _action(written)) == (KEEP, DESTROY) else ()
        said += remarks.about_dates(self._typology, written, self._start)
        said += remarks.about_final_action(written)
        is_personal = self._is_personal and remarks.runs_from_a_person(self._typology, written)
        changes = {name: written.content.get(name) for name in (TYPOLOGY, SORTING)}
        return _Outcome(changes, written.management, said, questions, is_personal, _undated(written.management))

    def _applied(self, content: Content, management: Management, *, overwrite: bool) -> Written:
        entries = self._context.entries
        return applied(self._typology, entries, content, management, overwrite=overwrite, typed_start=self._start)

    def _resolve_folders(self, keys: set[int]) -> None:
        """A folder that is itself selected hands down the new typology, and no longer its former one."""
        known = self._handed_down
        if len(known) > _REMEMBERED:
            known.clear()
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

    def _about_replaced(self, content: Content, management: Management, written: Written) -> Iterator[str]:
        if not management:
            return
        for rule in management.get(Category.APPRAISAL, {}).get("Rules", ()):
            if all(kept["Rule"] != rule["Rule"] for kept in written.management[Category.APPRAISAL]["Rules"]):
                kind = "typologie" if rule["Rule"] == typology_id(content) else "DUA"
                yield f"La {kind} {self._named(rule['Rule'])} est remplacée."

    def _find_other_rules(self, undated_rules: str, agency: str, *parents: int) -> Iterator[str]:
        received = [self._handed_down[parent] for parent in parents]
        inherited = resolve(_ITSELF, agency, orjson.loads(undated_rules), received)
        others = [
            (entry.name, entry.origin == _ITSELF)
            for category in _CATEGORIES
            for entry in inherited[SLOTS[category]]
            if entry.is_rule and entry.name not in self._rule_ids
        ]
        for rule_id, is_own in dict.fromkeys(others):
            origin = "portée par l’unité" if is_own else "héritée"
            remedy = "retirez-la" if is_own else "corrigez l’unité qui la porte, ou bloquez son héritage"
            yield (
                f"La règle {self._named(rule_id)}, {origin}, s’applique toujours, et l’échéance la plus tardive "
                f"l’emporte. Si elle est de trop, {remedy}."
            )
        if agencies := {entry.agency for entry in inherited[APPRAISAL]} - {agency}:
            facts = DisposalFacts.of(agency, inherited)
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


def _action(written: Written) -> object:
    return written.management[Category.APPRAISAL].get(FINAL_ACTION)


def _undated(management: Management) -> str:
    """All that decides which rules apply to a unit, as JSON. Units with different dates share it."""
    blocks = {category: management[category] for category in _CATEGORIES if category in management}
    return orjson.dumps(
        {
            category: {**block, "Rules": [{"Rule": rule["Rule"]} for rule in block.get("Rules", ())]}
            for category, block in blocks.items()
        }
    ).decode()
