"""Vitam's two elimination workflows, and the request that starts either. The client's mock runs them too."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from units.formats.query_fields import check_selection
from vitamadmin.core.french import day, shortened
from vitamadmin.core.limits import Limits
from vitamadmin.core.outcomes import messages
from vitamadmin.core.query import DslRequest, Json, QueryError, parse_selection
from vitamadmin.logbook.events import OperationKind

SELECT = "ELIMINATION_ANALYSIS_PREPARATION"
EXAMINE = "ELIMINATION_ANALYSIS_UNIT_INDEXATION"
PREPARE = "ELIMINATION_ACTION_PREPARATION"
DELETE = "ELIMINATION_ACTION_DELETE_UNIT"
ANALYSIS = OperationKind(
    "ELIMINATION_ANALYSIS",
    "ELIMINATION",
    "Analyse d’élimination",
    messages("ELIMINATION_ANALYSIS", "de l’analyse d’élimination")
    | messages(SELECT, "de la sélection des unités")
    | messages(EXAMINE, "de l’examen des unités"),
)
ACTION = OperationKind(
    "ELIMINATION_ACTION",
    "ELIMINATION",
    "Élimination",
    messages("ELIMINATION_ACTION", "de l’élimination")
    | messages(PREPARE, "du contrôle des unités à éliminer")
    | messages(DELETE, "de l’enregistrement de l’élimination"),
)
_KEYS = ("date", "dslRequest")


class EliminationRequest(NamedTuple):
    day: date
    selection: DslRequest
    # The selection as it was sent.
    query: Json


def parse_elimination(body: object, limits: Limits) -> EliminationRequest:
    if not isinstance(body, dict):
        raise QueryError("Un objet JSON est attendu, avec date et dslRequest.")
    for key in body:
        if key not in _KEYS:
            raise QueryError(f"« {shortened(key)} » n’est pas pris en charge : seuls date et dslRequest le sont.")
    for key in _KEYS:
        if key not in body:
            raise QueryError(f"Il manque {key} dans la requête.")
    selection = parse_selection(body["dslRequest"], limits)
    check_selection(selection)
    return EliminationRequest(_day(body["date"]), selection, body["dslRequest"])


def _day(value: object) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        with suppress(ValueError):
            return date.fromisoformat(value)
    raise QueryError(
        f"date doit être un jour qui existe, sous la forme AAAA-MM-JJ, et non « {shortened(str(value))} »."
    )


def too_early(asked: str, today: str) -> str:
    """The refusal of a destruction that rests on a day to come; else empty."""
    return f"Une élimination ne peut pas se fonder sur une date à venir ({day(asked)})." if asked > today else ""
