"""The blocks of a unit's `#management`. Each function gives one category; `|` joins different categories."""

from collections.abc import Callable
from typing import Any

Management = dict[str, Any]
Appraisal = Callable[[str, str], Management]  # `keep` or `destroy`


def category(
    name: str, rule: str = "", start: str = "", *, block: str = "", block_all: bool = False, **properties: Any
) -> Management:
    """`block` refuses one inherited rule, `block_all` everything that the category inherits."""
    content = dict(properties)
    if rule:
        content["Rules"] = [{"Rule": rule, "StartDate": start} if start else {"Rule": rule}]
    if block or block_all:
        content["Inheritance"] = {"PreventInheritance": block_all, "PreventRulesId": [block] if block else []}
    return {name: content}


def destroy(rule: str, start: str = "", *, block_all: bool = False) -> Management:
    return category("AppraisalRule", rule, start, block_all=block_all, FinalAction="Destroy")


def keep(rule: str = "", start: str = "", *, block_all: bool = False) -> Management:
    return category("AppraisalRule", rule, start, block_all=block_all, FinalAction="Keep")


def storage(rule: str, start: str, final_action: str = "Transfer") -> Management:
    return category("StorageRule", rule, start, FinalAction=final_action)


def access(rule: str = "", start: str = "", *, block: str = "") -> Management:
    return category("AccessRule", rule, start, block=block)


def dissemination(rule: str, start: str) -> Management:
    return category("DisseminationRule", rule, start)


def reuse(rule: str, start: str = "", *, block: str = "") -> Management:
    return category("ReuseRule", rule, start, block=block)


def hold(rule: str, start: str, owner: str, reason: str, **fields: str | bool) -> Management:
    return {
        "HoldRule": {"Rules": [{"Rule": rule, "StartDate": start, "HoldOwner": owner, "HoldReason": reason, **fields}]}
    }
