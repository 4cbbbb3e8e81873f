"""The forms that answer a question, or correct a line. Each writes its outcome into the answers."""

from typing import Any

from django import forms

from rules.domain.entries import FINAL_ACTIONS, Trigger
from rules.domain.retention_schedule.candidates import Doubt, LineReader
from rules.domain.retention_schedule.columns import PERIODS, ScheduleField
from rules.domain.retention_schedule.conditions import read_qualified_action
from rules.domain.retention_schedule.conversion import Answers, Question
from rules.domain.retention_schedule.identifiers import Clash, Decision
from rules.domain.retention_schedule.lines import ScheduleLine
from rules.domain.retention_schedule.periods import says_nothing
from vitamadmin.core.french import THIN_SPACE, enumeration, shortened

_NONE = "-"
_LEAVE, _HEADING, _EVENT = "leave", "heading", "event"
_ACTIONS = [("", "À choisir"), *FINAL_ACTIONS.items(), (_NONE, "Non déclaré")]
_TRIGGER_HELP = "Par exemple « fin de l’année », « naissance » ou « fin du contrat ». Vide : la clôture du dossier."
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


def _refusal(doubt: Doubt) -> str:
    if doubt.reason:
        return doubt.reason
    if doubt.field in PERIODS:
        return f"Écrivez une seule durée avec son unité, jusqu’à 999 ans : {_examples(doubt.field)}."
    return (
        "Choisissez un sort final." if doubt.field is ScheduleField.FINAL_ACTION else "Donnez un intitulé à la règle."
    )


class QuestionForm(forms.Form):
    """May be left blank: the question then comes back."""

    def __init__(self, question: Question, reader: LineReader, data: Any) -> None:
        super().__init__(data, prefix=question.key)
        self.question, self.line, self._reader = question, question.lines[0], reader
        self.fields["answer"] = _cell_field(question.field)
        if question.field is ScheduleField.TRIGGER:
            named = [start.label for start in question.doubt.starts]
            labels = dict.fromkeys([*named, *(kind.label for kind in Trigger if kind is not Trigger.EVENT)])
            choices = [("", "À choisir"), *((label, label) for label in labels)]
            self.fields["answer"] = forms.ChoiceField(label="La durée court depuis", choices=choices, required=False)
            self.fields[_EVENT] = forms.CharField(label="Ou depuis un autre événement", max_length=80, required=False)
        if question.may_be_heading:
            self.fields[_HEADING] = forms.BooleanField(label="C’est un intertitre", required=False)
        which = "cette ligne" if len(question.lines) == 1 else f"ces {len(question.lines)} lignes"
        self.fields[_LEAVE] = forms.BooleanField(label=f"Ne pas importer {which}", required=False)

    @property
    def _answer(self) -> str:
        return str(self.cleaned_data.get("answer") or self.cleaned_data.get(_EVENT) or "")

    def clean(self) -> None:
        field = self.question.field
        if sum(map(bool, self.cleaned_data.values())) > 1:
            self.add_error("answer", "Donnez une seule réponse à cette question.")
        elif self._answer:
            for doubt in self._reader.doubts(self.line.answered({field: self._answer})):
                if doubt.field is field:
                    self.add_error("answer", _refusal(doubt))

    def record(self, answers: Answers) -> None:
        for line in self.question.lines:
            if self.cleaned_data[_LEAVE]:
                answers.left_out.append(line.number)
            elif self.cleaned_data.get(_HEADING):
                answers.headings.append(line.number)
            elif self._answer:
                answers.correct(line.number, {self.question.field: self._answer})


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
    def __init__(self, line: ScheduleLine, reader: LineReader, left_out: bool, data: Any) -> None:
        doubts = {doubt.field: doubt for doubt in reader.doubts(line)}
        shown = {field: " ".join(line.cells[field].split()) for field in (ScheduleField.ID, ScheduleField.TITLE)}
        # A box of one line would run two durations together.
        shown |= {field: line.cells[field].replace("\n", " / ") for field in reader.units}
        if ScheduleField.DUA in reader.units:
            cell = line.cells[ScheduleField.FINAL_ACTION]
            action = _NONE if says_nothing(cell) else (read_qualified_action(cell) or [""])[0]
            shown[ScheduleField.FINAL_ACTION] = "" if ScheduleField.FINAL_ACTION in doubts else action
        trigger, source = reader.notes(line)
        shown |= {ScheduleField.TRIGGER: trigger, ScheduleField.SOURCE: " ".join(source.split())}
        shown |= {field: line.cells[field] for field in doubts if field not in shown}
        super().__init__(data, initial={field.value: text for field, text in shown.items()} | {_LEAVE: left_out})
        self._line, self._reader = line, reader
        for field in shown:
            self.fields[field] = _cell_field(field)
            if field in PERIODS:
                self.fields[field].help_text = f"Par exemple {_examples(field)}."
        self.fields[ScheduleField.TRIGGER].help_text = _TRIGGER_HELP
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
            for doubt in self._reader.doubts(self._line.answered(self._changes())):
                # A new doubt on a cell that was left as it stood comes back as a question.
                if doubt.field in self.changed_data or doubt in self._reader.doubts(self._line):
                    self.add_error(doubt.field, _refusal(doubt))

    def record(self, answers: Answers) -> None:
        answers.correct(self._line.number, self._changes())
        answers.left_out = [number for number in answers.left_out if number != self._line.number]
        if self.cleaned_data[_LEAVE]:
            answers.left_out.append(self._line.number)
