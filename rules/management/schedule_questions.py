"""The questions of a tableau de gestion, as the command prints them."""

from rules.domain.retention_schedule.columns import PERIODS, ScheduleField
from rules.domain.retention_schedule.conversion import Conversion, Outcome, Question
from rules.domain.retention_schedule.identifiers import Clash
from vitamadmin.core.french import shortened
from vitamadmin.logbook.events import Json


def asked(kind: str, question: str, lines: list[int] | None = None, **details: object) -> Json:
    return {"kind": kind, "lines": lines or [], "question": question, **details}


def open_questions(conversion: Conversion, *, allows_destruction: bool) -> list[Json]:
    turned = [] if allows_destruction else [outcome for outcome in conversion.outcomes if outcome.turns_to_destruction]
    return [*map(_cell, conversion.questions), *map(_clash, conversion.clashes), *map(_destruction, turned)]


def _cell(question: Question) -> Json:
    text = f"« {shortened(' '.join(question.text.split()), 200)} »" if question.text else "cellule vide"
    sentence = f"{question.field.label} : {text}. {question.doubt.reason or _advice(question)}"
    lines = [line.number for line in question.lines]
    return asked("cell", sentence, lines, column=question.field.value, text=question.text)


def _advice(question: Question) -> str:
    if question.may_be_heading:
        return f"« {shortened(question.lines[0].title)} » est-il un intertitre, ou un document sans durée ?"
    if question.field in PERIODS and question.text.isdigit():
        return "Quelle est l’unité de ce nombre ? Écrivez-la, ou donnez-la avec --unit."
    if question.field in PERIODS:
        return "Quelle durée faut-il lire ? Écrivez-en une seule, avec son unité."
    if question.field is ScheduleField.FINAL_ACTION:
        return "Est-ce une conservation (C), une élimination (D) ou un tri (T) ?"
    return "Quels documents cette ligne décrit-elle ?"


def _clash(clash: Clash) -> Json:
    rival, line = clash.rival.rule, clash.candidate.line.number
    if clash.rival_line:
        sentence = f"Deux lignes ont l’identifiant {shortened(rival.id)}. Laquelle le garde ?"
        return asked("clash", sentence, [clash.rival_line, line], rule=rival.id)
    sentence = (
        f"La règle {shortened(rival.id)}, « {shortened(rival.title)} », a déjà cet "
        f"{'intitulé' if clash.by_title else 'identifiant'}. Faut-il la remplacer ? Sinon, utilisez --prefix."
    )
    return asked("clash", sentence, [line], rule=rival.id)


def _destruction(outcome: Outcome) -> Json:
    rule = outcome.entry.rule
    before = (outcome.existing and outcome.existing.note.final_action_label) or "Non déclaré"
    sentence = (
        f"Le sort final de {shortened(rule.id)}, « {shortened(rule.title)} », passerait de « {before} » à "
        "« Élimination ». Si c’est voulu, ajoutez --allow-destruction."
    )
    return asked("destruction", sentence, [outcome.line.number], rule=rule.id)
