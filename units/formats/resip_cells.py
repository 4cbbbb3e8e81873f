"""The cells of one ReSIP row, as people type them, turned into a description and rules."""

import re
from collections.abc import Mapping
from itertools import groupby

from units.domain.objects import LOGBOOK
from units.formats import values
from units.formats.content import DATE_FIELDS, LEVELS, TYPED_FIELDS, clean_content
from units.formats.management import CATEGORY_SCHEMAS, FINAL_ACTIONS, SEDA_FIELDS, clean_management
from units.formats.package import Json
from units.formats.resip_header import FieldPath, spellings
from units.formats.seda_extras import add_kept
from units.formats.seda_fields import JOINERS, Texts, add_field, add_text, store_texts
from units.formats.values import BadValue
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import parse_date
from vitamadmin.core.tables.values import comparable

Cells = list[tuple[FieldPath, str]]

_LEVELS = spellings(LEVELS)
_FINAL_ACTIONS = spellings(action for actions in FINAL_ACTIONS.values() for action in actions)
_BOOLEANS = {
    **dict.fromkeys(("true", "vrai", "oui", "yes", "1"), True),
    **dict.fromkeys(("false", "faux", "non", "no", "0"), False),
}
_NESTED_DATES = ("BirthDate", "DeathDate", "EventDateTime", "SigningTime", "ValidationTime", "TimeStamp")
_DAY_AND_TIME = re.compile(r"(\S+)[ T]([0-9]{1,2}):([0-9]{2})(:[0-9]{2}\S*)?")
_MONTH_AND_YEAR = re.compile(r"([0-9]{1,2})/([0-9]{4})")
_ATTRIBUTE = re.compile(r"""\s*([\w:.-]+)\s*=\s*(?:["“«]([^"”»]*)["”»]|['‘’]([^'’]*)['’]|([\w-]+))\s*""")


def row_content(cells: Cells, attributes: Mapping[FieldPath, str], problems: list[str]) -> Json:
    """`cells` are the filled ones under Content, in the order of their paths."""
    content: Json = {}
    texts: Texts = {}
    for (name, index), below in _by_first_step(cells):
        try:
            if name in JOINERS:
                add_text(texts, name, below[0][1], _language(attributes.get(((name, index),), "")))
            elif name in TYPED_FIELDS or name == "ArchiveUnitProfile":
                if name in content:
                    raise BadValue("ne peut figurer qu’une fois")
                content[name] = _typed(name, below[0][1])
            else:
                add_field(content, "Content", name, _nested(name, below))
        except BadValue as error:
            problems.append(error.about(name))
    store_texts(content, texts)
    return clean_content(content, problems)


def row_management(cells: Cells, problems: list[str]) -> Json:
    """`cells` are the filled ones under Management, in the order of their paths."""
    management: Json = {}
    for (name, _), below in _by_first_step(cells):
        if name in CATEGORY_SCHEMAS:
            management[name] = _category(name, below, problems)
        elif name == "NeedAuthorization":
            management[name] = _boolean(below[0][1])
    cleaned, more = clean_management(management)
    problems += more
    return cleaned


def row_logbook(cells: Cells, problems: list[str]) -> str | Json:
    """In the form that a manifest's is kept in. `cells` are those of `row_management`."""
    try:
        return _kept(LOGBOOK, [(path[1:], text) for path, text in cells if path[0][0] == LOGBOOK])
    except BadValue as error:
        problems.append(error.about(LOGBOOK))
        return ""


def _kept(name: str, cells: Cells) -> str | Json:
    if cells and not cells[0][0]:
        return values.text(str(_nested(name, cells)))
    fields: Json = {}
    for (child, _), below in _by_first_step(cells):
        add_kept(fields, child, _kept(child, below))
    return fields


def _by_first_step(cells: Cells) -> list[tuple[tuple[str, int], Cells]]:
    groups = groupby(cells, key=lambda cell: cell[0][0])
    return [(step, [(path[1:], text) for path, text in group]) for step, group in groups]


def _typed(name: str, text: str) -> str:
    if name == "DescriptionLevel":
        return _LEVELS.get(comparable(text), text)
    if name in DATE_FIELDS:
        try:
            return values.descriptive_date(_iso(text))
        except BadValue:
            raise _bad_date(text, "JJ/MM/AAAA, AAAA-MM-JJ, MM/AAAA ou AAAA") from None
    return text


def _iso(text: str) -> str:
    """A descriptive date in ISO schema if it is typed in another; any other text is left as it is."""
    if (timed := _DAY_AND_TIME.fullmatch(text)) and (day := parse_date(timed[1])):
        return f"{day.isoformat()}T{timed[2]:0>2}:{timed[3]}{timed[4] or ':00'}"
    if month := _MONTH_AND_YEAR.fullmatch(text):
        return f"{month[2]}-{month[1]:0>2}"
    return day.isoformat() if (day := parse_date(text)) else text


def _bad_date(text: str, forms: str) -> BadValue:
    return BadValue(f"doit être une date qui existe, de la forme {forms}, et non {quoted(text)}")


def _nested(name: str, cells: Cells) -> str | Json:
    path, text = cells[0]
    if not path:
        if len(cells) > 1:
            raise BadValue(f"donne à {name} à la fois une valeur et des sous-champs")
        return _iso(text) if name in _NESTED_DATES else text
    fields: Json = {}
    for (child, _), below in _by_first_step(cells):
        add_field(fields, name, child, _nested(child, below))
    return fields


def _language(attributes: str) -> str:
    language = ""
    position = 0
    while position < len(attributes):
        if not (found := _ATTRIBUTE.match(attributes, position)):
            raise BadValue(f'a des attributs qui ne sont pas de la forme xml:lang="fr" : {quoted(attributes)}')
        if found[1].lower() in ("xml:lang", "lang"):
            language = (found[2] or found[3] or found[4] or "").strip().lower()
        position = found.end()
    return language


def _boolean(text: str) -> bool | str:
    return _BOOLEANS.get(text.lower(), text)


def _rule_day(text: str) -> str:
    if day := parse_date(text):
        return day.isoformat()
    try:
        return values.day(text)
    except BadValue:
        raise _bad_date(text, "JJ/MM/AAAA ou AAAA-MM-JJ") from None


def _category(category: str, cells: Cells, problems: list[str]) -> Json:
    schema = CATEGORY_SCHEMAS[category]
    rules: dict[int, Json] = {}
    block: Json = {}
    for ((name, index),), text in cells:
        check = SEDA_FIELDS[category][name]
        value: object = text
        if check is values.boolean:
            value = _boolean(text)
        elif name == "FinalAction":
            value = _FINAL_ACTIONS.get(comparable(text), text)
        elif check is values.day:
            try:
                value = _rule_day(text)
            except BadValue as error:
                problems.append(error.about(f"{category}.{name}"))
                continue
        if name in schema.rule_fields:
            rules.setdefault(index, {})[name] = value
        elif name in schema.properties:
            block[name] = value
        elif name == "RefNonRuleId":
            block.setdefault("Inheritance", {}).setdefault("PreventRulesId", []).append(value)
        else:
            block.setdefault("Inheritance", {"PreventRulesId": []})[name] = value
    return {"Rules": [rules[index] for index in sorted(rules)], **block}
