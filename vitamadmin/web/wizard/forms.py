"""The forms that say where a table is: its sheet, its header and its columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from vitamadmin.core.french import shortened
from vitamadmin.core.tables import ENCODINGS, Row
from vitamadmin.core.tables.columns import Column, Layout, TableKind
from vitamadmin.core.tables.header import HEADER_DEPTH


def encoding_field() -> forms.Field:
    return forms.ChoiceField(
        label="Encodage",
        choices=[("", "Détecté automatiquement"), *ENCODINGS.items()],
        required=False,
        help_text="Pour un fichier CSV dont les accents ont été mal lus.",
    )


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
            (row.number, shortened(f"Ligne {row.number}\xa0: {' | '.join(filter(None, row.cells))}", 70))
            for row in rows[:HEADER_DEPTH]
        ]
        self.fields["header"] = forms.TypedChoiceField(
            label="Ligne d’en-tête", coerce=int, choices=[*choices, (0, "Aucune\xa0: le tableau n’a pas d’en-tête")]
        )


class ColumnsForm(forms.Form):
    def __init__(
        self,
        kind: TableKind[Any],
        columns: Sequence[Column],
        layout: Layout,
        options: Mapping[str, forms.Field],
        data: Any,
    ) -> None:
        super().__init__(data, initial=dict(layout.options))
        self._kind, self._columns, self._header, self._options = kind, columns, layout.header, list(options)
        self.fields.update(options)
        choices = [("", "Autre, gardée telle quelle"), *((str(name), label) for name, label in kind.labels.items())]
        for column in columns:
            self.fields[column.letter] = forms.ChoiceField(
                label=f"Colonne {column.letter}",
                choices=choices,
                initial=layout.fields.get(column.index),
                required=False,
            )

    @property
    def rows(self) -> list[tuple[Column, forms.BoundField]]:
        return [(column, self[column.letter]) for column in self._columns]

    @property
    def options(self) -> list[forms.BoundField]:
        return [self[name] for name in self._options]

    def clean(self) -> None:
        letters: dict[str, str] = {}
        for column in self._columns:
            if name := self.cleaned_data.get(column.letter):
                first = letters.setdefault(name, column.letter)
                if first != column.letter and name not in self._kind.repeatable:
                    label = self._kind.labels[name]
                    self.add_error(column.letter, f"« {label} » est déjà le contenu de la colonne {first}.")
        if not self.errors and (lack := self._kind.lack(letters)):
            self.add_error(None, lack)

    def layout(self) -> Layout:
        data = self.cleaned_data
        fields = {column.index: data[column.letter] for column in self._columns if data[column.letter]}
        return Layout(self._header, fields, options={name: data[name] for name in self._options})
