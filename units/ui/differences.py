"""Declarations, and the differences between two of them, in plain French."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from rules.domain.rule import Category
from units.domain.inheritance import NEED_AUTHORIZATION, PROPERTIES, Management
from units.domain.typologies import TYPOLOGY
from units.ui.changes import changed_label, changed_text
from units.ui.wording import LABELS, Rules, rule_label, value_label
from vitamadmin.core.french import day, enumeration, shortened

_PARENTS_NAMED = 8


class DeclarationLine(NamedTuple):
    label: str
    value: str


# By what identifies a line from one version to the next.
DeclarationLines = dict[tuple[object, ...], DeclarationLine]


@dataclass(frozen=True, slots=True)
class Difference:
    label: str
    old: str
    new: str


def declarations(management: Management, rules: Rules) -> DeclarationLines:
    lines: DeclarationLines = {}
    for key, block in management.items():
        if key == NEED_AUTHORIZATION and block is not None:
            lines[key,] = DeclarationLine(LABELS[key], value_label(key, block))
        elif block:
            for name, label, value in _category_lines(key, block, rules):
                lines[key, *name] = DeclarationLine(f"{Category(key).short_label} · {label}", value)
    return lines


def _category_lines(category: str, block: Management, rules: Rules) -> Iterator[tuple[tuple[object, ...], str, str]]:
    seen: Counter[str] = Counter()
    for rule in block.get("Rules", ()):
        rule_id = rule["Rule"]
        label = rule_label(rule_id, rules)
        seen[rule_id] += 1
        start = f"à compter du {day(rule['StartDate'])}" if "StartDate" in rule else "sans date de début"
        details = [f"{LABELS[name].lower()} : {value_label(name, rule[name])}" for name in LABELS if name in rule]
        yield ("rule", rule_id, seen[rule_id]), label, " ; ".join([start, *details])
    for name in PROPERTIES[category]:
        if name in block:
            yield (name,), LABELS[name], value_label(name, block[name])
    inheritance = block.get("Inheritance", {})
    if inheritance.get("PreventInheritance"):
        yield ("all",), "Héritage de la catégorie", "bloqué"
    for rule_id in inheritance.get("PreventRulesId", ()):
        yield ("blocked", rule_id), f"Héritage de {rule_label(rule_id, rules)}", "bloqué"


def differences(before: Mapping[str, Any], after: Mapping[str, Any], rules: Rules) -> list[Difference]:
    """From the two sides of a `Change`."""
    found = []
    for name, value in after.get("content", {}).items():
        old_text, new_text = changed_text(name, before["content"][name], rules), changed_text(name, value, rules)
        if name != TYPOLOGY or old_text != new_text:
            found.append(Difference(changed_label(name), old_text, new_text))
    if "agency" in after:
        found.append(Difference("Service producteur", before["agency"], after["agency"]))
    if "parents" in after:
        old_parents, new_parents = dict(before["parents"]), dict(after["parents"])
        found.append(Difference("Parents", _parents(old_parents, new_parents), _parents(new_parents, old_parents)))
    old = declarations(before.get("management", {}), rules)
    new = declarations(after.get("management", {}), rules)
    for key, line in (old | new).items():
        if old.get(key) != new.get(key):
            old_value = old[key].value if key in old else ""
            new_value = new[key].value if key in new else ""
            found.append(Difference(line.label, old_value, new_value))
    return found


def _parents(titles: dict[str, str], other_side: dict[str, str]) -> str:
    """In a long list, those that differ are the ones named."""
    guids = list(titles) if len(titles) <= _PARENTS_NAMED else sorted(titles, key=other_side.__contains__)
    names = [f"« {shortened(titles[guid])} »" for guid in guids[:_PARENTS_NAMED]]
    if others := len(guids[_PARENTS_NAMED:]):
        names.append(f"{others} de plus")
    return enumeration(names)
