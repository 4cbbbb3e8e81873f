"""Placing a hold, and releasing one."""

from django import forms
from django.utils import timezone

from rules.domain.rule import Category
from units.domain.rule_actions import HOLD_KEYS
from units.holds.declared import Hold
from units.holds.freezing import FREEZE, RELEASE, HoldRequest, release_correction
from units.operations.mass_plan import MassCorrection
from units.ui.fields import IsoDayField
from units.ui.wording import LABELS, rule_label
from units.views.corrections.order_form import CHOOSE, OrderForm, growing_choice
from vitamadmin.core.french import shortened


class FreezeForm(OrderForm):
    title = "Geler"
    intro = "Un gel interdit d’éliminer l’unité et tout ce qu’elle contient, jusqu’à sa fin ou à sa levée."
    workflow = FREEZE
    confirm_label = "Confirmer le gel"
    reason_label = ""
    rule = growing_choice("Règle de gel")
    HoldReason = forms.CharField(label=LABELS["HoldReason"], max_length=1000)
    HoldOwner = forms.CharField(
        label=LABELS["HoldOwner"], max_length=200, help_text="Qui demande le gel, et en répond."
    )
    HoldReassessingDate = IsoDayField(
        label=LABELS["HoldReassessingDate"],
        help_text="Passé ce jour, le gel continue, mais il est signalé à réévaluer.",
    )
    HoldEndDate = IsoDayField(
        label=LABELS["HoldEndDate"],
        required=False,
        help_text="Pour une règle sans durée. Le gel prend fin de lui-même ce jour-là.",
    )
    PreventRearrangement = forms.BooleanField(label="Interdire aussi le reclassement des unités gelées", required=False)
    # Those that the unit declares already, if there is only one unit.
    declared: tuple[Hold, ...] = ()

    def prepare(self) -> None:
        self.today = timezone.localdate().isoformat()
        self.hold_rules = list(self.entries.of_categories([Category.HOLD]))
        choices = self.labelled(self.hold_rules)
        self.offer("rule", [CHOOSE, *choices] if len(choices) > 1 else choices)

    def clean(self) -> None:
        for fault in self._request().faults(self.catalogue, self.rules):
            self.add_error(fault.field, fault.message)

    def order(self) -> MassCorrection:
        return self._request().correction()

    def given_reason(self) -> str:
        return str(self.cleaned_data["HoldReason"])

    def _request(self) -> HoldRequest:
        rule_id = self.cleaned_data.get("rule", "")
        return HoldRequest(self.target, rule_id, self.today, self.given(*HOLD_KEYS), self.declared)


class ReleaseForm(OrderForm):
    title = "Lever un gel"
    intro = "Le gel est retiré de l’unité, et reste inscrit à son historique. Rien n’est éliminé par cette opération."
    workflow = RELEASE
    confirm_label = "Lever le gel"
    reason_label = "Motif de la levée"
    rule = forms.ChoiceField(label="Gel à lever", widget=forms.RadioSelect)

    def offer_holds(self, holds: list[Hold]) -> None:
        labels = {}
        for hold in holds:
            label = rule_label(hold.rule_id, self.rules)
            labels[hold.rule_id] = f"{label}\xa0: {shortened(hold.reason, 120)}" if hold.reason else label
        self.offer("rule", list(labels.items()))

    def order(self) -> MassCorrection:
        return release_correction(self.target, self.cleaned_data["rule"])
