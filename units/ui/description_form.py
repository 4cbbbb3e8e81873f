"""The fields in which an archivist describes paper: to add a unit, to correct one, or to change many."""

import re
from collections.abc import Iterable
from typing import Any

from django import forms

from units.domain.physical import ARTICLES, LOCATION, METRES, MOST_ARTICLES, MOST_METRES, PHYSICAL
from units.domain.rewording import WORDING
from units.formats.inventory.dates import UnclearDate, read_dates
from units.ui.fields import TextField
from vitamadmin.core.french import enumeration

PAPER_FIELDS = (METRES, ARTICLES, LOCATION)
_METRES = re.compile(r"(\d{1,9}(?:[.,]\d*)?|[.,]\d+)(?:ml?\.?)?", re.ASCII | re.IGNORECASE)


class MetresField(forms.FloatField):
    """« 0,40 », « 0.4 » or « 0,40 ml »."""

    widget = forms.TextInput({"inputmode": "decimal", "size": 10})

    def prepare_value(self, value: Any) -> Any:
        return f"{value:.9f}".rstrip("0").rstrip(".").replace(".", ",") if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> Any:
        if not (text := "".join(str(value or "").split())):
            return None
        if not (found := _METRES.fullmatch(text)):
            raise forms.ValidationError("Saisissez un nombre de mètres linéaires, par exemple 0,40.")
        return float(found[1].replace(",", "."))

    def has_changed(self, initial: Any, data: Any) -> bool:
        return (data or None) != self.prepare_value(initial) and super().has_changed(initial, data)


class DescriptionFields(forms.Form):
    DateLitteral = TextField(
        label="Dates extrêmes",
        help_text="Par exemple 1995-2005, janvier-juin 2019, 12/03/1930, 2016- ou s.d.",
        required=False,
    )
    LinearMetres = MetresField(label="Métrage (ml)", required=False, max_value=MOST_METRES)
    Articles = forms.IntegerField(label="Nombre d’articles", required=False, min_value=0, max_value=MOST_ARTICLES)
    Location = TextField(label="Localisation", required=False)

    def clean_DateLitteral(self) -> str:
        """A stored wording that is left alone need not be readable."""
        text: str = self.cleaned_data[WORDING]
        try:
            if text and WORDING in self.changed_data:
                read_dates(text)
        except UnclearDate as error:
            readings = enumeration([f"« {reading} »" for reading in error.readings], "ou")
            raise forms.ValidationError(f"{error} Écrivez plutôt {readings}." if readings else str(error)) from None
        return text

    def values_of(self, names: Iterable[str]) -> dict[str, Any]:
        """What these fields hold, as `reworded` takes it."""
        values: dict[str, Any] = {}
        for name in names:
            value = self.cleaned_data[name]
            if name in PAPER_FIELDS:
                values.setdefault(PHYSICAL, {})[name] = value
            else:
                values[name] = value
            if name == WORDING and value:
                values["StartDate"], values["EndDate"] = read_dates(value)
        return values
