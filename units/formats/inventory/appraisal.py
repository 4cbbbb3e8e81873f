"""Which DUA a line gets, from its typology, or from its own duration and sort final."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rules.domain.entries import TRI, Note, RuleEntry
from rules.domain.lengths import real_length
from rules.domain.notes import repair_notice
from rules.domain.retention_schedule.conditions import is_always_true, read_qualified_action, read_qualified_period
from rules.domain.retention_schedule.observations import is_citation
from rules.domain.retention_schedule.periods import is_plausible, unit_of
from rules.domain.retention_schedule.triggers import CLOSURE, FROM, Start, read_start
from rules.domain.rule import Category, Duration, Measurement
from rules.domain.typologies import Typology, typology_of
from units.domain.inheritance import DESTROY
from units.formats.inventory.asking import Asker
from units.formats.inventory.names import Names
from units.formats.inventory.new_rules import NewRules, drafted
from units.formats.options import ReaderContext
from units.formats.values import BadValue
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.quoting import quoted

# Answers that are not a rule's id.
NEW, NONE, OF_TABLEAU, OF_LINE = "(nouvelle)", "(aucune)", "(tableau)", "(ligne)"
_OFFERED = 30
_TRIGGER_IN_HEADING = re.compile(rf"(?:{FROM})[^)]+", re.IGNORECASE)


class RuleCells(NamedTuple):
    typologies: tuple[str, ...] = ()
    dua: str = ""
    trigger: str = ""
    action: str = ""

    @property
    def own(self) -> str:
        """What the line says apart from its typology, for a sentence."""
        named = (("DUA", self.dua), ("point de départ", self.trigger), ("sort final", self.action))
        return ", ".join(f"{name} {quoted(cell)}" for name, cell in named if cell)


class Appraisal(NamedTuple):
    typology: Typology | None = None
    # The line says something of its fate, but nothing that could end a DUA.
    keeps: bool = False
    # For a rule that has no trigger: the line's own duration ran from its closure.
    from_closure: bool = False
    # Whether the rule leaves unsaid what the typology's cells say, and what the other cells say. They stay as text.
    leaves_typology: bool = False
    leaves_terms: bool = False
    # The line's sort final, where the rule has none.
    destroys: bool = False
    remark: str = ""


class _Terms(NamedTuple):
    """A line's own cells, as far as they can be read."""

    duration: Duration | None
    # None if the line names none.
    start: Start | None
    action: str
    conditions: str
    is_clear: bool


def rule_label(entry: RuleEntry) -> str:
    note = entry.note
    terms = filter(None, (entry.rule.duration_label, note.trigger_label.lower(), note.final_action_label))
    return f"{entry.rule.id} – {shortened(entry.rule.title)} ({', '.join(terms)})"


class Appraisals:
    def __init__(self, context: ReaderContext, asker: Asker, rules: NewRules, dua_heading: str) -> None:
        self._asker, self._rules, self._creates = asker, rules, context.options.create_rules
        self._duas = {key: entry for key, entry in context.entries.items() if entry.rule.category is Category.APPRAISAL}
        self._names = Names({key: entry.rule.title for key, entry in self._duas.items()})
        # Years are the longest unit, so a bare number never ends too soon.
        self._unit = unit_of(dua_heading) or Measurement.YEAR
        self._usual_trigger = found[0] if (found := _TRIGGER_IN_HEADING.search(dua_heading)) else ""
        self._decided: dict[RuleCells, Appraisal] = {}

    def of(self, cells: RuleCells, numbers: Sequence[str] = ()) -> Appraisal | None:
        """None while a question is open. `numbers` are the cells that a workbook holds as numbers."""
        for number in numbers:
            if number in cells.typologies and len(self._names.worth(number)) > 1:
                if not (meant := self._meant(number, cells)):
                    return None
                cells = cells._replace(typologies=tuple(meant if cell == number else cell for cell in cells.typologies))
            elif number == cells.dua and self._is_dua_an_id(cells) and len(self._names.worth(number)) > 1:
                if not (meant := self._meant(number, cells)):
                    return None
                cells = cells._replace(typologies=(meant,), dua="")
        if cells not in self._decided:
            if (appraisal := self._decide(cells)) is None:
                return None
            self._decided[cells] = appraisal
        return self._decided[cells]

    def _meant(self, number: str, cells: RuleCells) -> str:
        """Asked of each line: two that hold the same number may have been typed 1.1 and 1.10."""
        ids, line = self._names.worth(number), self._asker.line
        named = {key for cell in cells.typologies if cell != number for key in self._names.matching(cell)}
        if len(agreed := named.intersection(ids)) == 1:
            return agreed.pop()
        key = f"nombre:{line}:{number}"
        if self._asker.is_full and not self._asker.typed(key):
            raise BadValue("est un nombre, qui désigne plusieurs typologies. Saisissez la référence au format Texte")
        text = (
            f"À la ligne {line}, la typologie est un nombre, et le tableur ne distingue pas "
            f"{enumeration([quoted(one) for one in ids])}. Laquelle est-ce ? "
            "Des références saisies au format Texte évitent cette question."
        )
        return self._asker.ask(key, text, self._offered(ids))

    def _is_dua_an_id(self, cells: RuleCells) -> bool:
        return not cells.typologies and cells.dua in self._duas and not self._terms(cells).duration

    def _decide(self, cells: RuleCells) -> Appraisal | None:
        if self._is_dua_an_id(cells):
            cells = cells._replace(typologies=(cells.dua,), dua="")
        rule_id = self._typology_id(cells) if cells.typologies else NONE
        if not rule_id:
            return None
        if rule_id != NONE:
            return self._checked(self._typology(rule_id), cells)
        appraisal = self._of_pair(cells)
        return appraisal and appraisal._replace(leaves_typology=True)

    def _typology(self, rule_id: str) -> Typology:
        typology = typology_of(self._rules.entries, rule_id)
        if typology is None or typology.missing:
            raise BadValue(f"ne peut pas servir. {repair_notice(self._rules.entries, rule_id).removesuffix('.')}")
        return typology

    def _chosen(self, key: str, text: str, choices: list[tuple[str, str]]) -> str:
        """A rule that is not among the choices may be typed."""
        if len(typed := self._names.matching(self._asker.typed(key))) == 1:
            return typed[0]
        if self._asker.is_full and not self._asker.typed(key):
            raise BadValue("ne désigne aucune typologie du tableau de gestion. Écrivez la référence de l’une d’elles")
        return self._asker.ask(key, text, choices, free_text=bool(self._duas))

    def _offered(self, rule_ids: list[str]) -> list[tuple[str, str]]:
        return [(key, rule_label(self._duas[key])) for key in list(dict.fromkeys(rule_ids))[:_OFFERED]]

    def _typology_id(self, cells: RuleCells) -> str:
        key = f"typologie:{' | '.join(cells.typologies)}"
        if self._asker.waits_for(key):
            return ""
        matches = [set(found) for cell in cells.typologies if (found := self._names.matching(cell))]
        if matches and len(agreed := set.intersection(*matches)) == 1:
            return agreed.pop()
        near = [rule_id for cell in cells.typologies for rule_id in self._names.near(cell)]
        if cells.dua and not near:
            return NONE
        without = (NONE, "Aucune typologie : garder seulement le texte de la cellule")
        if not self._duas:
            text = (
                "L’inventaire nomme des typologies, mais aucun tableau de gestion n’est importé. Importez-le d’abord."
            )
            return self._asker.ask("typologie:", text, [without])
        named = enumeration([quoted(cell) for cell in cells.typologies])
        cause = "désigne plusieurs lignes du" if matches else "n’est pas dans le"
        choices = self._offered([*near, *(sorted(self._duas) if len(self._duas) <= _OFFERED else ())])
        return self._chosen(key, f"La typologie {named} {cause} tableau de gestion. Laquelle ?", [*choices, without])

    def _terms(self, cells: RuleCells) -> _Terms:
        period = read_qualified_period(cells.dua, Category.APPRAISAL, self._unit) if cells.dua else None
        duration = period.duration if period and is_plausible(period.duration) else None
        wordings = [text for text in (period.trigger if period else "", cells.trigger) if text]
        starts = {read_start(text) for text in wordings or filter(None, [self._usual_trigger])}
        action, clause = (cells.action and read_qualified_action(cells.action)) or ("", "")
        clauses = {cells.dua: period.condition if period else "", cells.action: clause}
        if action == DESTROY and any(
            text and not is_always_true(text) and not is_citation(text) for text in clauses.values()
        ):
            # Someone must read the condition before anything goes.
            action = TRI
        is_clear = bool(duration) == bool(cells.dua) and bool(action) == bool(cells.action)
        conditions = "\n".join(cell for cell, text in clauses.items() if text)
        is_dated = len(starts) < 2 and None not in starts
        return _Terms(duration, next(iter(starts), None), action, conditions, is_clear and is_dated)

    def _checked(self, typology: Typology, cells: RuleCells) -> Appraisal | None:
        """The typology, unless the line's own terms say otherwise."""
        note = typology.dua.note
        key = f"ecart:{typology.id} | {cells.dua} | {cells.trigger} | {cells.action}"
        if self._asker.waits_for(key):
            return None
        terms = self._terms(cells)
        if terms.is_clear and _agrees(terms, typology.dua):
            undated = f"la règle {shortened(typology.id)} n’a pas de point de départ : sa date de début reste à saisir."
            return Appraisal(
                typology,
                leaves_terms=bool(terms.conditions or (terms.action and not note.final_action)),
                destroys=terms.action == DESTROY and not note.final_action,
                remark="" if note.trigger_kind else undated,
            )
        choices = [(OF_TABLEAU, "Suivre le tableau de gestion")]
        duration = terms.duration or typology.dua.rule.duration
        own = replace(note, final_action=terms.action or note.final_action, conditions=terms.conditions, source="")
        if terms.start or not note.trigger_kind:
            own = _running_from(own, terms.start or CLOSURE)
        if terms.is_clear:
            choices.append((OF_LINE, "Suivre l’inventaire, par une nouvelle règle"))
        text = f"L’inventaire dit : {cells.own}. Le tableau dit : {rule_label(typology.dua)}. Lequel suivre ?"
        answer = self._asker.ask(key, text, choices)
        if answer == OF_LINE and duration:
            made = self._rules.made(drafted(Category.APPRAISAL, duration, own))
            return Appraisal(self._typology(made), leaves_typology=True)
        return Appraisal(typology, leaves_terms=True) if answer else None

    def _of_pair(self, cells: RuleCells) -> Appraisal | None:
        if not cells.dua:
            remark = "sans DUA, le sort final ne s’applique pas : l’unité est conservée." if cells.action else ""
            return Appraisal(keeps=bool(cells.action), leaves_terms=True, remark=remark)
        terms = self._terms(cells)
        key = f"dua:{cells.dua} | {cells.trigger} | {cells.action}"
        draft = None
        if terms.is_clear and terms.duration:
            note = _running_from(Note(terms.action, conditions=terms.conditions), terms.start or CLOSURE)
            draft = drafted(Category.APPRAISAL, terms.duration, note)
            # « 10 ans » and « 10 », or D and E, are one question.
            key = f"dua:{' | '.join(filter(None, (draft.rule.id, note.event, note.conditions)))}"
        if self._asker.waits_for(key):
            return None
        if draft and self._creates and not self._asker.typed(key):
            answer = NEW
        else:
            answer = self._chosen(key, *self._pair_question(cells, terms, draft))
        if answer == NEW and draft:
            return Appraisal(self._typology(self._rules.made(draft)))
        if answer == NONE:
            return Appraisal(keeps=True, leaves_terms=True)
        if not answer:
            return None
        typology = self._typology(answer)
        is_plain = terms.is_clear and not terms.conditions
        return Appraisal(
            typology,
            from_closure=terms.is_clear and terms.start in (None, CLOSURE),
            leaves_terms=not (is_plain and _agrees(terms, typology.dua) and typology.dua.note.final_action),
            destroys=is_plain and terms.action == DESTROY and not typology.dua.note.final_action,
        )

    def _pair_question(
        self, cells: RuleCells, terms: _Terms, draft: RuleEntry | None
    ) -> tuple[str, list[tuple[str, str]]]:
        alike = [key for key, entry in sorted(self._duas.items()) if terms.duration and _agrees(terms, entry)]
        choices = [*self._offered(alike), (NONE, "Aucune règle : conserver ces unités")]
        if not draft:
            return f"Ces cellules ne sont pas comprises : {cells.own}. Quelle règle appliquer ?", choices
        text = f"Quelle règle appliquer pour : {cells.own} ?"
        return text, [(NEW, f"Une règle faite pour l’inventaire ({draft.rule.title})"), *choices]


def _running_from(note: Note, start: Start) -> Note:
    return replace(note, trigger="", trigger_kind=start.kind.value, event=start.event)


def _agrees(terms: _Terms, dua: RuleEntry) -> bool:
    """What either leaves unsaid is no contradiction."""
    note = dua.note
    if terms.duration and real_length(terms.duration) != real_length(dua.rule.duration):
        return False
    if terms.start and note.trigger_kind and terms.start.label.lower() != note.trigger_label.lower():
        return False
    return not terms.action or note.final_action in ("", terms.action)
