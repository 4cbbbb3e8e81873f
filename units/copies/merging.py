"""One choice, for a rule, an agency or a part of a unit: Vitam's value is taken only if nobody changed it here."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rules.domain.rule import Category

Json = dict[str, Any]
# A unit, by the names that the API gives: a descriptive field, `#management.<category>`, or `#unitups`.
Parts = dict[str, Any]
PARENTS, _MANAGEMENT = "#unitups", "#management."
HOLDS = _MANAGEMENT + Category.HOLD.value
CHANGED_HERE = "La valeur d’ici n’est pas celle de Vitam, et n’en vient pas : elle est gardée."
CHANGED_ON_BOTH_SIDES = "La valeur a changé ici et dans Vitam : celle d’ici est gardée."
VANISHED = "Vitam ne donne plus cet élément : il est gardé ici."


class Divergence(NamedTuple):
    """Something that is not as in Vitam after the copy, and why."""

    # "rule", "agency" or "unit".
    kind: str
    id: str
    title: str
    reason: str
    fields: Sequence[str] = ()


def reason_to_keep(here: object, seen: object, there: object) -> str:
    """For two values that differ. `seen` is Vitam's at the last copy. Empty if Vitam's new one may be taken."""
    if here == seen:
        return ""
    return CHANGED_HERE if there == seen else CHANGED_ON_BOTH_SIDES


def parts_of(content: Mapping[str, Any], management: Mapping[str, Any], parents: Sequence[str] | None) -> Parts:
    parts = {**content, **{_MANAGEMENT + name: block for name, block in management.items()}}
    return parts if parents is None else parts | {PARENTS: sorted(parents)}


def parts_of_change(side: Json) -> Parts:
    parents = [guid for guid, _ in side["parents"]] if "parents" in side else None
    return parts_of(side.get("content", {}), side.get("management", {}), parents)


def documents_of(parts: Parts) -> tuple[Json, Json]:
    """The description and the rules."""
    content, management = {}, {}
    for name, value in parts.items():
        if value is None or name == PARENTS:
            continue
        if name.startswith(_MANAGEMENT):
            management[name.removeprefix(_MANAGEMENT)] = value
        else:
            content[name] = value
    return content, management


def differing(one: Parts, other: Parts) -> list[str]:
    return [name for name in one | other if one.get(name) != other.get(name)]


def holds_in(block: Json | None) -> list[Json]:
    return list((block or {}).get("Rules", ()))


def merged(here: Parts, seen: Parts, there: Parts) -> tuple[Parts, dict[str, str]]:
    """What the unit becomes, and by part, why it is not Vitam's. A part that `seen` lacks was not changed here."""
    parts, reasons = dict(here), {}
    for name in differing(here, there):
        if reason := reason_to_keep(here.get(name), seen.get(name, here.get(name)), there.get(name)):
            reasons[name] = reason
        else:
            parts[name] = there.get(name)
    if HOLDS in reasons:
        # A hold placed here must not keep out one that Vitam has placed since.
        known = holds_in(here.get(HOLDS)) + holds_in(seen[HOLDS])
        if new := [hold for hold in holds_in(there.get(HOLDS)) if hold not in known]:
            parts[HOLDS] = (here.get(HOLDS) or {}) | {"Rules": holds_in(here.get(HOLDS)) + new}
    return parts, reasons


def could_lift(before: Json | None, after: Json | None, rule_ids: set[str]) -> bool:
    """Whether a unit's new holds could stop one of these from reaching it: by a block, or by declaring it again."""
    blocks = (after or {}).get("Inheritance", {})
    blocks_them = blocks.get("PreventInheritance") or not rule_ids.isdisjoint(blocks.get("PreventRulesId", ()))
    if blocks_them and blocks != (before or {}).get("Inheritance"):
        return True
    old, new = holds_in(before), holds_in(after)
    for rule_id in rule_ids.intersection(hold["Rule"] for hold in new):
        former = [hold for hold in old if hold["Rule"] == rule_id]
        if not former or any(hold not in new for hold in former):
            return True
    return False
