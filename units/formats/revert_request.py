"""The body of Vitam's revert."""

import re
from typing import NamedTuple

from units.formats.query_fields import check_selection
from units.formats.request_parts import texts
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import Json, QueryError, parse_selection
from vitamadmin.core.query.shapes import json_object

_SELECTING = ("$roots", "$query", "$threshold")


class RevertRequest(NamedTuple):
    operation_id: str
    # The selection, as JSON.
    query: Json
    threshold: int | None
    fields: list[str]
    force: bool


def parse_revert(body: object, limits: Limits) -> RevertRequest:
    """Vitam's client sends null for an option that was not given."""
    sent = json_object(body, "la requête", ("operationId", "dslRequest", "$fields", "force"))
    request = {"$fields": [], "force": False} | {name: value for name, value in sent.items() if value is not None}
    for name in ("operationId", "dslRequest"):
        if name not in request:
            raise QueryError(f"Il manque {name} dans la requête.")
    operation_id, force = request["operationId"], request["force"]
    if not (isinstance(operation_id, str) and re.fullmatch(r"[A-Za-z0-9_-]{1,36}", operation_id)):
        raise QueryError("operationId attend l’identifiant d’une opération.")
    if not isinstance(force, bool):
        raise QueryError("force attend true ou false.")
    query = _without_search_keys(sent["dslRequest"])
    selection = parse_selection(query, limits)
    check_selection(selection)
    return RevertRequest(operation_id, query, selection.threshold, texts(request["$fields"], "$fields"), force)


def _without_search_keys(value: object) -> Json:
    """Vitam takes a whole search here, and its client's builder adds these keys even when they say nothing."""
    query = json_object(value, "dslRequest", (*_SELECTING, "$projection", "$filter", "$facets"))
    for name in ("$filter", "$facets"):
        if query.get(name):
            raise QueryError(f"{name} doit rester vide dans dslRequest : toute la sélection est restaurée.")
    return {name: query[name] for name in _SELECTING if name in query}
