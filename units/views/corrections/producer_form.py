"""Giving units another producer."""

from typing import Any

from django import forms

from units.mistakes.producers import CHANGE_PRODUCER, possible_producers, producer_correction
from units.operations.mass_plan import MassCorrection
from units.views.corrections.order_form import CHOOSE, OrderForm, growing_choice
from vitamadmin.core.french import fold, shortened
from vitamadmin.referentials import store


class ProducerForm(OrderForm):
    title = "Changer de producteur"
    intro = (
        "Pour corriger un producteur mal saisi, ou en fondre deux en un. Le registre des fonds suit. Un sort final ne "
        "vaut que pour le producteur qui l’a déclaré : des verdicts peuvent changer, et l’aperçu les donne."
    )
    workflow = CHANGE_PRODUCER
    confirm_label = "Changer de producteur"
    producer = growing_choice("Nouveau producteur")
    unlisted = forms.CharField(
        label="Ou un producteur qui n’est pas dans la liste", max_length=200, required=False, widget=forms.TextInput
    )
    content = forms.BooleanField(
        label="Aussi pour les unités qu’elles contiennent, si elles ont le même producteur",
        required=False,
        initial=True,
    )

    def prepare(self) -> None:
        tenant = self.catalogue.tenant
        label = store.producer_labels(tenant)
        choices = [(agency, shortened(label(agency), 120)) for agency in possible_producers(tenant)]
        self.offer("producer", [CHOOSE, *sorted(choices, key=lambda choice: (fold(choice[1]), choice[0]))])
        if store.has_any("agencies", tenant):
            del self.fields["unlisted"]
        elif self.data.get("unlisted", "").strip():
            self.fields["producer"].required = False

    def clean(self) -> dict[str, Any] | None:
        if self.cleaned_data.get("producer") and self.cleaned_data.get("unlisted"):
            self.add_error("unlisted", "Choisissez un producteur dans la liste, ou saisissez-en un, mais pas les deux.")
        return super().clean()

    def order(self) -> MassCorrection:
        agency = self.cleaned_data["producer"] or self.cleaned_data["unlisted"]
        return producer_correction(self.target, agency, with_content=self.cleaned_data["content"])
