"""Giving a unit back the values that a correction replaced, as its history recorded them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from units.domain.description import RECORDS, patched

Json = dict[str, Any]
_ESSENTIAL, _TRANSLATED = ("Title", "Description", "DescriptionLevel"), ("Title_", "Description_")


class Replaced(NamedTuple):
    """One value that a correction changed. None stands for no value."""

    name: str
    # The key inside that field, such as a language; empty for the whole field.
    key: str
    old: Any
    new: Any

    def value_in(self, values: Mapping[str, Any]) -> Any:
        value = values.get(self.name)
        return value.get(self.key) if self.key and isinstance(value, dict) else value

    def is_essential(self, fields: Collection[str]) -> bool:
        """Whether Vitam's revert restores it, given its `$fields`. None means all that it can."""
        is_named = not fields or self.name in fields or f"{self.name}.{self.key}" in fields
        return is_named and self.name in (*_ESSENTIAL, *_TRANSLATED)


def replaced_fields(before: Json, after: Json) -> Iterator[Replaced]:
    """From the two sides of a `Change`. Each language of a title, or each part of the paper, stands alone."""
    for name, old in before.get("content", {}).items():
        new = after["content"][name]
        if name in RECORDS or not all(value is None or isinstance(value, dict) for value in (old, new)):
            yield Replaced(name, "", old, new)
            continue
        old, new = old or {}, new or {}
        yield from (
            Replaced(name, key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)
        )


def replaced_rules(before: Json, after: Json) -> Iterator[Replaced]:
    """A category is one value: a former final action beside a later rule would be a state that nobody decided."""
    for name, old in before.get("management", {}).items():
        yield Replaced(name, "", old, after["management"][name])


def has_changed_since(values: Mapping[str, Any], replaced: Collection[Replaced]) -> bool:
    """Whether restoring these would overwrite something else than what the correction wrote."""
    return any(item.value_in(values) not in (item.new, item.old) for item in replaced)


def restored(values: Mapping[str, Any], replaced: Collection[Replaced]) -> Json:
    result = dict(values)
    for name, key, old, _ in replaced:
        if key:
            field = result.get(name)
            old = patched(field if isinstance(field, dict) else {}, {key: old}) or None
        result = patched(result, {name: old})
    return result
