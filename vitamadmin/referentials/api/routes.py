"""The routes that each referential declares by `ReferentialKind.permissions`."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase

from vitamadmin.api import openapi, replies
from vitamadmin.api.errors import ApiError
from vitamadmin.api.logbook import get_operation
from vitamadmin.api.requests import ADMIN, ApiRequest
from vitamadmin.api.routes import Routes
from vitamadmin.referentials.api import views
from vitamadmin.referentials.api.schemas import schemas_of
from vitamadmin.referentials.domain.agencies import AGENCIES
from vitamadmin.referentials.domain.kind import ADMIN_TENANT, ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.operations import UPLOAD

_REFUSED = openapi.error("La demande est refusée, et rien n’a changé.")
_UNKNOWN = openapi.error("Aucune notice n’a cet identifiant.")


def _routes_of(kind: ReferentialKind) -> Routes:
    routes = Routes(kind.title, schemas_of(kind))
    every, one = f"{ADMIN}/{kind.name}", f"{ADMIN}/{kind.name}/{{path:identifier}}"
    writing = f"À appeler sur le tenant {ADMIN_TENANT}." * kind.shared

    def add(
        action: str, method: str, path: str, summary: str, view: Callable[..., HttpResponseBase], **options: Any
    ) -> None:
        def on_every(request: ApiRequest) -> HttpResponseBase:
            return view(request, kind)

        def on_one(request: ApiRequest, identifier: str) -> HttpResponseBase:
            return view(request, kind, identifier)

        if action in kind.permissions:
            bound: Callable[..., HttpResponseBase] = on_one if path == one else on_every
            bound.__name__ = f"{action}_{kind.name}"
            routes.add(method, path, kind.permissions[action], summary, **options)(bound)

    file = openapi.file_request(kind.file_help) if kind.replace else openapi.json_request(f"{kind.model}List", {})
    created = {201: {"description": "Le fichier est importé. X-Request-Id mène au journal."}, 400: _REFUSED}
    add(
        "import",
        "POST",
        every,
        f"Importer des {kind.plural}",
        views.import_records,
        description=writing,
        body=file,
        headers=[openapi.FILENAME],
        replies=created,
    )
    checked = {
        200: openapi.file("Le rapport JSON d’un import qui réussirait."),
        400: _REFUSED | {"content": _REFUSED["content"] | openapi.file("")["content"]},
    }
    add(
        "check",
        "POST",
        f"{every}filecheck",
        f"Contrôler un fichier de {kind.plural}",
        views.check_records,
        description=writing,
        body=file,
        replies=checked,
    )
    search = openapi.json_request("Search", {"Tout le référentiel": {"$query": {}, "$projection": {}}}, required=False)
    page = {200: openapi.results(kind.model, "Une page de notices, par identifiant croissant sauf autre tri.")}
    add("search", "GET", every, f"Chercher des {kind.plural}", views.search_records, body=search, replies=page)
    found = {200: openapi.results(kind.model, "La notice."), 404: _UNKNOWN}
    add("read", "GET", one, f"Lire un {kind.singular}", views.read_record, replies=found)
    update = openapi.json_request("RecordUpdate", {})
    add(
        "update",
        "PUT",
        one,
        f"Modifier un {kind.singular}",
        views.update_record,
        description=writing,
        body=update,
        replies=found | {400: _REFUSED},
    )
    return routes


ROUTES = {name: _routes_of(kind) for name, kind in KINDS.items()}


@ROUTES[AGENCIES.name].add(
    "GET",
    f"{ADMIN}/agenciesreferential/{{operation_id}}",
    "agenciesreferential:id:read",
    "Télécharger le fichier d’un import réussi",
    replies={200: openapi.file("Le fichier importé."), 404: openapi.error("Aucun import réussi n’a cet identifiant.")},
)
def download_agencies(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    if operation.workflow != AGENCIES.import_event or not operation.outcome.succeeded:
        raise ApiError(404, f"L’opération {operation.id} n’est pas un import réussi de services agents.")
    return replies.stored_file_reply(operation, UPLOAD, f"{operation.id}.csv")
