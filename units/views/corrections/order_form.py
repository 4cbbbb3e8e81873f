"""What the forms of corrections share. Each gives a `MassCorrection`, which the operation checks in its turn."""

from collections.abc import Collection, Iterable
from typing import Any, ClassVar

from django import forms
from django.http import QueryDict

from rules.choices import offer_rules
from rules.domain.entries import Entries
from rules.domain.rule import Category
from rules.on_demand import EntriesOnDemand
from units.models import Catalogue
from units.operations.mass_plan import MassCorrection
from units.search.choices import CarriedRules
from units.search.targets import Target, keys_of
from units.ui.triggers import choice_suffix, start_hint
from units.ui.wording import rule_label
from units.views.corrections.preview import MassPreview
from vitamadmin.core.french import fold
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.web.choices import Choices, SearchableChoiceField

Json = dict[str, Any]
CHOOSE = ("", "Choisissez…")


def growing_choice(label: str, hint: str = "") -> SearchableChoiceField:
    """A correction is previewed, so words that find one choice need no tick."""
    return SearchableChoiceField(label=label, hint=hint, takes_lone_match=True)


def by_category(entries: Entries) -> dict[Category, list[str]]:
    return {kind: [name for name, entry in entries.items() if entry.rule.category is kind] for kind in Category}


class OrderForm(forms.Form):
    title: ClassVar[str]
    intro: ClassVar[str]
    page_template: ClassVar[str] = "units/corrections/form.html"
    preview_kind: ClassVar[type[MassPreview]] = MassPreview
    workflow: ClassVar[Workflow | None] = None
    confirm_label: ClassVar[str] = "Appliquer la correction"
    reason_label: ClassVar[str] = "Motif de la correction"
    # The name of whoever sends it.
    author = ""
    usual_reason: ClassVar[str] = ""
    # The fields that the page's address may fill in.
    preselected: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, data: QueryDict | None, catalogue: Catalogue, target: Target, query: QueryDict | None = None
    ) -> None:
        super().__init__(data, initial={name: query[name] for name in self.preselected if query and name in query})
        self.catalogue = catalogue
        self.target = target
        self.entries = EntriesOnDemand(catalogue.tenant)
        self.rules = self.entries.rules
        self.prepare()

    def prepare(self) -> None:
        """Gives the fields their choices."""

    def order(self) -> MassCorrection:
        raise NotImplementedError

    def given_reason(self) -> str:
        """For a form that asks for the reason itself, and so has no `reason_label`."""
        return ""

    def offer(self, name: str, choices: list[Any]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def labelled(self, rule_ids: Iterable[str], prefix: str = "") -> list[tuple[str, str]]:
        choices = [(prefix + rule_id, self._choice(rule_id)) for rule_id in rule_ids]
        return sorted(choices, key=lambda choice: fold(choice[1]))

    def _choice(self, rule_id: str) -> str:
        suffix = choice_suffix(self.entries[rule_id].note) if "StartDate" in self.fields else ""
        return f"{rule_label(rule_id, self.rules)} – {rule_id}{suffix}"

    def explain_start(self, name: str = "rule") -> None:
        """Puts beside the start date what the tableau says of the rule that was chosen in this field."""
        if (entry := self.entries.get(self[name].value() or "")) and (hint := start_hint(entry.note)):
            field = self.fields["StartDate"]
            field.help_text = f"{hint} {field.help_text}"

    def selected_keys(self) -> Collection[int]:
        return keys_of(self.catalogue, self.target)

    def offer_rules(self, name: str, *, carried: bool = False, holds: bool = False) -> None:
        """With `carried`, only the rules that some unit carries."""

        def arranged(entries: Entries) -> Choices:
            return [CHOOSE, *((kind.label, self.labelled(ids)) for kind, ids in by_category(entries).items() if ids)]

        categories = [category for category in Category if holds or category is not Category.HOLD]
        among = CarriedRules(self.catalogue.tenant) if carried else None
        offer_rules(self.fields[name], self.entries, arranged, categories, among=among)

    def category(self, name: str = "rule") -> str:
        return self.rules[self.cleaned_data[name]].category.value

    def given(self, *names: str) -> Json:
        return {name: self.cleaned_data[name] for name in names if self.cleaned_data.get(name)}

    def acting(self, verb: str, category: str, action: Json) -> MassCorrection:
        return MassCorrection(self.target, {verb: [{category: action}]})
