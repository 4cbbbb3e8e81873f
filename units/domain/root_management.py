"""A manifest's ManagementMetadata, which each root of the package takes as its own declarations."""

from typing import Any

from units.domain.inheritance import FINAL_ACTION, SLOTS, Management


def with_root_management(own: Management, shared: Management) -> dict[str, Any]:
    merged = dict(own)
    for key, block in shared.items():
        if key not in SLOTS:
            merged.setdefault(key, block)
            continue
        prevented = own.get(key, {}).get("Inheritance", {}).get("PreventInheritance")
        if not prevented and (category := _merged(own.get(key, {}), block)):
            merged[key] = category
    return merged


def _merged(own: Management, shared: Management) -> dict[str, Any]:
    blocked = own.get("Inheritance", {}).get("PreventRulesId", [])
    taken = {*blocked, *(rule["Rule"] for rule in own.get("Rules", ()))}
    rules = [*own.get("Rules", ()), *(rule for rule in shared.get("Rules", ()) if rule["Rule"] not in taken)]
    # The package's classification properties win; the root's final action does.
    merged = {**own, **shared, "Rules": rules}
    if FINAL_ACTION in own:
        merged[FINAL_ACTION] = own[FINAL_ACTION]
    if not rules:
        del merged["Rules"]
    if "Inheritance" in shared:
        blocked = list(dict.fromkeys([*blocked, *shared["Inheritance"].get("PreventRulesId", ())]))
        merged["Inheritance"] = {**own.get("Inheritance", {}), **shared["Inheritance"], "PreventRulesId": blocked}
    return merged
