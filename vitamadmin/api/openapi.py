"""The OpenAPI description, and the page that shows it. Both are behind the pages' login."""

from collections.abc import Callable, Sequence

import orjson
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from vitamadmin.api.gateway import OVERRIDE
from vitamadmin.api.replies import BINARY, JSON, REQUEST_ID
from vitamadmin.api.schemas import INTEGER, SHARED, TEXT, envelope, ref
from vitamadmin.core.query import Json

INTRODUCTION = f"""Les routes, les en-têtes et les corps sont ceux de Vitam. L’appelant est connu par un certificat
client, derrière un proxy TLS, ou par un jeton. Le jeton se crée dans l’administration ou par `vitamadmin create_token`,
et se saisit ici par **Authorize**. Sans l’un ni l’autre, `GET /status` répond 204 sous chacun des trois services.

Une recherche est un `GET` dont le corps porte la requête. Un navigateur ne sait pas l’envoyer : essayez sa forme
`POST`, avec l’en-tête `{OVERRIDE}: GET`.

Une route qui lance une opération donne son identifiant dans l’en-tête `{REQUEST_ID}`. Son issue se lit au journal."""
_FILE = {BINARY: {"schema": {"type": "string", "format": "binary"}}}
_REQUEST_ID = {REQUEST_ID: {"schema": TEXT, "description": "L’identifiant de l’opération lancée, sinon de l’appel."}}


def json_request(schema: str, examples: dict[str, Json], *, required: bool = True) -> Json:
    """`examples` are keyed by their French title."""
    titled = {title: {"value": value} for title, value in examples.items()}
    return {"required": required, "content": {JSON: {"schema": ref(schema), "examples": titled}}}


def file_request(description: str) -> Json:
    return {"required": True, "description": description, "content": _FILE}


def request_header(name: str, description: str, schema: Json = TEXT, *, required: bool = False) -> Json:
    return {"in": "header", "name": name, "description": description, "required": required, "schema": schema}


def results(schema: str, description: str) -> Json:
    return {"description": description, "content": {JSON: {"schema": envelope(schema)}}}


def file(description: str) -> Json:
    return {"description": description, "content": _FILE}


def error(description: str) -> Json:
    return {"description": description, "content": {JSON: {"schema": ref("Error")}}}


READ = json_request("Read", {"Tous les champs": {"$projection": {}}}, required=False)
STARTED = results("Started", f"L’opération est lancée. Suivez-la au journal, par {REQUEST_ID}.")
FILENAME = request_header("X-Filename", "Le nom du fichier, inscrit au journal.")
_HEADERS = [
    request_header("X-Tenant-Id", "Le numéro du tenant.", INTEGER | {"default": 0}, required=True),
    request_header("X-Application-Id", "Une référence de l’appelant, inscrite au journal et renvoyée."),
]
_ERRORS = {
    400: error("La requête est incorrecte, ou demande ce qui n’est pas pris en charge."),
    401: error("L’appelant est inconnu, révoqué ou n’a pas cette permission ; ou le tenant n’existe pas."),
    412: error("Un en-tête obligatoire manque."),
}
_TOO_LARGE = {413: error("Le corps de la requête dépasse une limite.")}


def operation(permission: str, replies: dict[int, Json], body: Json | None, headers: Sequence[Json]) -> Json:
    responses = _ERRORS | (_TOO_LARGE if body else {}) | replies
    described = {
        "x-permission": permission,
        "security": [{"token": []}],
        "parameters": [*_HEADERS, *headers],
        "responses": {status: reply | {"headers": _REQUEST_ID} for status, reply in responses.items()},
    }
    return described | ({"requestBody": body} if body else {})


def completed(document: Json, schemas: Json) -> Json:
    paths = {}
    override = request_header(OVERRIDE, "Fait de ce POST un GET.", {"enum": ["GET"], "default": "GET"}, required=True)
    for path, methods in document["paths"].items():
        paths[path] = dict(methods)
        if "requestBody" in (get := methods.get("get", {})):
            # OpenAPI has room for one POST a path: beside another, an unread query string sets this one apart.
            paths.setdefault(f"{path}?search" if "post" in methods else path, {})["post"] = get | {
                "operationId": f"{get['operationId']}_by_post",
                "summary": f"{get['summary']} (forme POST)",
                "parameters": [*get["parameters"], override],
            }
    components = {"schemas": SHARED | schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
    return {**document, "paths": paths, "components": components}


def document_view(document: Callable[[], Json]) -> Callable[[HttpRequest], HttpResponse]:
    def view(request: HttpRequest) -> HttpResponse:
        return HttpResponse(orjson.dumps(document(), option=orjson.OPT_NON_STR_KEYS), JSON)

    return view


def reference_page(request: HttpRequest) -> HttpResponse:
    swagger = {"url": reverse("api-document"), "layout": "BaseLayout", "deepLinking": True, "validatorUrl": None}
    return render(request, "api/reference.html", {"swagger": swagger})
