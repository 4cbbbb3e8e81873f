"""The form of a unit's own system fields in a file: `#typology` and the like. Once stored, they are read unchecked."""

from collections.abc import Mapping

from units.domain.description import COLUMNS
from units.domain.inheritance import DESTROY, FINAL_ACTION, KEEP
from units.domain.objects import SEDA
from units.domain.overrides import OVERRIDE
from units.domain.physical import ARTICLES, LOCATION, METRES, MOST_ARTICLES, MOST_METRES, PHYSICAL
from units.domain.sorting import FOLLOWED, INHERITED, SORTING
from units.domain.typologies import ACCESS, APPRAISAL, BY_HAND, STORAGE, TYPOLOGY
from units.formats import values
from units.formats.content import free_object
from units.formats.package import Json
from units.formats.values import BadValue, Check
from vitamadmin.core.french import enumeration, number
from vitamadmin.core.quoting import quoted


def _object(required: Mapping[str, Check], optional: Mapping[str, Check] | None = None) -> Check:
    checks = {**required, **(optional or {})}

    def check(value: object) -> Json:
        if not isinstance(value, dict):
            raise values.wrong_kind("un objet", value)
        cleaned = {}
        for name, given in value.items():
            if name not in checks:
                raise BadValue(f"n’admet que {enumeration(list(checks))}, et non {quoted(name)}")
            try:
                cleaned[name] = checks[name](given)
            except BadValue as error:
                raise BadValue(f"a un champ {name} qui {error}") from None
        if missing := [name for name in required if name not in cleaned]:
            raise BadValue(f"doit indiquer {enumeration(missing)}")
        return cleaned

    return check


def _list_of(check_item: Check) -> Check:
    def check(value: object) -> list[object]:
        if not isinstance(value, list):
            raise values.wrong_kind("une liste", value)
        return [check_item(item) for item in value]

    return check


def _quantity(most: int, *, whole: bool) -> Check:
    def check(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise values.wrong_kind("un nombre", value)
        if not 0 <= value <= most:
            raise BadValue(f"doit être compris entre 0 et {number(most)}, et non {quoted(str(value))}")
        if whole and value != int(value):
            raise BadValue(f"doit être un nombre entier, et non {quoted(str(value))}")
        return int(value) if whole else value

    return check


_final_action = values.one_of(KEEP, DESTROY)
_declaration = _object({"Rule": values.filled_text}, {"StartDate": values.day, "Blocked": values.filled_text})
_CHECKS = {
    COLUMNS: _list_of(values.text),
    SEDA: free_object,
    TYPOLOGY: _object(
        {"Rule": values.filled_text},
        {
            FINAL_ACTION: _final_action,
            **dict.fromkeys((APPRAISAL, ACCESS, STORAGE), _declaration),
            BY_HAND: _list_of(values.one_of(FINAL_ACTION, APPRAISAL, ACCESS, STORAGE)),
        },
    ),
    SORTING: _object(
        {"Rules": _list_of(values.filled_text), FINAL_ACTION: _final_action, "Method": values.filled_text},
        dict.fromkeys((FOLLOWED, INHERITED), values.boolean),
    ),
    OVERRIDE: _object(
        {
            "Reason": values.filled_text,
            "Author": values.filled_text,
            "Date": values.day,
            "Contradictions": _list_of(values.filled_text),
        }
    ),
    PHYSICAL: _object(
        {},
        {
            METRES: _quantity(MOST_METRES, whole=False),
            ARTICLES: _quantity(MOST_ARTICLES, whole=True),
            LOCATION: values.filled_text,
        },
    ),
}


def take_records(unit: Json, problems: list[str]) -> Json:
    """Takes them out of `unit`, and gives those that are well formed."""
    records = {}
    for name, check in _CHECKS.items():
        if (given := unit.pop(name, None)) is not None:
            try:
                if record := check(given):
                    records[name] = record
            except BadValue as error:
                problems.append(error.about(name))
    return records
