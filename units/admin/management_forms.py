"""The forms of one category of `#management`. They rewrite what was edited, and hand back the rest as it is stored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils import timezone

from rules.choices import offer_rules
from rules.domain.entries import NO_NOTE, Note
from rules.domain.rule import Category
from rules.on_demand import EntriesOnDemand
from units.domain.description import FINAL_ACTIONS
from units.domain.holds import ENDLESS_ON_HOLDING
from units.domain.inheritance import FINAL_ACTION, PROPERTIES, SLOTS
from units.domain.lineage import StoredNode
from units.formats import management
from units.ui.fields import IsoDayField, TextField, YesNoField
from units.ui.triggers import choice_suffix, start_hint
from units.ui.wording import LABELS, Rules, rule_label
from vitamadmin.core.french import counted, fold
from vitamadmin.web.choices import SearchableChoiceField

Json = dict[str, Any]
Choices = list[tuple[str, str]]


def edited(form: forms.Form, stored: Json, names: Iterable[str]) -> Json:
    """`stored`, with those of these fields that were changed. An emptied field removes its key."""
    changes = {name: form.cleaned_data.get(name) for name in names if name in form.changed_data}
    return {name: value for name, value in (stored | changes).items() if value not in (None, "")}


@dataclass(frozen=True, slots=True)
class OfferedRules:
    entries: EntriesOnDemand
    # They stay on offer, even if the referential no longer has them.
    declared: list[str]

    def note(self, rule_id: str) -> Note:
        entry = self.entries.get(rule_id)
        return entry.note if entry else NO_NOTE

    def choices(self, rule_ids: Iterable[str]) -> Choices:
        choices = _choices([*rule_ids, *self.declared], self.entries.rules)
        return [(rule_id, label + choice_suffix(self.note(rule_id))) for rule_id, label in choices]


class DeclaredRuleForm(forms.Form):
    Rule = forms.ChoiceField(label="Règle", required=False)
    StartDate = IsoDayField(label="Date de début", required=False)
    remove = forms.BooleanField(label="Retirer", required=False)

    def __init__(
        self, data: QueryDict | None, prefix: str, stored: Json, category: Category, offered: OfferedRules
    ) -> None:
        super().__init__(data, prefix=prefix, initial=stored)
        self.stored = stored
        self.fields["Rule"] = SearchableChoiceField(
            label="Règle portée" if stored else "Ajouter une règle", required=bool(stored), takes_lone_match=True
        )
        blank = [] if stored else [("", "Aucune")]
        offer_rules(self.fields["Rule"], offered.entries, lambda found: [*blank, *offered.choices(found)], [category])
        self.fields["StartDate"].help_text = start_hint(offered.note(self["Rule"].value() or ""))
        if not stored:
            del self.fields["remove"]

    def clean(self) -> None:
        super().clean()
        if self.has_changed() and "Rule" not in self.errors and not self.cleaned_data["Rule"]:
            self.add_error("Rule", "Choisissez la règle à laquelle cette ligne se rapporte, ou videz la ligne.")

    def entry(self) -> Json:
        return {} if self.cleaned_data.get("remove") else edited(self, self.stored, self.fields)


class HoldForm(DeclaredRuleForm):
    HoldReason = TextField(label=LABELS["HoldReason"], required=False)
    HoldOwner = TextField(label=LABELS["HoldOwner"], required=False)
    HoldEndDate = IsoDayField(label=LABELS["HoldEndDate"], required=False)
    HoldReassessingDate = IsoDayField(label=LABELS["HoldReassessingDate"], required=False)
    PreventRearrangement = forms.BooleanField(label=LABELS["PreventRearrangement"], required=False)

    def clean(self) -> None:
        """A review date that is already stored, and has passed, does not stand in the way of another correction."""
        super().clean()
        review = self.cleaned_data.get("HoldReassessingDate")
        if review and "HoldReassessingDate" in self.changed_data and review <= timezone.localdate().isoformat():
            self.add_error("HoldReassessingDate", "Saisissez une date à venir.")


class HoldingUnitHoldForm(HoldForm):
    """An end date that is already stored does not stand in the way of another correction."""

    HoldEndDate = IsoDayField(label=LABELS["HoldEndDate"], required=False, help_text="Sans effet sur ce nœud.")

    def clean(self) -> None:
        super().clean()
        if "HoldEndDate" in self.changed_data and self.cleaned_data.get("HoldEndDate"):
            self.add_error("HoldEndDate", f"{ENDLESS_ON_HOLDING} Laissez ce champ vide.")


class CategoryForm(forms.Form):
    """Its own fields are the properties and the blocks. `rows` has a form for each rule, and a blank one."""

    def __init__(
        self, data: QueryDict | None, category: Category, node: StoredNode, referential: EntriesOnDemand
    ) -> None:
        self.category = category
        self.stored = dict(node.management.get(category, {}))
        inheritance = self.stored.get("Inheritance", {})
        super().__init__(data, prefix=category.value, initial=self.stored | inheritance)
        received = [entry for parent in node.parents for entry in parent.inherited[SLOTS[category]]]
        inherited = dict.fromkeys(entry.name for entry in received if entry.is_rule)
        self.inherited_count = len(inherited)
        self.rows = self._rows(data, referential, is_holding=not node.agency)
        for name in PROPERTIES[category]:
            self.fields[name] = self._property_field(name)
        self.fields["PreventInheritance"] = forms.BooleanField(
            label="Bloquer tout l’héritage de cette catégorie", required=False
        )
        if blockable := dict.fromkeys([*inheritance.get("PreventRulesId", ()), *inherited]):
            self.fields["PreventRulesId"] = forms.MultipleChoiceField(
                label="Ou bloquer seulement ces règles des parents",
                choices=_choices(blockable, referential.rules),
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    def _rows(
        self, data: QueryDict | None, referential: EntriesOnDemand, *, is_holding: bool
    ) -> list[DeclaredRuleForm]:
        entries = self.stored.get("Rules", [])
        offered = OfferedRules(referential, [entry["Rule"] for entry in entries])
        form_class = DeclaredRuleForm
        if self.category is Category.HOLD:
            form_class = HoldingUnitHoldForm if is_holding else HoldForm
        rows = [
            form_class(data, f"{self.prefix}-{index}", entry, self.category, offered)
            for index, entry in enumerate(entries)
        ]
        # Then the rows that were filled in, and one that is still blank.
        while True:
            row = form_class(data, f"{self.prefix}-{len(rows)}", {}, self.category, offered)
            rows.append(row)
            is_needed = data and (row.has_changed() or data.get(f"{self.prefix}-{len(rows)}-Rule"))
            if not is_needed:
                return rows

    def _property_field(self, name: str) -> forms.Field:
        options: dict[str, Any] = {"label": LABELS[name], "required": False}
        if name == FINAL_ACTION:
            choices = [(action, FINAL_ACTIONS[action]) for action in management.FINAL_ACTIONS[self.category]]
        elif name == "ClassificationLevel":
            levels = dict.fromkeys([*settings.CLASSIFICATION_LEVELS, self.stored.get(name)])
            choices = [(level, level) for level in levels if level]
        elif name == "NeedReassessingAuthorization":
            return YesNoField(**options)
        else:
            return IsoDayField(**options) if name.endswith("Date") else TextField(**options)
        return forms.ChoiceField(choices=[("", "Non déclaré ici"), *choices], **options)

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("PreventInheritance") and self.cleaned_data.get("PreventRulesId"):
            self.add_error("PreventRulesId", "Bloquez tout l’héritage, ou certaines règles, mais pas les deux.")
        if self.errors or not all(row.is_valid() for row in self.rows):
            return
        block = self.block()
        for name in management.CATEGORY_SCHEMAS[self.category].required:
            if block and name not in block:
                self.add_error(name, "À renseigner dès que l’unité déclare ou bloque quelque chose dans la catégorie.")

    def block(self) -> Json:
        block = edited(self, self.stored, PROPERTIES[self.category])
        block["Rules"] = [entry for row in self.rows if (entry := row.entry())]
        if {"PreventInheritance", "PreventRulesId"} & set(self.changed_data):
            everything = self.cleaned_data["PreventInheritance"]
            some = self.cleaned_data.get("PreventRulesId", [])
            block["Inheritance"] = (
                {"PreventInheritance": everything, "PreventRulesId": some} if everything or some else {}
            )
        return {name: value for name, value in block.items() if value not in ([], {})}

    @property
    def summary(self) -> str:
        own = len(self.stored.get("Rules", ()))
        parts = [counted(own, "règle portée", "règles portées")] if own else []
        if self.inherited_count:
            parts.append(f"{counted(self.inherited_count, 'règle')} chez les parents")
        return ", ".join(parts) or "aucune règle"

    @property
    def is_open(self) -> bool:
        touched = self.is_bound and any(form.has_changed() for form in (self, *self.rows))
        return bool(self.stored) or touched or self.category in (Category.APPRAISAL, Category.ACCESS)


def _choices(rule_ids: Iterable[str], rules: Rules) -> Choices:
    labels = {rule_id: f"{rule_label(rule_id, rules)} – {rule_id}" for rule_id in rule_ids}
    return sorted(labels.items(), key=lambda choice: fold(choice[1]))
