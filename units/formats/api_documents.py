"""The engine's result in each of Vitam's three JSON forms."""

from collections.abc import Callable
from typing import Any

from units.domain.ends import LAST_DAY
from units.domain.inheritance import (
    CATEGORIES,
    FINAL_ACTION,
    GLOBAL,
    NEED_AUTHORIZATION,
    PROPERTIES,
    SLOTS,
    Entries,
    Entry,
    Management,
    rule_entry,
)
from units.domain.lineage import Node
from units.formats.listed_paths import ListedPaths, PathBudget

Json = dict[str, Any]
Dating = Callable[[Entry], str]
_LEGACY_PROPERTIES = (FINAL_ACTION, "ClassificationLevel", "ClassificationOwner")


def stored_fields(
    guid: str, tenant: int, unit_type: str, operations: list[str], version: int, group: str, seda: str
) -> Json:
    """The system fields that do not depend on the hierarchy. The first operation is the load."""
    fields: Json = {"#id": guid, "#tenant": tenant, "#unitType": unit_type, "#opi": operations[0]}
    fields["#operations"] = operations
    fields["#version"] = version
    if group:
        fields["#object"] = group
    if seda:
        fields["#sedaVersion"] = seda
    return fields


def resolved_fields(node: Node, dating: Dating, today: str, inherited: bool, legacy: bool, budget: PathBudget) -> Json:
    """The other system fields, and on request the two long forms of the inherited rules."""
    fields = place_fields(node)
    fields["#management"] = dated_management(node.management, node.agency, dating)
    fields["#computedInheritedRules"] = digest(node, dating, today)
    fields["#validComputedInheritedRules"] = True
    if inherited:
        fields["InheritedRules"] = inherited_rules(node, dating, budget)
    if legacy:
        fields["inheritedRule"] = legacy_rules(node, dating, budget)
    return fields


def place_fields(node: Node) -> Json:
    """Where the unit stands, and whose it is."""
    fields: Json = {
        "#unitups": [parent.id for parent in node.parents],
        "#allunitups": node.ancestor_ids(),
        "#min": node.min_depth,
        "#max": node.max_depth,
    }
    if node.agency:
        fields["#originating_agency"] = node.agency
    fields["#originating_agencies"] = node.agencies
    return fields


def dated_management(management: Management, agency: str, dating: Dating) -> Json:
    """`#management`: what the unit declares, with the end of each rule."""
    dated = dict(management)
    for category, block in management.items():
        if category in SLOTS and "Rules" in block:
            rules = []
            for rule in block["Rules"]:
                end = dating(rule_entry("", agency, rule))
                rules.append({**rule, "EndDate": end} if end <= LAST_DAY else rule)
            dated[category] = {**block, "Rules": rules}
    return dated


def inherited_rules(node: Node, dating: Dating, budget: PathBudget | None = None) -> Json:
    """`InheritedRules`."""
    paths = (budget or PathBudget()).allot(node)
    document: Json = {"GlobalProperties": [_listed(paths, GLOBAL, entry, dating) for entry in node.inherited[GLOBAL]]}
    for slot, category in enumerate(CATEGORIES):
        rules: list[Json] = []
        properties: list[Json] = []
        for entry in node.inherited[slot]:
            listed = rules if entry.is_rule else properties
            listed.append(_listed(paths, slot, entry, dating))
        document[category] = {"Rules": rules, "Properties": properties}
    return document


def _listed(paths: ListedPaths, slot: int, entry: Entry, dating: Dating) -> Json:
    stem, path_fields = paths.node.stem, Json()
    if entry.origin in stem:
        path_fields["Paths"] = [stem[: stem.index(entry.origin) + 1]]
    else:
        path_fields["Paths"] = paths.of(slot, entry, path_fields)
    return listed_entry(entry, dating, path_fields)


def listed_entry(entry: Entry, dating: Dating, path_fields: Json) -> Json:
    """An item of `InheritedRules`."""
    origin, agency, is_rule, name, start, value, _ = entry
    item: Json = {"UnitId": origin, "OriginatingAgency": agency} if agency else {"UnitId": origin}
    item |= path_fields
    if is_rule:
        item["Rule"] = name
        if start:
            item["StartDate"] = start
        if (end := dating(entry)) <= LAST_DAY:
            item["EndDate"] = end
        if value:
            item.update(value)
    else:
        item["PropertyName"], item["PropertyValue"] = name, value
    return item


def legacy_rules(node: Node, dating: Dating, budget: PathBudget | None = None) -> Json:
    """`inheritedRule`, the answer to the deprecated `$rules`. Its paths run downwards."""
    paths = (budget or PathBudget()).allot(node)
    declarations = {member.id: member.management for member in node.family()}
    document: Json = {}
    for slot, category in enumerate(CATEGORIES):
        # Of a rule that one unit declares twice, there is room for one entry: the one that ends last.
        for entry in sorted((entry for entry in node.inherited[slot] if entry.is_rule), key=dating):
            block = declarations[entry.origin][category]
            item: Json = {"StartDate": entry.start} if entry.start else {}
            if (end := dating(entry)) <= LAST_DAY:
                item["EndDate"] = end
            item |= {name: block[name] for name in _LEGACY_PROPERTIES if name in block}
            item["path"] = [path[::-1] for path in paths.of(slot, entry, item)]
            document.setdefault(category, {}).setdefault(entry.name, {})[entry.origin] = item
    return document


def digest(node: Node, dating: Dating, today: str) -> Json:
    """`#computedInheritedRules`. Its MaxEndDate ignores rules with no end, so it proves no expiry."""
    document: Json = {}
    for slot, entries in enumerate(node.inherited):
        document |= category_digest(node.id, slot, entries, dating)
    document["indexationDate"] = today
    return document


def category_digest(guid: str, slot: int, entries: Entries, dating: Dating) -> Json:
    """The field of the digest for one slot of a unit. There is none for global properties that nobody has given."""
    if slot == GLOBAL:
        return {NEED_AUTHORIZATION: [entry.value for entry in entries]} if entries else {}
    category = CATEGORIES[slot]
    summary: Json = {}
    for name in PROPERTIES[category]:
        summary[name] = []
    last_end, local = "", False
    inherited: dict[str, None] = {}
    for entry in entries:
        if not entry.is_rule:
            summary[entry.name].append(entry.value)
            continue
        if last_end < (end := dating(entry)) <= LAST_DAY:
            last_end = end
        if entry.origin == guid:
            local = True
        else:
            inherited[entry.name] = None
    if last_end:
        summary["MaxEndDate"] = last_end
    if inherited:
        summary["InheritanceOrigin"] = "LocalAndInherited" if local else "Inherited"
        summary["InheritedRuleIds"] = list(inherited)
    elif local:
        summary["InheritanceOrigin"] = "Local"
    return {category: summary}
