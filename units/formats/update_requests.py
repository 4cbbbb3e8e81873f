"""The bodies of Vitam's routes that change units. The client's mock reads them too."""

from typing import NamedTuple

from units.formats.content import clean_content
from units.formats.field_actions import MANAGEMENT, SET, UNSET, FieldActions
from units.formats.query_fields import check_selection
from units.formats.request_parts import listed_actions, texts
from vitamadmin.core.french import counted, number, shortened
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import DslRequest, Json, QueryError, parse_selection
from vitamadmin.core.query.shapes import json_object

MOST_MOVES = 1000


class MassUpdate(NamedTuple):
    threshold: int | None
    # The selection and `$action`, as they were sent.
    query: Json
    actions: list[Json]
    # The descriptive fields that they name.
    fields: set[str]


class BulkUpdate(NamedTuple):
    threshold: int | None
    # Each has `$query` and `$action`, as they were sent.
    queries: list[Json]
    fields: set[str]


class Move(NamedTuple):
    selection: DslRequest
    # The selection as it was sent, and the ids of the parents to join and to leave.
    query: Json
    add: list[str]
    pull: list[str]


def parse_rules_update(body: object, limits: Limits) -> tuple[DslRequest, Json, Json]:
    """The selection, parsed then as sent, and `ruleActions`. Faulty actions are for the operation to refuse."""
    keys = ("dslRequest", "ruleActions")
    request = json_object(body, "la requête", keys, required=keys)
    if not isinstance(request["ruleActions"], dict):
        raise QueryError("Un objet JSON est attendu pour ruleActions.")
    return _selection(request["dslRequest"], limits), request["dslRequest"], request["ruleActions"]


def parse_mass_update(body: object, limits: Limits) -> MassUpdate:
    """An action on an internal field is for the operation to refuse."""
    query = dict(json_object(body, "la requête", ("$roots", "$query", "$threshold", "$action")))
    actions = query.pop("$action", [])
    fields = _acted_on(actions)
    return MassUpdate(_selection(query, limits).threshold, query, actions, fields)


def parse_bulk_update(body: object, limits: Limits) -> BulkUpdate:
    request = json_object(body, "la requête", ("queries", "threshold"))
    queries, threshold, fields = request.get("queries"), request.get("threshold"), set[str]()
    if not isinstance(queries, list) or not queries:
        raise QueryError("queries attend une liste d’au moins une requête.")
    if threshold is not None and (type(threshold) is not int or not 0 <= threshold < 2**63):
        raise QueryError("threshold attend un entier positif.")
    for index, item in enumerate(queries):
        try:
            query = json_object(item, "une requête", ("$query", "$action"), required=("$query", "$action"))
            if not query["$query"]:
                raise QueryError("$query attend au moins une condition.")
            _selection({"$query": query["$query"]}, limits)
            fields |= _acted_on(query["$action"])
        except QueryError as error:
            raise QueryError(f"queries[{index}] : {error}") from None
    return BulkUpdate(threshold, queries, fields)


def parse_reclassification(body: object, limits: Limits) -> list[Move]:
    if not isinstance(body, list) or not 0 < len(body) <= MOST_MOVES:
        raise QueryError(f"Une liste de 1 à {number(MOST_MOVES)} demandes de reclassement est attendue.")
    moves = []
    for item in body:
        query = dict(json_object(item, "une demande de reclassement", ("$roots", "$query", "$action")))
        parents: dict[str, list[str]] = {"$add": [], "$pull": []}
        for verb, value in listed_actions(query.pop("$action", None), ("$add", "$pull")):
            named = json_object(value, verb, ("#unitups",), required=("#unitups",))
            parents[verb] += texts(named["#unitups"], "#unitups")
        moves.append(Move(_selection(query, limits), query, parents["$add"], parents["$pull"]))
    return moves


def parse_unit_update(body: object, content: Json, management: Json) -> tuple[Json, Json]:
    """What `$action` changes in that unit: new values by descriptive field and by key of `#management`, or None."""
    actions = FieldActions(json_object(body, "la requête", ("$action",)).get("$action"), (SET, UNSET))
    for path in actions.system_paths:
        if path.partition(".")[0] != MANAGEMENT:
            raise QueryError(f"La modification de « {shortened(path)} » n’est pas prise en charge par cette route.")
    values = actions.values_in(content | {MANAGEMENT: management})
    declared = values.pop(MANAGEMENT, management)
    if declared is None:
        declared = {}
    problems: list[str] = []
    described = clean_content(values, problems)
    if not isinstance(declared, dict):
        problems.append(f"Un objet JSON est attendu pour {MANAGEMENT}.")
    if problems:
        raise QueryError(" ".join(problems))
    changes = {key: declared.get(key) for key in {**management, **declared} if declared.get(key) != management.get(key)}
    return {name: described.get(name) for name in values}, changes


def past_threshold(count: int, threshold: int | None) -> str:
    """The refusal of a selection that is larger than the caller said; else empty."""
    if threshold is None or count <= threshold:
        return ""
    return f"La sélection de {counted(count, 'unité')} dépasse le seuil demandé ({number(threshold)})."


def _acted_on(actions: object) -> set[str]:
    if fields := FieldActions(actions).fields:
        return fields
    raise QueryError("$action ne nomme aucun champ.")


def _selection(query: object, limits: Limits) -> DslRequest:
    selection = parse_selection(query, limits)
    check_selection(selection)
    return selection
