"""The checks that every part of a request needs."""

from collections.abc import Sequence

from vitamadmin.core.french import enumeration
from vitamadmin.core.query.tree import Json, QueryError
from vitamadmin.core.quoting import quoted

LARGEST = 2**31 - 1


def json_object(value: object, place: str, keys: Sequence[str], required: Sequence[str] = ()) -> Json:
    if not isinstance(value, dict):
        raise QueryError(f"Un objet JSON est attendu pour {place}.")
    for key in value:
        if key not in keys:
            raise QueryError(f"{quoted(key)} n’est pas pris en charge dans {place}, qui accepte {enumeration(keys)}.")
    for key in required:
        if key not in value:
            raise QueryError(f"Il manque {key} dans {place}.")
    return value


def integer(value: object, name: str, least: int) -> int:
    if type(value) is not int or not least <= value <= LARGEST:
        raise QueryError(f"{name} attend un entier compris entre {least} et {LARGEST}.")
    return value
