"""« Clore » and « Enregistrer un événement ». The dates that a typology hung on the event follow."""

from collections.abc import Iterator

from rules.domain.entries import Entries
from rules.domain.typologies import typology_of
from units.domain.description import Content, patched
from units.domain.events import (
    BIRTH,
    CLOSURE,
    DEATH,
    EVENT,
    awaited_event,
    doubts_about,
    event_date,
    has_event,
    has_several_articles,
    impossibility,
    last_day,
    refused_day,
    with_event,
)
from units.domain.rule_actions import ActionError
from units.domain.typologies import Written, followed, typology_id
from units.operations.edits import EditContext, Edited, Json, UnitToEdit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target
from units.store.hierarchy import Hierarchy
from units.typologies import remarks
from vitamadmin.core.french import fold
from vitamadmin.core.words import words

KIND = "event"
RECORD = correction_workflow(
    corrections.kind("RECORD_EVENT", "MASS_UPDATE", "Clôture ou événement", "de l’enregistrement de l’événement")
)
SEVERAL_UNITS = (
    "La même naissance ou le même décès serait inscrit sur plusieurs unités. "
    "Concernent-elles bien toutes la même personne ?"
)
ALREADY_DATED = "Cet événement y est déjà enregistré à une autre date, qui serait remplacée."
NOT_AWAITED = "Aucune typologie appliquée à l’unité elle-même n’attend cet événement : ses échéances ne changent pas."


def recording(target: Target, name: str, day: str) -> MassCorrection:
    """`day` may be a month or a year. Without one, the event is removed."""
    return MassCorrection(target, edit={"kind": KIND, "name": name, "day": day})


def awaited_events(entries: Entries) -> list[str]:
    """The usual three, then those that the tableau names. Each once, whatever its spellings."""
    named = sorted(filter(None, (awaited_event(entry.note) for entry in entries.values())), key=fold)
    found: dict[tuple[str, ...], str] = {}
    for name in (BIRTH, DEATH, CLOSURE, *named):
        found.setdefault(tuple(words(name)), name)
    return list(found.values())


def usual_spelling(entries: Entries, name: str) -> str:
    """So that « deces » meets the same safeguards as « Décès »."""
    return next((known for known in awaited_events(entries) if words(known) == words(name)), name)


class EventEditor:
    def __init__(self, context: EditContext, edit: Json) -> None:
        self._context = context
        self._name, self._day = usual_spelling(context.entries, edit["name"]), edit["day"]
        if self._day and (refusal := refused_day(self._name, self._day, context.today)):
            raise ActionError(refusal)
        self._is_personal = bool(self._day) and self._name in remarks.PERSONAL
        self._awaiting = {
            rule_id
            for rule_id, entry in context.entries.items()
            if words(awaited_event(entry.note)) == words(self._name)
        }

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        hierarchy = Hierarchy(self._context.catalogue)
        folders = hierarchy.with_children([unit.key for unit in units]) if self._is_personal else set()
        return (self._edited(unit, is_folder=unit.key in folders) for unit in units)

    def _edited(self, unit: UnitToEdit, *, is_folder: bool) -> Edited:
        if self._day:
            is_unchanged = event_date(unit.content, self._name) == last_day(self._day)
        else:
            is_unchanged = not has_event(unit.content, self._name)
        if is_unchanged:
            return Edited(unit.content, unit.management)
        content = patched(unit.content, {EVENT: with_event(unit.content, self._name, self._day)})
        if self._day and (refusal := impossibility(content, self._name)):
            return Edited(unit.content, unit.management, refusal=refusal)
        written = followed(self._context.entries, content, unit.management)
        questions = list(self._questions(unit.content, content, is_folder=is_folder)) if self._day else []
        return Edited(written.content, written.management, list(self._remarks(written)), questions)

    def _questions(self, before: Content, after: Content, *, is_folder: bool) -> Iterator[str]:
        is_one_of_many = self._context.selected > 1
        if self._is_personal and is_one_of_many:
            yield SEVERAL_UNITS
        if self._is_personal and (is_folder or has_several_articles(after)):
            yield remarks.SEVERAL_FILES
        if is_one_of_many and event_date(before, self._name):
            yield ALREADY_DATED
        yield from doubts_about(after, self._name)

    def _remarks(self, written: Written) -> Iterator[str]:
        if self._day > self._context.today:
            yield "Cette date est à venir : corrigez-la si l’événement n’a pas lieu ce jour-là."
        typology = typology_of(self._context.entries, typology_id(written.content))
        if typology and typology.missing:
            yield f"Les échéances ne changent pas. {remarks.broken(typology)}"
        elif typology and any(entry.rule.id in self._awaiting for entry in typology.entries):
            yield from remarks.about_dates(typology, written)
        else:
            yield NOT_AWAITED
