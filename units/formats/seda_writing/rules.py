"""A unit's `#management` as the content of a `Management` element."""

from units.domain.inheritance import NEED_AUTHORIZATION, Management
from units.formats.management import CATEGORY_SCHEMAS
from units.formats.seda_writing.shapes import element

HOLDS = "HoldRule"
_AUDIENCE = "ClassificationAudience"


def write_rules(management: Management) -> tuple[str, str]:
    """What comes before the unit's `LogBook`, and what comes after."""
    before = "".join(_category(name, management) for name in CATEGORY_SCHEMAS if name != HOLDS and name in management)
    after = _fields(management, NEED_AUTHORIZATION) + (_category(HOLDS, management) if HOLDS in management else "")
    return before, after


def _category(name: str, management: Management) -> str:
    schema, block = CATEGORY_SCHEMAS[name], management[name]
    parts = [_fields(rule, *schema.rule_fields) for rule in block.get("Rules", ())]
    parts.append(_fields(block, _AUDIENCE))
    inheritance = block.get("Inheritance", {})
    if inheritance.get("PreventRulesId") and not inheritance.get("PreventInheritance"):
        parts += [element("RefNonRuleId", rule_id) for rule_id in inheritance["PreventRulesId"]]
    else:
        parts.append(_fields(inheritance, "PreventInheritance"))
    parts.append(_fields(block, *(key for key in schema.properties if key != _AUDIENCE)))
    return f"<{name}>{''.join(parts)}</{name}>"


def _fields(values: Management, *names: str) -> str:
    return "".join([element(name, _text(values[name])) for name in names if name in values])


def _text(value: str | bool) -> str:
    return str(value).lower() if isinstance(value, bool) else value
