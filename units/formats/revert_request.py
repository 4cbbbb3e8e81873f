"""The body of Vitam's revert."""

import re
from typing import NamedTuple

from units.formats.query_fields import check_selection
from units.formats.request_parts import json_object, texts
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import Json, QueryError, parse_selection


class RevertRequest(NamedTuple):
    operation_id: str
    # The selection as it was sent.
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
    query = sent["dslRequest"]
    selection = parse_selection(query, limits)
    check_selection(selection)
    return RevertRequest(operation_id, query, selection.threshold, texts(request["$fields"], "$fields"), force)
