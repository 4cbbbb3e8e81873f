"""The form of a unit's descriptive fields, and the check of those given as JSON."""

import math

from units.formats import values
from units.formats.package import Json
from units.formats.values import BadValue, Check
from vitamadmin.core.quoting import printable, quoted

MAX_NESTING = 32
LEVELS = (
    *("Fonds", "Subfonds", "Class", "Collection", "Series", "Subseries"),
    *("RecordGrp", "SubGrp", "File", "Item", "OtherLevel"),
)
DATE_FIELDS = (
    *("CreatedDate", "TransactedDate", "AcquiredDate", "SentDate", "ReceivedDate", "RegisteredDate"),
    *("StartDate", "EndDate"),
)
# The fields that the product reads, and whose type it relies on.
TYPED_FIELDS: dict[str, Check] = {
    "Title": values.text,
    "Description": values.text,
    "DescriptionLevel": values.one_of(*LEVELS),
    **dict.fromkeys(DATE_FIELDS, values.descriptive_date),
}
TRANSLATED_FIELDS = ("Title_", "Description_")
TOO_DEEP = f"a plus de {MAX_NESTING} niveaux d’imbrication"


def clean_content(fields: Json, problems: list[str]) -> Json:
    """The well-formed descriptive fields, without their nulls."""
    content = {}
    for name, value in fields.items():
        if value is None:
            continue
        try:
            if check := TYPED_FIELDS.get(name):
                content[name] = check(value)
            elif name in TRANSLATED_FIELDS:
                content[name] = _translations(value)
            else:
                content[_key(name)] = _free_value(value, 1)
        except BadValue as error:
            problems.append(error.about(f"Le champ {quoted(name)}"))
    return content


def free_object(value: object) -> object:
    if not isinstance(value, dict):
        raise values.wrong_kind("un objet", value)
    return _free_value(value, 1)


def _translations(value: object) -> Json:
    if not isinstance(value, dict):
        raise values.wrong_kind("un objet qui donne un texte par langue", value)
    return {_key(language): values.text(text) for language, text in value.items() if text is not None}


def _key(name: str) -> str:
    if not name or name[0] == "$":
        raise BadValue(f"emploie un nom vide ou commençant par « $ », ce qui est interdit : « {printable(name)} »")
    return values.text(name)


def _free_value(value: object, depth: int) -> object:
    if isinstance(value, str):
        return values.text(value)
    if depth > MAX_NESTING:
        raise BadValue(TOO_DEEP)
    if isinstance(value, list):
        return [_free_value(item, depth + 1) for item in value if item is not None]
    if isinstance(value, dict):
        return {_key(name): _free_value(item, depth + 1) for name, item in value.items() if item is not None}
    if (isinstance(value, int) and value.bit_length() > 63) or (isinstance(value, float) and not math.isfinite(value)):
        raise BadValue("contient un nombre trop grand ou indéfini")
    return value
