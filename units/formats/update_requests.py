"""The bodies of Vitam's three routes that change units. The client's mock reads them too."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, NamedTuple

from units.formats.content import MAX_NESTING, clean_content
from units.formats.query_fields import check_selection
from vitamadmin.core.french import counted, enumeration, number, shortened
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import DslRequest, Json, QueryError, parse_selection

MOST_MOVES = 1000
MANAGEMENT = "#management"


class Move(NamedTuple):
    selection: DslRequest
    # The selection as it was sent, and the ids of the parents to join and to leave.
    query: Json
    add: list[str]
    pull: list[str]


def parse_rules_update(body: object, limits: Limits) -> tuple[DslRequest, Json, Json]:
    """The selection, parsed then as sent, and `ruleActions`. Faulty actions are for the operation to refuse."""
    request = _object(body, "la requête", ("dslRequest", "ruleActions"), required=True)
    if not isinstance(request["ruleActions"], dict):
        raise QueryError("Un objet JSON est attendu pour ruleActions.")
    return _selection(request["dslRequest"], limits), request["dslRequest"], request["ruleActions"]


def parse_reclassification(body: object, limits: Limits) -> list[Move]:
    if not isinstance(body, list) or not 0 < len(body) <= MOST_MOVES:
        raise QueryError(f"Une liste de 1 à {number(MOST_MOVES)} demandes de reclassement est attendue.")
    moves = []
    for item in body:
        query = dict(_object(item, "une demande de reclassement", ("$roots", "$query", "$action")))
        parents: dict[str, list[str]] = {"$add": [], "$pull": []}
        for verb, value in _actions(query.pop("$action", None), ("$add", "$pull")):
            parents[verb] += _texts(_object(value, verb, ("#unitups",), required=True)["#unitups"], "#unitups")
        moves.append(Move(_selection(query, limits), query, parents["$add"], parents["$pull"]))
    return moves


def parse_unit_update(body: object, content: Json, management: Json) -> tuple[Json, Json]:
    """What `$action` changes in that unit: new values by descriptive field and by key of `#management`, or None."""
    document = deepcopy(content | {MANAGEMENT: management})
    touched: set[str] = set()
    for verb, value in _actions(_object(body, "la requête", ("$action",)).get("$action"), ("$set", "$unset")):
        if verb == "$unset":
            edits = dict.fromkeys(_texts(value, verb))
        elif isinstance(value, dict):
            edits = value
        else:
            raise QueryError("Un objet JSON est attendu pour $set.")
        for path, given in edits.items():
            touched.add(_put(document, path, given))
    declared = document.get(MANAGEMENT, {})
    problems: list[str] = []
    described = clean_content({name: document.get(name) for name in touched - {MANAGEMENT}}, problems)
    if not isinstance(declared, dict):
        problems.append(f"Un objet JSON est attendu pour {MANAGEMENT}.")
    if problems:
        raise QueryError(" ".join(problems))
    changes = {key: declared.get(key) for key in {**management, **declared} if declared.get(key) != management.get(key)}
    return {name: described.get(name) for name in sorted(touched - {MANAGEMENT})}, changes


def past_threshold(count: int, threshold: int | None) -> str:
    """The refusal of a selection that is larger than the caller said; else empty."""
    if threshold is None or count <= threshold:
        return ""
    return f"La sélection de {counted(count, 'unité')} dépasse le seuil demandé ({number(threshold)})."


def _put(document: Json, path: str, value: object) -> str:
    """None removes the value. Gives the first name of the path."""
    whole = path.split(".")
    *names, last = whole
    if whole[0] != MANAGEMENT and whole[0].startswith(("#", "_", "InheritedRules", "inheritedRule")):
        raise QueryError(f"La modification de « {shortened(path)} » n’est pas prise en charge par cette route.")
    if not all(whole) or len(whole) > MAX_NESTING:
        raise QueryError(f"« {shortened(path)} » n’est pas le nom d’un champ.")
    for name in names:
        document = document.get(name, {}) if value is None else document.setdefault(name, {})
        if not isinstance(document, dict):
            raise QueryError(
                f"« {shortened(path)} » n’est pas pris en charge : remplacez « {shortened(name)} » en entier."
            )
    if value is None:
        document.pop(last, None)
    else:
        document[last] = value
    return whole[0]


def _selection(query: object, limits: Limits) -> DslRequest:
    selection = parse_selection(query, limits)
    check_selection(selection)
    return selection


def _actions(value: object, verbs: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    if not isinstance(value, list) or not any(value):
        raise QueryError(f"$action attend une liste d’actions : {enumeration(verbs, 'ou')}.")
    for action in value:
        yield from _object(action, "$action", verbs).items()


def _texts(value: object, place: str) -> list[str]:
    if not (isinstance(value, list) and all(isinstance(item, str) and "\0" not in item for item in value)):
        raise QueryError(f"{place} attend une liste de textes.")
    return value


def _object(value: object, place: str, keys: tuple[str, ...], *, required: bool = False) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise QueryError(f"Un objet JSON est attendu pour {place}.")
    if unknown := [key for key in value if key not in keys]:
        raise QueryError(
            f"« {shortened(unknown[0])} » n’est pas pris en charge dans {place}, qui accepte {enumeration(keys)}."
        )
    if required and (missing := [key for key in keys if key not in value]):
        raise QueryError(f"Il manque {missing[0]} dans {place}.")
    return value
