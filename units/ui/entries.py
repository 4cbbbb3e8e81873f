"""The fields that the form of a load and that of an entry share."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils import timezone

from units.domain.entries import MODES, STATUSES, date_fault
from vitamadmin.web.forms import DayField


class EntryDateField(DayField):
    """Gives an ISO date, or an empty text."""

    def __init__(self, help_text: str) -> None:
        super().__init__(label="Date d’entrée", help_text=help_text, required=False)

    def clean(self, value: Any) -> str:
        if not (typed := super().clean(value)):
            return ""
        if fault := date_fault(typed.isoformat(), str(timezone.localdate())):
            raise forms.ValidationError(fault)
        return str(typed)


def code_field(label: str, codes: Iterable[str], blank: str) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", blank), *((code, code) for code in codes)], required=False)


def status_field(blank: str) -> forms.ChoiceField:
    return code_field("Statut juridique", STATUSES.values(), blank)


def mode_field(blank: str) -> forms.ChoiceField:
    return code_field("Mode d’entrée", MODES, blank)
