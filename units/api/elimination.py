"""Vitam's two elimination routes."""

from django.conf import settings
from django.http import HttpResponseBase

from units.api.access import require_writing
from units.disposal.analysing import analyse_units
from units.disposal.destroying import eliminate_units
from units.disposal.elimination import parse_elimination
from units.search.targets import of_query, within
from vitamadmin.api import openapi
from vitamadmin.api.replies import started_reply
from vitamadmin.api.requests import ACCESS, ApiRequest, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import TEXT, record, ref

_DAY = TEXT | {"format": "date", "description": "Le jour auquel les échéances et les gels s’apprécient."}
_REQUEST = record({"date": _DAY, "dslRequest": ref("Selection")}, "date", "dslRequest", closed=True)
_BRANCH = {"$roots": ["identifiant-du-dossier"], "$query": [{"$exists": "#id", "$depth": 100}], "$threshold": 500}
_BODY = openapi.json_request("Elimination", {"Le contenu d’un dossier": {"date": "2025-01-01", "dslRequest": _BRANCH}})
routes = Routes("Élimination", {"Elimination": _REQUEST})


@routes.add(
    "POST",
    f"{ACCESS}/elimination/analysis",
    "elimination:analysis",
    "Analyser des unités en vue de leur élimination",
    description="À n’importe quelle date. Ajoute une entrée à `#elimination` sur chaque unité DESTROY ou CONFLICT, "
    "sans égard à son contenu, et ne supprime rien.",
    body=_BODY,
    replies={202: openapi.STARTED},
    honours_contract=True,
)
def analyse_elimination(request: ApiRequest) -> HttpResponseBase:
    require_writing(request)
    day, selection, query = parse_elimination(json_body(request), settings.LIMITS)
    target = within(request.clearance, of_query(query))
    return started_reply(
        analyse_units(request.actor, request.tenant, target, day, threshold=selection.threshold, background=True)
    )


@routes.add(
    "POST",
    f"{ACCESS}/elimination/action",
    "elimination:action",
    "Éliminer des unités",
    description="**Irréversible, et sans contrôle du visa.** Supprime les unités sélectionnées qui sont DESTROY et "
    "sous lesquelles rien ne reste. Finit WARNING s’il en reste, et KO pour une date à venir. Si le tenant "
    "protège l’élimination par l’API, épargne aussi ce qu’un bordereau épargnerait.",
    body=_BODY,
    replies={202: openapi.STARTED},
    honours_contract=True,
)
def carry_out_elimination(request: ApiRequest) -> HttpResponseBase:
    require_writing(request, management=True)
    body = json_body(request)
    day, selection, query = parse_elimination(body, settings.LIMITS)
    operation = eliminate_units(
        request.actor,
        request.tenant,
        within(request.clearance, of_query(query)),
        day,
        threshold=selection.threshold,
        request=body,
        background=True,
    )
    return started_reply(operation)
