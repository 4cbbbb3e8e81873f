"""The form of `#management`: its categories, their fields, and the check of a value given as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from units.formats import values
from units.formats.package import Json
from units.formats.values import BadValue, Check
from vitamadmin.core.french import enumeration
from vitamadmin.core.quoting import quoted

_RULE_FIELDS: Mapping[str, Check] = {"Rule": values.filled_text, "StartDate": values.day}


@dataclass(frozen=True, slots=True)
class CategorySchema:
    properties: Mapping[str, Check] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    rule_fields: Mapping[str, Check] = field(default_factory=lambda: _RULE_FIELDS)


FINAL_ACTIONS = {"StorageRule": ("RestrictAccess", "Transfer", "Copy"), "AppraisalRule": ("Keep", "Destroy")}
CATEGORY_SCHEMAS = {
    **{
        category: CategorySchema({"FinalAction": values.one_of(*actions)}, ("FinalAction",))
        for category, actions in FINAL_ACTIONS.items()
    },
    "AccessRule": CategorySchema(),
    "DisseminationRule": CategorySchema(),
    "ReuseRule": CategorySchema(),
    "ClassificationRule": CategorySchema(
        {
            "ClassificationAudience": values.filled_text,
            "ClassificationLevel": values.filled_text,
            "ClassificationOwner": values.filled_text,
            "ClassificationReassessingDate": values.day,
            "NeedReassessingAuthorization": values.boolean,
        },
        ("ClassificationLevel", "ClassificationOwner"),
    ),
    "HoldRule": CategorySchema(
        rule_fields={
            **_RULE_FIELDS,
            "HoldEndDate": values.day,
            "HoldOwner": values.filled_text,
            "HoldReassessingDate": values.day,
            "HoldReason": values.filled_text,
            "PreventRearrangement": values.boolean,
        }
    ),
}
# SEDA and ReSIP put all the fields of a category side by side.
SEDA_FIELDS: dict[str, dict[str, Check]] = {
    category: {
        **schema.rule_fields,
        "PreventInheritance": values.boolean,
        "RefNonRuleId": values.filled_text,
        **schema.properties,
    }
    for category, schema in CATEGORY_SCHEMAS.items()
}

# Vitam's exports may hold these beside the categories; they declare no rule.
_LEFT_ASIDE = ("LogBook", "OriginatingAgency")


def clean_management(value: object) -> tuple[Json, list[str]]:
    """The well-formed part of a `#management` value, and a French sentence for each part left out as faulty."""
    cleaned: Json = {}
    problems: list[str] = []
    for name, given in _members(value, "#management", problems).items():
        if given is None or name in _LEFT_ASIDE:
            continue
        if name in CATEGORY_SCHEMAS:
            if block := _clean_category(name, given, problems):
                cleaned[name] = block
        elif name == "NeedAuthorization":
            try:
                cleaned[name] = values.boolean(given)
            except BadValue as error:
                problems.append(error.about(name))
        else:
            problems.append(unknown_field(name, "#management", [*CATEGORY_SCHEMAS, "NeedAuthorization"]))
    return cleaned, problems


def unknown_field(name: object, place: str, known: list[str]) -> str:
    return f"Le champ {quoted(str(name))} est inconnu dans {place}, qui admet {enumeration(known)}."


def missing_property(category: str, name: str) -> str:
    return f"{name} est obligatoire dans {category}."


def _members(value: object, place: str, problems: list[str]) -> Json:
    if isinstance(value, dict):
        return value
    if value is not None:
        problems.append(values.wrong_kind("un objet", value).about(place))
    return {}


def _clean_category(category: str, value: object, problems: list[str]) -> Json:
    schema = CATEGORY_SCHEMAS[category]
    members = _members(value, category, problems)
    block: Json = {}
    for name, given in members.items():
        if given is None:
            continue
        try:
            if name == "Rules":
                if rules := _clean_rules(category, given, problems):
                    block[name] = rules
            elif name == "Inheritance":
                if inheritance := _clean_inheritance(category, given, problems):
                    block[name] = inheritance
            elif name in schema.properties:
                block[name] = schema.properties[name](given)
            else:
                problems.append(unknown_field(name, category, ["Rules", "Inheritance", *schema.properties]))
        except BadValue as error:
            problems.append(error.about(f"{category}.{name}"))
    for name in schema.required:
        if block and name not in block:
            problems += [missing_property(category, each) for each in schema.required if members.get(each) is None]
            return {}
    return block


def _clean_rules(category: str, value: object, problems: list[str]) -> list[Json]:
    if not isinstance(value, list):
        raise values.wrong_kind("une liste", value)
    checks = CATEGORY_SCHEMAS[category].rule_fields
    rules = []
    for entry in value:
        if not isinstance(entry, dict):
            problems.append(values.wrong_kind("un objet", entry).about(f"Chaque élément de {category}.Rules"))
            continue
        rule = {}
        for name, given in entry.items():
            # An end date is always computed, never taken from the file.
            if given is None or name == "EndDate":
                continue
            if name not in checks:
                problems.append(unknown_field(name, f"{category}.Rules", list(checks)))
                continue
            try:
                rule[name] = checks[name](given)
            except BadValue as error:
                problems.append(error.about(f"{category}.{name}"))
        if "Rule" in rule:
            rules.append(rule)
        elif entry.get("Rule") is None:
            problems.append(f"Une règle de {category} n’a pas d’identifiant (Rule).")
    return rules


def _clean_inheritance(category: str, value: object, problems: list[str]) -> Json:
    inheritance: Json = {}
    for name, given in _members(value, f"{category}.Inheritance", problems).items():
        if given is None:
            continue
        try:
            if name == "PreventInheritance":
                inheritance[name] = values.boolean(given)
            elif name != "PreventRulesId":
                known = ["PreventInheritance", "PreventRulesId"]
                problems.append(unknown_field(name, f"{category}.Inheritance", known))
            elif isinstance(given, list):
                inheritance[name] = [values.filled_text(rule_id) for rule_id in given]
            else:
                raise values.wrong_kind("une liste", given)
        except BadValue as error:
            problems.append(error.about(f"{category}.{name}"))
    if inheritance.get("PreventInheritance") and inheritance.get("PreventRulesId"):
        problems.append(
            f"{category} bloque à la fois tout l’héritage (PreventInheritance) et certaines règles "
            "(RefNonRuleId, PreventRulesId) : gardez l’un ou l’autre."
        )
        inheritance["PreventRulesId"] = []
    return inheritance
