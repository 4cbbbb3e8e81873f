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
    # In Vitam the properties travel with the block's last rule. Without it, they only fill what the root leaves out.
    skipped = "Rules" in shared and shared["Rules"][-1]["Rule"] in taken
    merged = {**_overlaid(own, shared, skipped), "Rules": rules}
    if FINAL_ACTION in own:
        merged[FINAL_ACTION] = own[FINAL_ACTION]
    if not rules:
        del merged["Rules"]
    if "Inheritance" in shared:
        inheritance = _overlaid(own.get("Inheritance", {}), shared["Inheritance"], skipped)
        blocked = list(dict.fromkeys([*blocked, *shared["Inheritance"].get("PreventRulesId", ())]))
        merged["Inheritance"] = {**inheritance, "PreventRulesId": blocked}
    return merged


def _overlaid(own: Management, shared: Management, own_wins: bool) -> dict[str, Any]:
    return {**shared, **own} if own_wins else {**own, **shared}
