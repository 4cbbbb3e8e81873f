"""Vitam's `$action` on a unit's fields: `$set`, `$unset` and `$setregex`."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, NamedTuple

from units.domain.checks import UNIT_BYTES
from units.domain.description import patched
from units.formats.content import MAX_NESTING, clean_content
from units.formats.request_parts import listed_actions, texts
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.query import Json, QueryError
from vitamadmin.core.query.patterns import MOST_PATTERNS
from vitamadmin.core.query.replacing import Replacer
from vitamadmin.core.query.shapes import json_object

SET, UNSET, SET_REGEX = "$set", "$unset", "$setregex"
MANAGEMENT = "#management"
_REGEX_KEYS = ("$target", "$controlPattern", "$updatePattern")
_INTERNAL = ("#", "_", "$")
_COMPUTED = ("InheritedRules", "inheritedRule")


class _Action(NamedTuple):
    path: str
    # None removes the field, and a `Replacer` rewrites its texts.
    value: object


class FieldActions:
    """Well formed once built. What they do to a unit is judged on that unit."""

    def __init__(self, listed: object, verbs: tuple[str, ...] = (SET, UNSET, SET_REGEX)) -> None:
        given = list(listed_actions(listed, verbs))
        if sum(verb == SET_REGEX for verb, _ in given) > MOST_PATTERNS:
            raise QueryError(f"$action accepte au plus {MOST_PATTERNS} {SET_REGEX}.")
        self._actions = [action for verb, value in given for action in _read(verb, value)]
        # The first name of each path.
        self.fields = {action.path.partition(".")[0] for action in self._actions}

    @property
    def system_paths(self) -> list[str]:
        return [path for path, _ in self._actions if path.startswith(("#", "_", *_COMPUTED))]

    @property
    def refusal_of_internal_names(self) -> str:
        """Empty unless a path, or a key within a value, is of those that only the system writes."""
        names = self.system_paths
        for path, value in self._actions:
            if any(name.startswith(_INTERNAL) for name in path.split(".")):
                names.append(path)
            names += (name for name in _keys_within(value) if name.startswith(_INTERNAL))
        if not names:
            return ""
        named = enumeration([f"« {shortened(name)} »" for name in list(dict.fromkeys(names))[:10]])
        return f"Cette route ne modifie que la description, et aucun champ interne : {named}."

    def values_in(self, document: Mapping[str, Any]) -> Json:
        """The new value of each of `fields`, or None. They still have to be checked."""
        values = deepcopy({name: document[name] for name in self.fields if name in document})
        for path, value in self._actions:
            if isinstance(value, Replacer):
                _rewrite(values, path, value)
            else:
                _put(values, path, deepcopy(value))
        return {name: values.get(name) for name in sorted(self.fields)}

    def described(self, content: Mapping[str, Any]) -> Json:
        """The whole new description. A `QueryError` says why this unit cannot take it."""
        problems: list[str] = []
        cleaned = clean_content(self.values_in(content), problems)
        if problems:
            raise QueryError(" ".join(problems))
        return patched(content, {name: cleaned.get(name) for name in sorted(self.fields)})


def _read(verb: str, value: object) -> list[_Action]:
    if verb == UNSET:
        actions = [_Action(path, None) for path in texts(value, verb)]
    elif verb == SET_REGEX:
        given = json_object(value, verb, _REGEX_KEYS, required=_REGEX_KEYS)
        if wrong := [key for key in _REGEX_KEYS if not isinstance(given[key], str)]:
            raise QueryError(f"{wrong[0]} attend un texte dans {verb}.")
        path, pattern, replacement = (given[key] for key in _REGEX_KEYS)
        actions = [_Action(path, Replacer(pattern, replacement, longest=UNIT_BYTES))]
    elif isinstance(value, dict):
        actions = [_Action(path, given) for path, given in value.items()]
    else:
        raise QueryError(f"Un objet JSON est attendu pour {verb}.")
    for path, _ in actions:
        names = path.split(".")
        if not all(names) or len(names) > MAX_NESTING:
            raise QueryError(f"« {shortened(path)} » n’est pas le nom d’un champ.")
    return actions


def _keys_within(value: object) -> Iterator[str]:
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, dict):
            yield from item
            pending += item.values()
        elif isinstance(item, list):
            pending += item


def _holder(document: Json, path: str, *, creates: bool) -> tuple[Json, str]:
    """The object that has the last name of the path, and that name."""
    *names, last = path.split(".")
    for name in names:
        document = document.setdefault(name, {}) if creates else document.get(name, {})
        if not isinstance(document, dict):
            raise QueryError(
                f"« {shortened(path)} » n’est pas pris en charge : remplacez « {shortened(name)} » en entier."
            )
    return document, last


def _put(document: Json, path: str, value: object) -> None:
    holder, name = _holder(document, path, creates=value is not None)
    if value is None:
        holder.pop(name, None)
    else:
        holder[name] = value


def _rewrite(document: Json, path: str, replacer: Replacer) -> None:
    holder, name = _holder(document, path, creates=False)
    found = holder.get(name)
    if isinstance(found, str):
        [holder[name]] = replacer.replaced([found])
    elif isinstance(found, list):
        new = iter(replacer.replaced([item for item in found if isinstance(item, str)]))
        holder[name] = [next(new) if isinstance(item, str) else item for item in found]
