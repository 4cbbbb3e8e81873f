"""Letting units go despite their contradictions, and taking that back."""

from django import forms

from units.disposal.overriding import OVERRIDE_UNITS, TAKE_BACK, override_correction, take_back_correction, with_content
from units.operations.mass_plan import MassCorrection
from units.search.targets import Target
from units.views.corrections.order_form import OrderForm


class _BranchForm(OrderForm):
    content = forms.BooleanField(label="Aussi pour les unités qu’elles contiennent", required=False)

    def chosen(self) -> Target:
        return with_content(self.catalogue, self.target) if self.cleaned_data["content"] else self.target


class OverrideForm(_BranchForm):
    title = "Passer outre"
    intro = (
        "Une unité dont le sort final contredit le tableau de gestion, ou dont la DUA est comptée trop tôt, reste hors "
        "de tout bordereau. Passer outre lui permet d’y figurer, sans changer ses règles. La décision tombe "
        "d’elle-même si la contradiction change."
    )
    workflow = OVERRIDE_UNITS
    confirm_label = "Passer outre"
    reason_label = ""
    field_order = ["grounds"]
    grounds = forms.CharField(
        label="Motif", max_length=1000, help_text="Il sera imprimé sur le bordereau, avec votre nom, et soumis au visa."
    )

    def order(self) -> MassCorrection:
        return override_correction(self.chosen(), self.given_reason(), self.author)

    def given_reason(self) -> str:
        return str(self.cleaned_data["grounds"])


class TakeBackForm(_BranchForm):
    title = "Ne plus passer outre"
    intro = (
        "La décision de passer outre est retirée, et reste inscrite à l’historique. Les unités en contradiction, et "
        "celles qui les contiennent, sont de nouveau écartées de tout bordereau, même déjà visé."
    )
    workflow = TAKE_BACK
    confirm_label = "Annuler la décision"
    reason_label = "Motif de l’annulation"

    def order(self) -> MassCorrection:
        return take_back_correction(self.chosen())
