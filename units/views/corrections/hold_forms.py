"""Placing a hold, and releasing one."""

from django import forms
from django.utils import timezone

from rules.domain.rule import Category
from units.domain.ends import Calendar, end_label
from units.domain.rule_actions import ADD, DELETE, HOLD_KEYS, UPDATE
from units.holds.declared import Hold, declared_holds, hold_rules
from units.operations.mass_correcting import FREEZE, RELEASE
from units.operations.mass_plan import MassCorrection
from units.search.targets import keys_of
from units.store.descent import rows_of
from units.ui.fields import IsoDayField
from units.ui.wording import LABELS, rule_label
from units.views.corrections.order_form import OrderForm
from vitamadmin.core.french import counted, shortened

_NAMED = 5


class FreezeForm(OrderForm):
    title = "Geler"
    intro = "Un gel interdit d’éliminer l’unité et tout ce qu’elle contient, jusqu’à sa fin ou à sa levée."
    workflow, confirm_label, reason_label = FREEZE, "Confirmer le gel", ""
    rule = forms.ChoiceField(label="Règle de gel")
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
        self.today, self.hold_rules = timezone.localdate().isoformat(), hold_rules(self.rules)
        self.offer("rule", [*[("", "Choisissez…")] * (len(self.hold_rules) > 1), *self.labelled(self.hold_rules)])

    def clean(self) -> None:
        values, rule = self.cleaned_data, self.rules.get(self.cleaned_data.get("rule", ""))
        for name in ("HoldReassessingDate", "HoldEndDate"):
            if values.get(name) and values[name] <= self.today:
                self.add_error(name, "Saisissez une date à venir.")
        if rule is None:
            return
        if rule.duration and values.get("HoldEndDate"):
            self.add_error(
                "HoldEndDate", f"Cette règle a sa propre durée ({rule.duration_label.lower()}) : laissez ce champ vide."
            )
        if (end := Calendar.of(self.rules).computed(rule.id, self.today)) <= self.today:
            self.add_error("rule", f"Avec cette règle, le gel serait échu dès le {end_label(end)}.")
        if any(hold.rule_id == rule.id and hold.is_active for hold in self.declared):
            self.add_error("rule", "L’unité porte déjà ce gel. Choisissez une autre règle de gel, ou corrigez l’unité.")
        elif not self.declared:
            self._refuse_shorter_holds(rule.id, values.get("HoldEndDate") or end)

    def _refuse_shorter_holds(self, rule_id: str, end: str) -> None:
        """Adding a rule leaves alone the units that carry it, so these would go without the hold that is asked."""
        holds = declared_holds(self.catalogue, self.rules, self.today)
        shorter = {key for key, hold in holds if hold.rule_id == rule_id and hold.end < end}
        if shorter and (keys := [key for key in keys_of(self.catalogue, self.target) if key in shorter]):
            titles = [f"« {shortened(title, 60)} »" for (title,) in rows_of(keys[:_NAMED], ["title"])]
            self.add_error(
                "rule",
                f"Ce gel est déjà porté, échu ou plus court, par {counted(len(keys), 'unité')} de la sélection, où il "
                f"ne serait pas prolongé : {', '.join(titles)}{'…' if len(keys) > _NAMED else '.'} "
                "Choisissez une autre règle de gel, ou traitez d’abord chacune depuis sa page.",
            )

    def order(self) -> MassCorrection:
        rule_id = self.cleaned_data["rule"]
        hold = {"Rule": rule_id, "StartDate": self.today, **self.given(*HOLD_KEYS)}
        if all(ended.rule_id != rule_id for ended in self.declared):
            return self.acting(ADD, Category.HOLD.value, {"Rules": [hold]})
        renewed = hold | {"OldRule": rule_id} | {f"Delete{key}": True for key in HOLD_KEYS if key not in hold}
        return self.acting(UPDATE, Category.HOLD.value, {"Rules": [renewed]})


class ReleaseForm(OrderForm):
    title = "Lever un gel"
    intro = "Le gel est retiré de l’unité, et reste inscrit à son historique. Rien n’est éliminé par cette opération."
    workflow, confirm_label, reason_label = RELEASE, "Lever le gel", "Motif de la levée"
    rule = forms.ChoiceField(label="Gel à lever", widget=forms.RadioSelect)

    def offer_holds(self, holds: list[Hold]) -> None:
        reasons = {hold.rule_id: f" : {shortened(hold.reason, 120)}" * bool(hold.reason) for hold in holds}
        self.offer("rule", [(name, rule_label(name, self.rules) + reason) for name, reason in reasons.items()])

    def order(self) -> MassCorrection:
        return self.acting(DELETE, Category.HOLD.value, {"Rules": [{"Rule": self.cleaned_data["rule"]}]})
