"""Changing the description, volume or location of many units."""

from django import forms

from units.describing.editing import DESCRIBE, describing
from units.domain.description import LEVELS
from units.domain.rewording import WORDING
from units.operations.mass_plan import MassCorrection
from units.ui.description_form import PAPER_FIELDS, DescriptionFields
from units.ui.fields import TextField
from units.views.corrections.order_form import OrderForm

_CLEARABLE = (*reversed(PAPER_FIELDS), WORDING, "Description")
_EDITED = (*_CLEARABLE, "DescriptionLevel")


class DescriptionForm(OrderForm, DescriptionFields):
    title = "Modifier la description ou la localisation"
    intro = (
        "Seuls les champs remplis changent, sur chaque unité choisie. Si ses dates extrêmes changent, "
        "les délais que sa typologie en fait courir les suivent."
    )
    workflow = DESCRIBE
    confirm_label = "Enregistrer la modification"
    reason_label = "Motif"
    field_order = list(_EDITED)
    Description = TextField(label="Description", required=False, widget=forms.Textarea({"rows": 3}))
    DescriptionLevel = forms.ChoiceField(
        label="Niveau de description", choices=[("", "Sans changement"), *LEVELS.items()], required=False
    )
    cleared = forms.MultipleChoiceField(label="Effacer", widget=forms.CheckboxSelectMultiple, required=False)

    def prepare(self) -> None:
        self.offer("cleared", [(name, self.fields[name].label) for name in _CLEARABLE])

    @property
    def _filled(self) -> list[str]:
        return [name for name in _EDITED if self.cleaned_data[name] not in (None, "")]

    def clean(self) -> None:
        if self.errors:
            return
        filled, cleared = self._filled, self.cleaned_data["cleared"]
        if not filled and not cleared:
            raise forms.ValidationError("Remplissez un champ au moins, ou cochez une valeur à effacer.")
        for name in set(filled).intersection(cleared):
            self.add_error(name, "Videz ce champ pour effacer sa valeur, ou décochez sa case sous « Effacer ».")

    def order(self) -> MassCorrection:
        values = self.values_of([*self._filled, *self.cleaned_data["cleared"]])
        if WORDING in self.cleaned_data["cleared"]:
            values |= {"StartDate": "", "EndDate": ""}
        return describing(self.target, values)
