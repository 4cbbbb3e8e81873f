"""How forms are drawn, and the fields that every application needs."""

from typing import Any

import django_filters
from django import forms
from django.forms.renderers import TemplatesSetting

from vitamadmin.web.typography import unbroken


class FrenchBoundField(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        self.label, self.help_text = unbroken(self.label), unbroken(self.help_text)


class Renderer(TemplatesSetting):
    bound_field_class = FrenchBoundField
    form_template_name = "components/form.html"
    field_template_name = "components/field.html"


class DayInput(forms.DateInput):
    """Plain text: a browser's own picker follows the browser's language, and is slow to reach 1950."""

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        defaults = {"placeholder": "JJ/MM/AAAA", "class": "day", "autocomplete": "off"}
        super().__init__(defaults | (attrs or {}), format="%d/%m/%Y")


class DayField(forms.DateField):
    """A date, day first. A two-digit year is refused, since archives span several centuries."""

    widget = DayInput
    input_formats = ["%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%Y-%m-%d"]
    default_error_messages = {"invalid": "Saisissez une date qui existe, sous la forme JJ/MM/AAAA."}


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Several files at once. It cleans to a list."""

    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        one = super().clean
        # With no file, `one` raises the error of a required field.
        return [one(file, initial) for file in data] if data else one(None, initial) or []


class DayFilter(django_filters.DateFilter):
    field_class = DayField
