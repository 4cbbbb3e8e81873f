"""Form fields whose values are those that a unit stores, and that tell an edit from a browser's own rewriting."""

import re
from typing import Any

from django import forms

from units.formats.values import BadValue, descriptive_date
from vitamadmin.core.french import day
from vitamadmin.web.forms import DayField, DayInput

_DAY_FIRST = re.compile(r"(?:(\d{1,2})[/.-])?(\d{1,2})[/.-](\d{4})", re.ASCII)


class TextField(forms.CharField):
    """A browser sends line ends as CRLF from a text area, and drops them from a one-line field."""

    def to_python(self, value: Any) -> str:
        return re.sub(r"\r\n?", "\n", super().to_python(value) or "")

    def has_changed(self, initial: Any, data: Any) -> bool:
        old, new = self.to_python(initial), self.to_python(data)
        if isinstance(self.widget, forms.Textarea):
            return old != new
        return old.replace("\n", "") != new.replace("\n", "")


class IsoDayField(DayField):
    def prepare_value(self, value: Any) -> str:
        return day(value or "")

    def to_python(self, value: Any) -> Any:
        found = super().to_python(value)
        return found.isoformat() if found else None


class PeriodField(forms.CharField):
    """A descriptive date: a day, a month or a year. Left alone, it keeps its time of day."""

    widget = DayInput

    def prepare_value(self, value: Any) -> str:
        return day(value or "")

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        if text == self.prepare_value(self.initial):
            return str(self.initial or "")
        if typed := _DAY_FIRST.fullmatch(text):
            text = "-".join(part.zfill(2) for part in reversed(typed.groups()) if part)
        try:
            return descriptive_date(text) if text else ""
        except BadValue:
            raise forms.ValidationError("Saisissez une date qui existe : JJ/MM/AAAA, MM/AAAA ou AAAA.") from None


class YesNoField(forms.NullBooleanField):
    """« Non » is a declaration too: it overrides the parents' « Oui »."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.widget.choices = [("unknown", "Non déclaré ici"), ("true", "Oui"), ("false", "Non")]

    def has_changed(self, initial: Any, data: Any) -> bool:
        return initial is not self.to_python(data)
