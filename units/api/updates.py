"""The routes that change units, and a unit's life cycle."""

from typing import Any

from django.conf import settings
from django.http import HttpResponseBase

from units.api.access import require_writing, visibility_of
from units.api.routes import routes as unit_routes
from units.describing.bulk import BULK_UPDATE, bulk_update
from units.describing.editing import DESCRIBE, acting, updating_rules
from units.domain.rule_actions import PROFILE
from units.formats.life_cycle import life_cycle
from units.formats.update_requests import (
    MOST_MOVES,
    parse_bulk_update,
    parse_mass_update,
    parse_reclassification,
    parse_rules_update,
    parse_unit_update,
)
from units.models import Unit
from units.operations.correcting import Correction, correct_unit
from units.operations.mass_correcting import UPDATE_RULES, correct_units
from units.operations.mass_plan import MassCorrection
from units.planning.corrections import unknown_parents
from units.search.history import diff_made_by, life_cycle_events, manifest_steps
from units.search.targets import of_query, within
from units.store.lineages import Lineages
from vitamadmin.api import openapi
from vitamadmin.api.errors import ApiError
from vitamadmin.api.replies import REQUEST_ID, one_reply, refusal, started_reply
from vitamadmin.api.requests import ACCESS, ApiRequest, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import INTEGER, TEXT, list_of, record, ref
from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.core.query import parse_projection, projected
from vitamadmin.logbook.workflows import Workflow

_OBJECT = {"type": "object"}
_IDS = list_of(TEXT)
_PARENTS = record({"#unitups": _IDS}, "#unitups", closed=True)
_MOVE = {
    "$roots": _IDS,
    "$query": list_of(_OBJECT),
    "$action": list_of(record({"$add": _PARENTS, "$pull": _PARENTS}, closed=True)),
}
_EVENT = dict.fromkeys(("evId", "evType", "evDateTime", "evIdProc", "evTypeProc", "outDetail", "evDetData"), TEXT)
_REGEX_KEYS = ("$target", "$controlPattern", "$updatePattern")
_REGEX = record(dict.fromkeys(_REGEX_KEYS, TEXT), *_REGEX_KEYS, closed=True)
_ACTIONS = list_of(record({"$set": _OBJECT, "$unset": _IDS, "$setregex": _REGEX}, closed=True))
_BULK_QUERY = record({"$query": list_of(_OBJECT), "$action": _ACTIONS}, "$query", "$action", closed=True)
_RULE_ACTIONS = dict.fromkeys(("add", "update", "delete"), list_of(_OBJECT))
_METADATA_ACTIONS = dict.fromkeys(("addOrUpdateMetadata", "deleteMetadata"), record({PROFILE: TEXT}))
_SCHEMAS = {
    "MassUpdate": record(
        {"$roots": _IDS, "$query": list_of(_OBJECT), "$threshold": INTEGER, "$action": _ACTIONS},
        *("$query", "$action"),
        closed=True,
    ),
    "BulkUpdate": record(
        {"threshold": INTEGER, "queries": list_of(_BULK_QUERY) | {"minItems": 1}}, "queries", closed=True
    ),
    "RulesUpdate": record(
        {
            "dslRequest": ref("Selection"),
            "ruleActions": record(_RULE_ACTIONS | _METADATA_ACTIONS),
        },
        *("dslRequest", "ruleActions"),
        closed=True,
    ),
    "Reclassification": list_of(record(_MOVE, "$query", "$action", closed=True))
    | {"minItems": 1, "maxItems": MOST_MOVES},
    "UnitUpdate": record(
        {"$action": list_of(record({"$set": _OBJECT, "$unset": _IDS}, closed=True))}, "$action", closed=True
    ),
    "UnitDiff": record({"#id": TEXT, "#diff": TEXT}),
    "LifeCycle": record({"#id": TEXT, "#tenant": INTEGER, **_EVENT, "events": list_of(record(_EVENT))}),
}
_ONE_FILE = {"$roots": ["identifiant-du-dossier"], "$query": []}
_ADDED = {"add": [{"AccessRule": {"Rules": [{"Rule": "ACC-00003", "StartDate": "2019-01-01"}]}}]}
_MOVED = [{"$pull": {"#unitups": ["ancien-parent"]}, "$add": {"#unitups": ["nouveau-parent"]}}]
_MOVES: Any = [_ONE_FILE | {"$action": _MOVED}]
_REWORDED = [{"$setregex": {"$target": "Title", "$controlPattern": "^Marché ", "$updatePattern": "Marché public "}}]
_BY_COTE = {
    "$query": [{"$eq": {"ArchivalAgencyArchiveUnitIdentifier": "12 W 34"}}],
    "$action": [{"$set": {"EndDate": "2014-12-31"}}],
}
_MISSING = {404: openapi.error("Ce tenant n’a pas cette unité.")}
_LIFTS = "Aucune confirmation n’est demandée pour lever un gel."
routes = Routes("Modification des unités", _SCHEMAS)


# All the methods of a path must be on one router.
@unit_routes.add(
    "POST",
    f"{ACCESS}/units",
    "units:update",
    "Modifier la description de plusieurs unités",
    description="`$set`, `$unset` et `$setregex`. Une action sur un champ interne finit KO, sans rien changer. Une "
    "unité que les actions rendraient invalide reste telle quelle, et l’opération finit WARNING.",
    body=openapi.json_request("MassUpdate", {"Corriger un intitulé": _ONE_FILE | {"$action": _REWORDED}}),
    replies={200: openapi.STARTED},
    honours_contract=True,
)
def update_descriptions(request: ApiRequest) -> HttpResponseBase:
    require_writing(request)
    update = parse_mass_update(json_body(request), settings.LIMITS)
    require_writing(request, management=PROFILE in update.fields)
    target = within(request.clearance, of_query(update.query))
    return _start(request, acting(target, update.actions, update.threshold), DESCRIBE)


@routes.add(
    "POST",
    f"{ACCESS}/units/bulk",
    "units:bulk:update",
    "Modifier des descriptions, unité par unité",
    description="Chaque requête doit trouver une seule unité. Celle qui n’aboutit pas, ou ne change rien, n’arrête "
    "pas les autres, et l’opération finit WARNING.",
    body=openapi.json_request("BulkUpdate", {"Dater un dossier, par sa cote": {"queries": [_BY_COTE]}}),
    replies={200: openapi.STARTED},
    honours_contract=True,
)
def update_descriptions_in_bulk(request: ApiRequest) -> HttpResponseBase:
    require_writing(request)
    update = parse_bulk_update(json_body(request), settings.LIMITS)
    require_writing(request, management=PROFILE in update.fields)
    return _start(request, bulk_update(request.clearance, update.queries, update.threshold), BULK_UPDATE)


@routes.add(
    "POST",
    f"{ACCESS}/units/rules",
    "units:rules:update",
    "Modifier les règles de plusieurs unités",
    description="Des actions fautives finissent KO, sans rien changer. Une unité qu’elles rendraient invalide reste "
    f"telle quelle, et l’opération finit WARNING. {_LIFTS}",
    body=openapi.json_request("RulesUpdate", {"Ajouter une règle": {"dslRequest": _ONE_FILE, "ruleActions": _ADDED}}),
    replies={200: openapi.STARTED},
    honours_contract=True,
)
def update_unit_rules(request: ApiRequest) -> HttpResponseBase:
    require_writing(request, management=True)
    selection, query, actions = parse_rules_update(json_body(request), settings.LIMITS)
    target = within(request.clearance, of_query(query))
    return _start(request, updating_rules(target, actions, selection.threshold), UPDATE_RULES)


@routes.add(
    "POST",
    f"{ACCESS}/reclassification",
    "reclassification:update",
    "Reclasser des unités",
    description=f"Tout ou rien. Un gel en cours avec `PreventRearrangement` l’interdit. {_LIFTS}",
    body=openapi.json_request("Reclassification", {"Déplacer un dossier": _MOVES}),
    replies={202: openapi.STARTED},
    honours_contract=True,
)
def reclassify_units(request: ApiRequest) -> HttpResponseBase:
    require_writing(request, management=True)
    moves = parse_reclassification(json_body(request), settings.LIMITS)
    parents = [guid for move in moves for guid in (*move.add, *move.pull)]
    if unknown := unknown_parents(parents, visibility_of(request).shown_ids(parents)):
        raise ApiError(400, unknown[0])
    listed = [{"target": within(request.clearance, of_query(m.query)), "add": m.add, "pull": m.pull} for m in moves]
    return started_reply(
        correct_units(request.actor, request.tenant, MassCorrection(moves=listed), lift_holds=True, background=True)
    )


@unit_routes.add(
    "PUT",
    f"{ACCESS}/units/{{unit_id}}",
    "units:id:update",
    "Modifier une unité",
    description=f"`$set` et `$unset`, sur la description et sur `#management`. Répond à la fin de l’opération. "
    f"{_LIFTS}",
    body=openapi.json_request(
        "UnitUpdate", {"Changer l’intitulé": {"$action": [{"$set": {"Title": "Marchés publics"}}]}}
    ),
    replies={200: openapi.results("UnitDiff", "Ce qui a changé."), **_MISSING},
    honours_contract=True,
)
def update_unit(request: ApiRequest, unit_id: str) -> HttpResponseBase:
    require_writing(request)
    unit = _unit(request, unit_id)
    body = json_body(request)
    content, management = parse_unit_update(body, unit.content, unit.management)
    require_writing(request, management=bool(management) or PROFILE in content)
    correction = Correction(unit.guid, unit.version, content, management)
    operation = correct_unit(request.actor, request.tenant, correction, lift_holds=True)
    if not operation.outcome.succeeded:
        status = 400 if operation.outcome is Status.KO else 500
        raise refusal(operation, status, operation.result.get("cause") or operation.message)
    response = one_reply({"#id": unit.guid, "#diff": diff_made_by(operation.id)}, body)
    response[REQUEST_ID] = operation.id
    return response


@routes.add(
    "GET",
    f"{ACCESS}/logbookunitlifecycles/{{unit_id}}",
    "logbookunitlifecycles:id:read",
    "Lire le cycle de vie d’une unité",
    description="Son chargement, ses corrections, et les changements de durée des règles qui s’y appliquent.",
    body=openapi.READ,
    replies={200: openapi.results("LifeCycle", "Ses événements, du plus ancien au plus récent."), **_MISSING},
    honours_contract=True,
)
def read_unit_life_cycle(request: ApiRequest, unit_id: str) -> HttpResponseBase:
    query = json_body(request, {})
    projection = parse_projection(query)
    unit = _unit(request, unit_id)
    history = life_cycle_events(unit, Lineages().node(unit.key), visibility_of(request))
    document = life_cycle(unit.guid, request.tenant, history, manifest_steps(unit))
    return one_reply(projected(document, projection), query)


def _start(request: ApiRequest, order: MassCorrection, workflow: Workflow) -> HttpResponseBase:
    operation = correct_units(
        request.actor, request.tenant, order, workflow=workflow, lift_holds=True, logs_steps=True, background=True
    )
    return started_reply(operation, 200)


def _unit(request: ApiRequest, guid: str) -> Unit:
    if "\0" not in guid and (unit := visibility_of(request).find(guid)):
        return unit
    raise ApiError(404, f"Le tenant {request.tenant} n’a pas d’unité « {shortened(guid)} ».")
