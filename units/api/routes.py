"""The routes that load and read units."""

from collections.abc import Iterator

from django.conf import settings
from django.http import HttpResponseBase

from units.api.access import require_writing, visibility_of
from units.api.schemas import SCHEMAS, SELECTS
from units.formats.digests import ALGORITHMS
from units.formats.listed_paths import ANSWER_STEPS, PathBudget
from units.formats.query_fields import check_selection
from units.operations import indexing
from units.operations.loading import WORKFLOWS, load_units
from units.search.documents import Documents
from units.search.queries import queried_page, queried_units
from units.search.visibility import Visibility
from vitamadmin.api import openapi
from vitamadmin.api.errors import ApiError, RouteCode
from vitamadmin.api.replies import one_reply, page_reply, started_reply
from vitamadmin.api.requests import ACCESS, INGEST, ApiRequest, file_body, header, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.slow_calls import taking_turns
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.query import (
    DslRequest,
    Json,
    Projection,
    parse_projection,
    parse_select,
    parse_selection,
    projected,
)
from vitamadmin.core.query.tree import EVERYTHING, Step
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow

_SELECT = openapi.json_request("Select", SELECTS)
_SELECTION = openapi.json_request("Selection", {"Toutes les unités": {"$roots": [], "$query": []}})
_PAGE = {200: openapi.results("Unit", "Une page d’unités, dans l’ordre de leur chargement sauf autre tri.")}
_ALWAYS_CURRENT = "Ce résumé est toujours présent et à jour : l’opération est journalisée, et ne change rien."
routes = Routes("Unités archivistiques", SCHEMAS)


@routes.add(
    "POST",
    f"{INGEST}/ingests",
    "ingests:create",
    "Charger des unités",
    description="Tout ou rien, en arrière-plan. Un fichier refusé répond 202 lui aussi, et finit KO au journal.",
    body=openapi.file_request("Un paquet ou un bordereau SEDA, ou des unités en JSON."),
    headers=[
        openapi.request_header("X-Context-Id", "Le type de chargement.", {"enum": list(WORKFLOWS)}, required=True),
        openapi.request_header("X-Action", "Le mode pas à pas n’existe pas.", {"enum": ["RESUME"]}),
        openapi.request_header("X-Ingest-Contract-Id", "Le contrat d’entrée d’un fichier qui n’est pas du SEDA."),
        openapi.request_header("X-Manifest-Digest-Algo", "L’algorithme de l’empreinte.", {"enum": list(ALGORITHMS)}),
        openapi.request_header("X-Manifest-Digest-Value", "L’empreinte du manifeste, en hexadécimal."),
        openapi.FILENAME,
    ],
    replies={202: openapi.STARTED},
)
def ingest(request: ApiRequest) -> HttpResponseBase:
    if (workflow := header(request, "X-Context-Id")) not in WORKFLOWS:
        choices = enumeration(list(WORKFLOWS), "ou")
        raise ApiError(400 if workflow else 412, f"L’en-tête X-Context-Id doit valoir {choices}.")
    if (action := header(request, "X-Action")) not in ("", "RESUME"):
        raise ApiError(400, f"X-Action « {shortened(action)} » n’est pas pris en charge : seul RESUME l’est.")
    with file_body(request, "unit_file_bytes") as file:
        operation = load_units(
            request.actor,
            request.tenant,
            file,
            filename=header(request, "X-Filename"),
            workflow=workflow,
            contract=header(request, "X-Ingest-Contract-Id"),
            strict=True,
            digest_algorithm=header(request, "X-Manifest-Digest-Algo"),
            digest=header(request, "X-Manifest-Digest-Value"),
            background=True,
        )
    return started_reply(operation)


@routes.add(
    "GET",
    f"{ACCESS}/units",
    "units:read",
    "Chercher des unités",
    description='`"$rules": 1`, dans `$fields` ou `$filter`, ajoute à chacune l’ancienne forme `inheritedRule`.',
    body=_SELECT,
    replies=_PAGE,
    code=RouteCode.UNITS,
    honours_contract=True,
)
def search_units(request: ApiRequest) -> HttpResponseBase:
    return _search(request, inherited=False)


@routes.add(
    "GET",
    f"{ACCESS}/unitsWithInheritedRules",
    "unitsWithInheritedRules:read",
    "Chercher des unités, avec leurs règles héritées",
    description="Chacune a `#id` et `InheritedRules`, quelle que soit la projection.",
    body=_SELECT,
    replies=_PAGE,
    code=RouteCode.UNITS,
    honours_contract=True,
)
def search_units_with_inherited_rules(request: ApiRequest) -> HttpResponseBase:
    return _search(request, inherited=True)


def _search(request: ApiRequest, *, inherited: bool) -> HttpResponseBase:
    visibility = visibility_of(request)
    query = json_body(request)
    select = parse_select(query, settings.LIMITS)
    if inherited and select.projection.rules:
        raise ApiError(400, "$rules ne se demande qu’à /units : cette route donne déjà InheritedRules.")
    with taking_turns(request):
        page = queried_page(visibility, select)
        results = _results(visibility, page.results, select.projection, inherited)
        return page_reply(select, page.total, results, query, page.facets)


def _results(
    visibility: Visibility, keys: list[int], projection: Projection, inherited: bool = False
) -> Iterator[Json]:
    documents = Documents(
        visibility.catalogue.tenant,
        visibility.day,
        inherited=inherited,
        legacy=projection.rules,
        visibility=visibility,
        paths=PathBudget(ANSWER_STEPS),
    )
    always = ("#id", "InheritedRules") if inherited else ("inheritedRule",)
    return (projected(document, projection, always) for document in documents.of_keys(keys))


@routes.add(
    "GET",
    f"{ACCESS}/units/{{unit_id}}",
    "units:id:read:json",
    "Lire une unité",
    body=openapi.READ,
    replies={200: openapi.results("Unit", "L’unité."), 404: openapi.error("Ce tenant n’a pas cette unité.")},
    code=RouteCode.UNIT,
    honours_contract=True,
)
def read_unit(request: ApiRequest, unit_id: str) -> HttpResponseBase:
    visibility = visibility_of(request)
    query = json_body(request, {})
    projection = parse_projection(query, units=True)
    keys = list(queried_units(visibility, DslRequest(steps=(Step(EVERYTHING),), roots=(unit_id,))))
    if (unit := next(_results(visibility, keys, projection), None)) is None:
        raise ApiError(404, f"Le tenant {request.tenant} n’a pas d’unité « {shortened(unit_id)} ».")
    return one_reply(unit, query)


@routes.add(
    "POST",
    f"{ACCESS}/units/computedInheritedRules",
    "computeInheritedRules:action",
    "Calculer #computedInheritedRules",
    description=_ALWAYS_CURRENT,
    body=_SELECTION,
    replies={200: openapi.STARTED},
    honours_contract=True,
)
def compute_inherited_rules(request: ApiRequest) -> HttpResponseBase:
    return _acknowledge(request, indexing.REINDEX)


@routes.add(
    "DELETE",
    f"{ACCESS}/units/computedInheritedRules",
    "computeInheritedRules:delete",
    "Effacer #computedInheritedRules",
    description=_ALWAYS_CURRENT,
    body=_SELECTION,
    replies={200: openapi.STARTED},
    honours_contract=True,
)
def delete_inherited_rules(request: ApiRequest) -> HttpResponseBase:
    return _acknowledge(request, indexing.DELETE_DIGESTS)


def _acknowledge(request: ApiRequest, workflow: Workflow) -> HttpResponseBase:
    require_writing(request, management=True)
    check_selection(parse_selection(json_body(request), settings.LIMITS))
    return started_reply(submit(workflow, request.actor, request.tenant, background=True), 200)
