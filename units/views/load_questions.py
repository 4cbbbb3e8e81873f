"""The questions of any reader, as one form."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django import forms

from units.views.findings import Json
from vitamadmin.core.french import counted, enumeration, number, shortened
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.typography import unbroken

# Two fields each at most, and Django takes 1,000 fields in a form.
QUESTIONS_A_PAGE = 50
_LINES_NAMED = 5
_MOST_RADIOS = 6


class Asked(NamedTuple):
    text: str
    lines: str
    fields: list[forms.BoundField]
    # An earlier answer that the reader could not use.
    unread: str


def _lines(lines: Sequence[int]) -> str:
    named = [number(line) for line in lines[:_LINES_NAMED]]
    if others := len(lines) - len(named):
        named.append(counted(others, "autre"))
    return f"Ligne{'s' if len(lines) > 1 else ''} {enumeration(named)}" if lines else "Tout le fichier"


def _name(question: Json) -> str:
    """By its key and not its rank, so that an answer from an older page never goes to another question."""
    return f"q{hashlib.sha256(question['key'].encode()).hexdigest()[:16]}"


class QuestionsForm(forms.Form):
    """Each is a `Question.document()`. One that is left blank comes back."""

    def __init__(self, questions: Sequence[Json], earlier: Mapping[str, Json], data: Any) -> None:
        super().__init__(data)
        self._questions, self._earlier = questions[:QUESTIONS_A_PAGE], earlier
        for question in self._questions:
            choices = [(choice["value"], unbroken(shortened(choice["label"], 200))) for choice in question["choices"]]
            if len(choices) > _MOST_RADIOS:
                offered = [("", "À choisir"), *choices]
                self.fields[_name(question)] = SearchableChoiceField(label="Réponse", choices=offered, required=False)
            elif choices:
                field = forms.ChoiceField(label="Réponse", choices=choices, required=False, widget=forms.RadioSelect)
                self.fields[_name(question)] = field
            if question["free_text"]:
                label = "Ou une autre réponse" if choices else "Réponse"
                self.fields[f"{_name(question)}-text"] = forms.CharField(label=label, required=False, max_length=200)

    @property
    def asked(self) -> list[Asked]:
        return [
            Asked(
                question["text"],
                _lines(question["lines"]),
                [self[name] for name in (_name(question), f"{_name(question)}-text") if name in self.fields],
                self._earlier.get(question["key"], {}).get("label", ""),
            )
            for question in self._questions
        ]

    def answers(self) -> dict[str, Json]:
        """With the earlier ones. What was typed prevails, since a radio button cannot be unticked."""
        answers = dict(self._earlier)
        for question in self._questions:
            if value := self.cleaned_data.get(f"{_name(question)}-text") or self.cleaned_data.get(_name(question)):
                labels = {choice["value"]: choice["label"] for choice in question["choices"]}
                answer = {"value": value, "question": question["text"], "label": labels.get(value, value)}
                answers[question["key"]] = answer
        return answers
