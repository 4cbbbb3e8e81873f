"""The forms that say where the tableau is: its file, its sheet, its header and its columns."""

from collections.abc import Sequence
from typing import Any

from django import forms

from rules.domain.retention_schedule.columns import OFFERED, SCHEDULE, ScheduleField, ScheduleLayout
from rules.domain.rule import Measurement
from rules.forms import RulesUploadForm
from vitamadmin.core.french import shortened
from vitamadmin.core.tables import ENCODINGS, Row
from vitamadmin.core.tables.columns import Column
from vitamadmin.core.tables.header import HEADER_DEPTH

_UNITS = (Measurement.YEAR, Measurement.MONTH, Measurement.DAY)


class FileForm(RulesUploadForm):
    encoding = forms.ChoiceField(
        label="Encodage",
        choices=[("", "Détecté automatiquement"), *ENCODINGS.items()],
        required=False,
        help_text="Pour un fichier CSV dont les accents ont été mal lus.",
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["import_file"].label = "Fichier du tableau de gestion"
        self.fields["import_file"].help_text = "Classeur XLSX, XLS ou ODS, ou fichier CSV, tel que vous l’avez."


class SheetForm(forms.Form):
    def __init__(self, sheets: Sequence[str], current: str, data: Any) -> None:
        super().__init__(data, initial={"sheet": current})
        self.fields["sheet"] = forms.ChoiceField(
            label="Feuille à lire",
            choices=[(name, name) for name in sheets],
            widget=forms.RadioSelect,
            help_text="Une seule à la fois. Pour en ajouter une autre, envoyez ensuite le même classeur.",
            error_messages={"required": "Choisissez une feuille."},
        )


class HeaderRowForm(forms.Form):
    def __init__(self, rows: Sequence[Row], data: Any) -> None:
        super().__init__(data)
        choices = [
            (row.number, shortened(f"Ligne {row.number} : {' | '.join(filter(None, row.cells))}", 70))
            for row in rows[:HEADER_DEPTH]
        ]
        self.fields["header"] = forms.TypedChoiceField(
            label="Ligne d’en-tête", coerce=int, choices=[*choices, (0, "Aucune : le tableau n’a pas d’en-tête")]
        )


class ColumnsForm(forms.Form):
    unit = forms.ChoiceField(
        label="Unité des nombres seuls",
        choices=[("", "Celle de l’en-tête, sinon me demander"), *((unit.value, unit.label) for unit in _UNITS)],
        required=False,
        help_text="Pour une durée écrite « 10 » sous un en-tête qui ne dit pas l’unité.",
    )
    id_prefix = forms.CharField(
        label="Préfixe des identifiants",
        max_length=30,
        required=False,
        help_text="Pour distinguer les tableaux de plusieurs services : avec DRH, le n° 1.2 devient DRH-1.2.",
    )

    def __init__(self, columns: Sequence[Column], layout: ScheduleLayout, data: Any) -> None:
        super().__init__(data, initial={"unit": layout.unit, "id_prefix": layout.prefix})
        self.columns, self._header = columns, layout.header
        for column in columns:
            self.fields[column.letter] = forms.ChoiceField(
                label=f"Colonne {column.letter}",
                choices=[
                    ("", "Autre, gardée telle quelle"),
                    *((field.value, label) for field, label in OFFERED.items()),
                ],
                initial=layout.fields.get(column.index),
                required=False,
            )

    @property
    def rows(self) -> list[tuple[Column, forms.BoundField]]:
        return [(column, self[column.letter]) for column in self.columns]

    def clean(self) -> None:
        letters: dict[ScheduleField, str] = {}
        for column in self.columns:
            if name := self.cleaned_data.get(column.letter):
                field = ScheduleField(name)
                if (
                    first := letters.setdefault(field, column.letter)
                ) != column.letter and field not in SCHEDULE.repeatable:
                    self.add_error(column.letter, f"« {field.label} » est déjà le contenu de la colonne {first}.")
        if not self.errors and (lack := self.layout().lack):
            self.add_error(None, lack)

    def layout(self) -> ScheduleLayout:
        data = self.cleaned_data
        fields = {column.index: ScheduleField(data[column.letter]) for column in self.columns if data[column.letter]}
        prefix = " ".join(data["id_prefix"].split()).rstrip("- ")
        return ScheduleLayout(self._header, fields, Measurement(data["unit"]) if data["unit"] else None, prefix)
