"""One form for each way to correct the rules of several units."""

from django import forms
from django.conf import settings

from rules.choices import offer_rules
from rules.domain.entries import Entries
from rules.domain.rule import Category
from units.domain.description import FINAL_ACTIONS
from units.domain.inheritance import FINAL_ACTION
from units.domain.rule_actions import ADD, BLOCK_ALL, BLOCKED, DELETE, UPDATE
from units.formats import management
from units.operations.mass_plan import MassCorrection
from units.ui.fields import IsoDayField
from units.ui.wording import LABELS
from units.views.corrections.order_form import CHOOSE, Json, OrderForm, by_category, growing_choice
from vitamadmin.web.choices import Choices

_ACTIONS = [
    (Category(category).label, [(action, FINAL_ACTIONS[action]) for action in actions])
    for category, actions in reversed(management.FINAL_ACTIONS.items())
]
_CATEGORY_OF_ACTION = {action: name for name, actions in management.FINAL_ACTIONS.items() for action in actions}
_CARRIED_ONLY = (
    "Seules changent les unités qui portent cette règle. Une règle héritée se corrige là où elle est portée."
)
# In a choice of what to block, before a category's name and before a rule's id.
_WHOLE, _ONE = "*", "="


class _DeclaringForm(OrderForm):
    """A unit that declares anything in some categories must give their properties too."""

    FinalAction = forms.ChoiceField(
        label="Sort final",
        choices=[("", "Ne pas y toucher"), *_ACTIONS],
        required=False,
        help_text="Pour une DUA ou une DUC. Il remplace celui de chaque unité. "
        "Sans lui, une unité qui n’en déclare pas elle-même est refusée.",
    )

    def clean(self) -> None:
        action = self.cleaned_data.get(FINAL_ACTION)
        if action and "rule" in self.cleaned_data and _CATEGORY_OF_ACTION[action] != self.category():
            label = Category(self.category()).label
            self.add_error(FINAL_ACTION, f"Ce sort final ne vaut pas pour la catégorie « {label} ».")


class AddForm(_DeclaringForm):
    title = "Ajouter une règle"
    intro = "Une unité qui porte déjà cette règle garde sa date de début."
    rule = growing_choice("Règle")
    StartDate = IsoDayField(label="Date de début", required=False, help_text="Sans elle, la règle n’a pas d’échéance.")
    ClassificationLevel = forms.ChoiceField(
        label=LABELS["ClassificationLevel"], required=False, help_text="Pour une durée de classification."
    )
    ClassificationOwner = forms.CharField(label=LABELS["ClassificationOwner"], required=False, max_length=200)
    field_order = ["rule", "StartDate"]

    def prepare(self) -> None:
        self.offer_rules("rule")
        self.explain_start()
        chosen = self.rules.get(self["rule"].value() or "")
        if chosen and chosen.category is Category.CLASSIFICATION:
            levels = [(level, level) for level in settings.CLASSIFICATION_LEVELS]
            self.offer("ClassificationLevel", [("", "Ne pas y toucher"), *levels])
        else:
            del self.fields["ClassificationLevel"], self.fields["ClassificationOwner"]

    def order(self) -> MassCorrection:
        rule = {"Rule": self.cleaned_data["rule"], **self.given("StartDate")}
        action = {"Rules": [rule], **self.given(FINAL_ACTION, "ClassificationLevel", "ClassificationOwner")}
        return self.acting(ADD, self.category(), action)


class ReplaceForm(OrderForm):
    title = "Remplacer une règle"
    intro = _CARRIED_ONLY
    rule = growing_choice("Règle à remplacer")
    Rule = growing_choice("Nouvelle règle")
    StartDate = IsoDayField(label="Date de début", required=False, help_text="Sans elle, chaque unité garde la sienne.")

    def prepare(self) -> None:
        self.offer_rules("rule", carried=True)
        self.offer_rules("Rule")
        self.explain_start("Rule")

    def clean(self) -> None:
        if not self.errors and self.category() != self.category("Rule"):
            self.add_error(
                "Rule", f"Choisissez une règle de la même catégorie : « {Category(self.category()).label} »."
            )

    def order(self) -> MassCorrection:
        edit = {"OldRule": self.cleaned_data["rule"], **self.given("Rule", "StartDate")}
        return self.acting(UPDATE, self.category(), {"Rules": [edit]})


class RemoveForm(OrderForm):
    title = "Retirer une règle"
    intro = _CARRIED_ONLY
    rule = growing_choice("Règle à retirer")

    def prepare(self) -> None:
        self.offer_rules("rule", carried=True, holds=True)

    def order(self) -> MassCorrection:
        return self.acting(DELETE, self.category(), {"Rules": [{"Rule": self.cleaned_data["rule"]}]})


class StartForm(OrderForm):
    title = "Fixer une date de début"
    intro = _CARRIED_ONLY
    rule = growing_choice("Règle")
    StartDate = IsoDayField(
        label="Date de début", help_text="Elle remplace celle qu’une unité donne déjà à cette règle."
    )

    def prepare(self) -> None:
        self.offer_rules("rule", carried=True)
        self.explain_start()

    def order(self) -> MassCorrection:
        edit = {"OldRule": self.cleaned_data["rule"], **self.given("StartDate")}
        return self.acting(UPDATE, self.category(), {"Rules": [edit]})


class FinalActionForm(OrderForm):
    title = "Fixer le sort final"
    intro = "Chaque unité le déclarera elle-même, à la place de celui dont elle hérite. Ses règles ne changent pas."
    FinalAction = forms.ChoiceField(label="Sort final", choices=[CHOOSE, *_ACTIONS])

    def order(self) -> MassCorrection:
        return self.acting(ADD, _CATEGORY_OF_ACTION[self.cleaned_data[FINAL_ACTION]], self.given(FINAL_ACTION))


class _InheritanceForm(OrderForm):
    rule = growing_choice("Règle ou catégorie", "Pour une catégorie entière, cherchez « toute la catégorie ».")
    field_order = ["rule"]

    def prepare(self) -> None:
        offer_rules(self.fields["rule"], self.entries, self._arranged, prefix=_ONE)

    def _arranged(self, entries: Entries) -> Choices:
        groups = [
            (kind.label, [(_WHOLE + kind.value, f"Toute la catégorie : {kind.label}"), *self.labelled(ids, _ONE)])
            for kind, ids in by_category(entries).items()
        ]
        return [CHOOSE, *groups]

    @property
    def rule_id(self) -> str:
        """Empty for a whole category."""
        choice: str = self.cleaned_data["rule"]
        return choice.removeprefix(_ONE) if choice.startswith(_ONE) else ""

    def category(self, name: str = "rule") -> str:
        if self.rule_id:
            return self.rules[self.rule_id].category.value
        return str(self.cleaned_data[name]).removeprefix(_WHOLE)


class BlockForm(_InheritanceForm, _DeclaringForm):
    title = "Bloquer l’héritage"
    intro = (
        "Les unités cesseront de recevoir de leurs parents cette règle, ou toute sa catégorie, et de la transmettre."
    )

    def order(self) -> MassCorrection:
        block: Json = {f"{BLOCKED}ToAdd": [self.rule_id]} if self.rule_id else {BLOCK_ALL: True, BLOCKED: []}
        return self.acting(ADD, self.category(), block | self.given(FINAL_ACTION))


class UnblockForm(_InheritanceForm):
    title = "Rétablir l’héritage"
    intro = "Seules changent les unités qui bloquent elles-mêmes cette règle, ou quoi que ce soit dans cette catégorie."

    def order(self) -> MassCorrection:
        block: Json = {f"{BLOCKED}ToRemove": [self.rule_id]} if self.rule_id else {BLOCK_ALL: True, BLOCKED: []}
        return self.acting(DELETE, self.category(), block)
