"""The pieces that the bodies of updates are made of. Each reader raises a `QueryError` that names the place."""

from collections.abc import Iterator

from vitamadmin.core.french import enumeration
from vitamadmin.core.query import QueryError
from vitamadmin.core.query.shapes import json_object


def listed_actions(value: object, verbs: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    if not isinstance(value, list) or not any(value):
        raise QueryError(f"$action attend une liste d’actions : {enumeration(verbs, 'ou')}.")
    for action in value:
        yield from json_object(action, "$action", verbs).items()


def texts(value: object, place: str) -> list[str]:
    if not (isinstance(value, list) and all(isinstance(item, str) and "\0" not in item for item in value)):
        raise QueryError(f"{place} attend une liste de textes.")
    return value
