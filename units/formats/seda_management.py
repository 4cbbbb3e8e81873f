"""The rules under `Management` or `ManagementMetadata`, turned into the form of `#management`."""

from difflib import get_close_matches

from units.formats import values
from units.formats.management import CATEGORY_SCHEMAS, SEDA_FIELDS, missing_property, unknown_field
from units.formats.package import MAX_FAULTS, Complaints, Json
from units.formats.seda_content import leaf_text
from units.formats.values import BadValue, Check
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, line_of, local_name

_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_NILLABLE = ("StartDate", "HoldEndDate", "HoldReassessingDate")
# Each is compared with the known names, which is slow.
_MAX_OTHERS = 100
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_KNOWN = {name.lower(): name for name in (*CATEGORY_SCHEMAS, "NeedAuthorization", "UpdateOperation")}


def read_management(element: Element, complaints: Complaints) -> tuple[Json, list[Element]]:
    """The rules, and the children that are something else: SEDA lets `Management` be extended."""
    management: Json = {}
    others: list[Element] = []
    seen = set()
    for child in element:
        name = local_name(child)
        try:
            if name in seen:
                raise BadValue("ne peut figurer qu’une fois")
            if name in CATEGORY_SCHEMAS:
                seen.add(name)
                if block := _read_category(name, child, complaints):
                    management[name] = block
            elif name == "NeedAuthorization":
                seen.add(name)
                management[name] = _value(child, name, values.boolean)
            elif len(others) > _MAX_OTHERS and name != "LogBook":
                raise BadValue(f"vient après plus de {_MAX_OTHERS} éléments qui ne sont pas des règles")
            else:
                others.append(child)
        except BadValue as error:
            complaints.append((line_of(child), error.about(name)))
    return management, others


def mistake_in(name: str) -> str:
    """Why an unknown child of `Management` cannot pass for an extension; empty if it can."""
    if any(name in fields for fields in SEDA_FIELDS.values()):
        return f"{name} doit se trouver dans une catégorie de règles, telle que AppraisalRule."
    if name in ("ArchiveUnit", "Content", "Management", "UpdateOperation"):
        return f"{name} n’est pas à sa place parmi les règles de gestion."
    if close := get_close_matches(name.lower(), _KNOWN, n=1, cutoff=0.8):
        return f"L’élément {quoted(name)} est inconnu : il s’agit sans doute de {_KNOWN[close[0]]}."
    return ""


def _value(element: Element, name: str, check: Check) -> object:
    text = leaf_text(element)
    if check is values.boolean:
        return check(_BOOLEANS.get(text, text))
    if name in _NILLABLE and element.keys() and element.get(_NIL, "").strip() in ("true", "1"):
        if text:
            raise BadValue("a une valeur alors que xsi:nil le déclare vide")
        return None
    return check(text if text.isalnum() else " ".join(text.split()))


def _read_category(category: str, element: Element, complaints: Complaints) -> Json:
    schema, checks = CATEGORY_SCHEMAS[category], SEDA_FIELDS[category]
    # A faulty or nil field is held as None, so that it is neither missed nor allowed a second time.
    rules: list[Json] = []
    properties: Json = {}
    blocked = []
    if element.text and not element.text.isspace():
        message = f"{category} contient le texte {quoted(element.text.strip())} hors de tout élément Rule."
        complaints.append((line_of(element), message))
    for child in element:
        name = local_name(child)
        if len(complaints) > MAX_FAULTS:
            break
        if name not in checks:
            complaints.append((line_of(child), unknown_field(name, category, list(checks))))
            continue
        try:
            if name == "RefNonRuleId":
                blocked.append(_value(child, name, checks[name]))
                continue
            if name == "Rule":
                rules.append({})
            holder = properties
            if name in schema.rule_fields:
                if not rules or name in rules[-1]:
                    raise BadValue("doit suivre sa règle (Rule), une seule fois par règle")
                holder = rules[-1]
            elif name in properties:
                raise BadValue("ne peut figurer qu’une fois")
            holder[name] = None
            holder[name] = _value(child, name, checks[name])
        except BadValue as error:
            complaints.append((line_of(child), error.about(f"{category}.{name}")))

    block: Json = {}
    if rules := [_filled(rule) for rule in rules if rule["Rule"]]:
        block["Rules"] = rules
    if (prevent := properties.pop("PreventInheritance", None)) is not None:
        block["Inheritance"] = {"PreventInheritance": prevent, "PreventRulesId": []}
        if blocked:
            message = f"{category} contient à la fois PreventInheritance et RefNonRuleId : gardez l’un ou l’autre."
            complaints.append((line_of(element), message))
    elif blocked:
        block["Inheritance"] = {"PreventRulesId": blocked}
    if lacking := [name for name in schema.required if properties.get(name) is None]:
        complaints += [(line_of(element), missing_property(category, n)) for n in lacking if n not in properties]
        return {}
    return block | _filled(properties)


def _filled(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None} if None in fields.values() else fields
