"""Offering rules in a form, however many the referential has."""

from collections.abc import Callable, Collection

from django import forms

from rules.domain.entries import Entries
from rules.domain.rule import Category
from rules.on_demand import EntriesOnDemand
from vitamadmin.web.choices import Choices, SearchableChoiceField


def offer_rules(
    field: forms.Field,
    entries: EntriesOnDemand,
    arranged: Callable[[Entries], Choices],
    categories: Collection[Category] = tuple(Category),
    *,
    among: Collection[str] | None = None,
    prefix: str = "",
) -> None:
    """`arranged` words and orders some of the rules, and adds the field's other choices. `among` narrows them by id."""
    assert isinstance(field, SearchableChoiceField)

    def read(value: str | None) -> Choices:
        if value is None:
            return arranged(entries.of_categories(categories, among))
        entry = entries.get(rule_id := value.removeprefix(prefix))
        if entry and entry.rule.category in categories and (among is None or rule_id in among):
            return arranged({rule_id: entry})
        return arranged({})

    def title(value: str) -> str:
        entry = entries.get(value.removeprefix(prefix))
        return entry.rule.title if entry else ""

    count = entries.count(categories) if among is None else len(among)
    field.offer_on_demand(read, count, prefix=prefix, full_text=title)
