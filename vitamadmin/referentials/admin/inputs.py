"""The form field for each kind of declared field."""

from typing import Any

from django import forms
from django.http import QueryDict

from vitamadmin.referentials import store
from vitamadmin.referentials.domain.fields import UNITS, Field, Type
from vitamadmin.referentials.views.values import day_of
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.forms import DayField

# Beyond this many records, a list of identifiers is typed rather than ticked.
_MOST_CHOICES = 300
# Beyond this many the list scrolls, so those that are ticked come first.
_IN_VIEW = 16


class Paragraph(forms.CharField):
    widget = forms.Textarea

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class _LinesInput(forms.Textarea):
    def format_value(self, value: Any) -> str:
        return "\n".join(value) if isinstance(value, list) else value or ""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        """The page may have been drawn with check boxes, if the referential has grown since."""
        return "\n".join(data.getlist(name)) if isinstance(data, QueryDict) else ""


class Lines(forms.Field):
    widget = _LinesInput

    def to_python(self, value: Any) -> list[str]:
        return [line.strip() for line in (value or "").split("\n") if line.strip()]

    def has_changed(self, initial: Any, data: Any) -> bool:
        return self.to_python(data) != (initial or [])


def input_for(field: Field, value: Any, tenant: int, *, required: bool) -> forms.Field:
    common: dict[str, Any] = {"label": field.label, "help_text": field.help, "required": required, "initial": value}
    if field.type is Type.FLAG:
        return forms.BooleanField(**common | {"required": False})
    if field.type is Type.DATE:
        return DayField(**common | {"initial": DayField().to_python(day_of(value)) if value else None})
    if (choices := _choices(field, value, tenant)) is None:
        if field.many:
            advice = "Un identifiant par ligne." if field.target else "Une valeur par ligne."
            return Lines(**common | {"help_text": f"{field.help} {advice}".strip()})
        if field.type is Type.PARAGRAPH:
            return Paragraph(**common)
        return forms.CharField(widget=forms.TextInput({"class": "vTextField"}), **common)
    if not field.many:
        return SearchableChoiceField(choices=([] if field.default else [("", "—")]) + choices, **common)
    if len(choices) > _IN_VIEW:
        choices.sort(key=lambda choice: choice[0] not in (value or ()))
    if not choices:
        common["help_text"] = "Ce référentiel est vide pour l’instant."
    return forms.MultipleChoiceField(
        choices=choices, widget=forms.CheckboxSelectMultiple({"class": "choices"}), **common
    )


def _choices(field: Field, value: Any, tenant: int) -> list[tuple[str, str]] | None:
    if field.options:
        return list(field.options.items())
    if field.target in ("", UNITS) or (field.many and store.count(field.target, tenant) > _MOST_CHOICES):
        return None
    held = (value or []) if field.many else [value] * bool(value)
    names = dict.fromkeys(held, "N’existe plus") | store.names(field.target, tenant)
    return [(code, code if name == code else f"{name} ({code})") for code, name in sorted(names.items())]
