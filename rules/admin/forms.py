import re
from typing import Any

from django import forms
from django.conf import settings

from rules import history
from rules.domain.entries import COLUMNS, FINAL_ACTIONS, Note
from rules.domain.proposal import Amendment, Proposal
from rules.domain.rule import UNLIMITED, Measurement
from rules.history import RULE_FIELDS
from rules.models import FileRule
from vitamadmin.core.french import shortened
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.rows import trimmed, unify_line_ends

NOTE_FIELDS = ("final_action", "trigger", "source")
FIELD_OF_COLUMN = dict(zip(COLUMNS, RULE_FIELDS, strict=True))
_LABELS = {field.name: str(field.verbose_name) for field in FileRule._meta.fields}
_TERMS = {column: _LABELS[name] for column, name in FIELD_OF_COLUMN.items()} | {
    item.value: item.label for item in Measurement
}
_CODE = re.compile(rf"\b({'|'.join(_TERMS)})\b")


def in_form_terms(fix: str) -> str:
    """A fix speaks of the columns and codes of a file, which the form shows under French labels."""
    return _CODE.sub(lambda code: f"« {_TERMS[code[0]]} »", fix)


def _lines(rows: int) -> forms.Textarea:
    """Even for a title: a one-line input would drop its line breaks."""
    return forms.Textarea(attrs={"rows": rows})


class RuleForm(forms.ModelForm[FileRule]):
    """Only gathers the values. They are checked as a row of a file is."""

    final_action = forms.ChoiceField(
        label="Sort final", required=False, choices=[("", "Non précisé"), *FINAL_ACTIONS.items()]
    )
    trigger = forms.CharField(
        label="Point de départ",
        required=False,
        max_length=settings.LIMITS.cell_characters,
        widget=_lines(2),
        help_text="L’événement qui fait courir la durée : clôture de l’exercice, naissance de l’agent…",
    )
    source = forms.CharField(
        label="Source juridique", required=False, max_length=settings.LIMITS.cell_characters, widget=_lines(2)
    )
    # The version of the referential when the form was opened.
    since = forms.IntegerField(min_value=0, max_value=2**31 - 1, widget=forms.HiddenInput)

    class Meta:
        model = FileRule
        fields = RULE_FIELDS
        widgets = {"rule_id": forms.TextInput, "title": _lines(2), "description": _lines(4)}
        help_texts = {"duration": f"Un nombre entier, ou {UNLIMITED}. Un gel peut n’avoir ni durée ni unité."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial.update(zip(NOTE_FIELDS, history.entry_of(self.instance).note.cells, strict=False))

    def proposal(self) -> Proposal:
        cells = tuple(getattr(self.instance, name) for name in RULE_FIELDS)
        rule_id = trimmed(unify_line_ends(cells[0]))
        return Proposal(
            amendment=Amendment(self.cleaned_data["since"], [Row(2, cells)]),
            notes={rule_id: Note(*(unify_line_ends(self.cleaned_data[name]) for name in NOTE_FIELDS))},
            title=f"{'Correction' if self.instance.pk else 'Ajout'} de la règle {shortened(rule_id)}",
        )
