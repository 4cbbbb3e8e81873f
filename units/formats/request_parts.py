"""The pieces that the bodies of updates are made of. Each reader raises a `QueryError` that names the place."""

from collections.abc import Iterator, Mapping
from typing import Any

from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.query import QueryError


def listed_actions(value: object, verbs: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    if not isinstance(value, list) or not any(value):
        raise QueryError(f"$action attend une liste d’actions : {enumeration(verbs, 'ou')}.")
    for action in value:
        yield from json_object(action, "$action", verbs).items()


def texts(value: object, place: str) -> list[str]:
    if not (isinstance(value, list) and all(isinstance(item, str) and "\0" not in item for item in value)):
        raise QueryError(f"{place} attend une liste de textes.")
    return value


def json_object(value: object, place: str, keys: tuple[str, ...], *, required: bool = False) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise QueryError(f"Un objet JSON est attendu pour {place}.")
    if unknown := [key for key in value if key not in keys]:
        raise QueryError(
            f"« {shortened(unknown[0])} » n’est pas pris en charge dans {place}, qui accepte {enumeration(keys)}."
        )
    if required and (missing := [key for key in keys if key not in value]):
        raise QueryError(f"Il manque {missing[0]} dans {place}.")
    return value
