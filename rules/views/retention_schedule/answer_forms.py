"""The forms that answer a question, or correct a line. Each writes its outcome into the answers."""

from typing import Any

from django import forms

from rules.domain.entries import FINAL_ACTIONS
from rules.domain.retention_schedule.candidates import Units, notes_of, unreadable
from rules.domain.retention_schedule.columns import PERIODS, ScheduleField
from rules.domain.retention_schedule.conversion import Answers, Question
from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.identifiers import Clash, Decision
from rules.domain.retention_schedule.lines import ScheduleLine
from rules.domain.retention_schedule.periods import says_nothing
from vitamadmin.core.french import THIN_SPACE, enumeration, shortened

_NONE = "-"
_LEAVE = "leave"
_ACTIONS = [("", "À choisir"), *FINAL_ACTIONS.items(), (_NONE, "Non déclaré")]
_EXAMPLES = {
    ScheduleField.DUA: ("10 ans", "6 mois", "illimitée", "5 ans à compter du départ"),
    ScheduleField.DUC: ("2 ans", "6 mois", "aucune"),
    ScheduleField.ACCESS: ("25 ans", "immédiate", "incommunicable", "aucune"),
}


def _examples(field: ScheduleField) -> str:
    return enumeration([f"«{THIN_SPACE}{text}{THIN_SPACE}»" for text in _EXAMPLES[field]], "ou")


def _cell_field(field: ScheduleField) -> forms.Field:
    if field is ScheduleField.FINAL_ACTION:
        return forms.ChoiceField(label=field.label, choices=_ACTIONS, required=False)
    return forms.CharField(label=field.label, required=False)


def _refusal(field: ScheduleField) -> str:
    if field in PERIODS:
        return f"Écrivez une seule durée avec son unité, jusqu’à 999 ans : {_examples(field)}."
    return "Choisissez un sort final." if field is ScheduleField.FINAL_ACTION else "Donnez un intitulé à la règle."


class QuestionForm(forms.Form):
    """May be left blank: the question then comes back."""

    def __init__(self, question: Question, units: Units, data: Any) -> None:
        super().__init__(data, prefix=question.key)
        self.question, self.line, self._units = question, question.lines[0], units
        self.fields["answer"] = _cell_field(question.field)
        which = "cette ligne" if len(question.lines) == 1 else f"ces {len(question.lines)} lignes"
        self.fields[_LEAVE] = forms.BooleanField(label=f"Ne pas importer {which}", required=False)

    def clean(self) -> None:
        field, answer = self.question.field, self.cleaned_data.get("answer")
        if answer and self.cleaned_data[_LEAVE]:
            self.add_error("answer", "Répondez, ou cochez « Ne pas importer », mais pas les deux.")
        elif answer and field in unreadable(self.line.corrected({field: answer}), self._units):
            self.add_error("answer", _refusal(field))

    def record(self, answers: Answers) -> None:
        for line in self.question.lines:
            if self.cleaned_data[_LEAVE]:
                answers.left_out.append(line.number)
            elif answer := self.cleaned_data["answer"]:
                answers.correct(line.number, {self.question.field: answer})


class ClashForm(forms.Form):
    def __init__(self, clash: Clash, data: Any) -> None:
        super().__init__(data, prefix=clash.key)
        self.clash, self.line = clash, clash.candidate.line
        choices = [(Decision.ADD.value, "Créer une autre règle, sous un nouvel identifiant")]
        if clash.replaceable:
            choices.append((Decision.REPLACE.value, f"Remplacer la règle {shortened(clash.rival.rule.id)}"))
        self.fields["answer"] = forms.ChoiceField(
            label=f"Que faire de la ligne {self.line.number} ?",
            choices=[*choices, (_LEAVE, "Ne pas importer cette ligne")],
            widget=forms.RadioSelect,
            required=False,
        )

    def record(self, answers: Answers) -> None:
        if (answer := self.cleaned_data["answer"]) == _LEAVE:
            answers.left_out.append(self.line.number)
        elif answer:
            answers.decisions[self.clash.key] = Decision(answer)


class LineForm(forms.Form):
    def __init__(self, line: ScheduleLine, units: Units, left_out: bool, data: Any) -> None:
        action = line.cells[ScheduleField.FINAL_ACTION]
        shown = {field: " ".join(line.cells[field].split()) for field in (ScheduleField.ID, ScheduleField.TITLE)}
        # A box of one line would run two durations together.
        shown |= {field: line.cells[field].replace("\n", " / ") for field in units}
        if ScheduleField.DUA in units:
            shown[ScheduleField.FINAL_ACTION] = _NONE if says_nothing(action) else read_final_action(action) or ""
        trigger, source = notes_of(line)
        shown |= {ScheduleField.TRIGGER: trigger, ScheduleField.SOURCE: " ".join(source.split())}
        super().__init__(data, initial={field.value: text for field, text in shown.items()} | {_LEAVE: left_out})
        self._line, self._units = line, units
        for field in shown:
            self.fields[field] = _cell_field(field)
            if field in PERIODS:
                self.fields[field].help_text = f"Par exemple {_examples(field)}."
        self.fields[_LEAVE] = forms.BooleanField(label="Ne pas importer cette ligne", required=False)

    def _changes(self) -> dict[ScheduleField, str]:
        cells = {ScheduleField(name): self.cleaned_data[name] for name in self.changed_data if name != _LEAVE}
        # Left empty, these two would be taken from the observations again.
        return {
            field: text or (_NONE if field in (ScheduleField.TRIGGER, ScheduleField.SOURCE) else "")
            for field, text in cells.items()
        }

    def clean(self) -> None:
        if not self.errors and not self.cleaned_data[_LEAVE]:
            for field in unreadable(self._line.corrected(self._changes()), self._units):
                self.add_error(field, _refusal(field))

    def record(self, answers: Answers) -> None:
        answers.correct(self._line.number, self._changes())
        answers.left_out = [number for number in answers.left_out if number != self._line.number]
        if self.cleaned_data[_LEAVE]:
            answers.left_out.append(self._line.number)
