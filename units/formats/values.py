"""Checks of single values. Each returns the value to store, or raises `BadValue`."""

import re
from collections.abc import Callable
from datetime import date

from vitamadmin.core.french import enumeration
from vitamadmin.core.quoting import quoted

Check = Callable[[object], object]

_ZONE = r"(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?"
_TIME = r"T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00)"
_MONTH = r"(?:0[1-9]|1[0-2])"
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_DATE = re.compile(rf"(\d{{4}}-\d\d-\d\d){_ZONE}", re.ASCII)
# SEDA's DateType: a day with or without a time, a year, a month, or a month and day of no year.
_DESCRIPTIVE_DATE = re.compile(
    rf"(?:(\d{{4}}-\d\d-\d\d)(?:{_TIME})?|-?\d{{4}}(?:-{_MONTH})?|--{_MONTH}(?:-{_DAY})?|---{_DAY}){_ZONE}", re.ASCII
)
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class BadValue(Exception):
    """Its text ends a French sentence whose subject is the field."""

    def about(self, field: str) -> str:
        return f"{field} {self}."


def kind_of(value: object) -> str:
    if isinstance(value, str):
        return f"le texte {quoted(value)}"
    kinds = {bool: "un booléen", int: "un nombre", float: "un nombre", list: "une liste", dict: "un objet"}
    return kinds.get(type(value), "une valeur nulle")


def wrong_kind(expected: str, value: object) -> BadValue:
    return BadValue(f"doit être {expected}, et non {kind_of(value)}")


def text(value: object) -> str:
    if not isinstance(value, str):
        raise wrong_kind("un texte", value)
    if not value.isprintable() and (found := _UNSTORABLE.search(value)):
        raise BadValue(f"contient un caractère interdit (U+{ord(found[0]):04X})")
    return value


def filled_text(value: object) -> str:
    if stripped := text(value).strip():
        return stripped
    raise BadValue("est vide")


def boolean(value: object) -> bool:
    if isinstance(value, bool):
        return value
    raise wrong_kind("un booléen (true ou false)", value)


def one_of(*choices: str) -> Callable[[object], str]:
    known = frozenset(choices)

    def check(value: object) -> str:
        if isinstance(value, str) and value in known:
            return value
        raise BadValue(f"doit valoir {enumeration(choices, 'ou')}, et non {quoted(text(value))}")

    return check


def day(value: object) -> str:
    """An xsd:date, without its zone."""
    if not (isinstance(value, str) and (found := _DATE.fullmatch(value))):
        raise BadValue(f"doit être une date de la forme AAAA-MM-JJ, et non {quoted(text(value))}")
    return _real_day(found[1])


def descriptive_date(value: object) -> str:
    """Kept as typed: « 1987 » stays a year."""
    if not (isinstance(value, str) and (found := _DESCRIPTIVE_DATE.fullmatch(value))):
        forms = "AAAA, AAAA-MM, AAAA-MM-JJ ou AAAA-MM-JJThh:mm:ss"
        raise BadValue(f"doit être une date de la forme {forms}, et non {quoted(text(value))}")
    if found[1]:
        _real_day(found[1])
    return found[0]


def _real_day(iso: str) -> str:
    try:
        date.fromisoformat(iso)
    except ValueError:
        raise BadValue(f"indique un jour qui n’existe pas : {quoted(iso)}") from None
    return iso
