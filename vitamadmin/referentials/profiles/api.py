"""The routes that serve a profile's notice as JSON, and its schema as a file."""

from django.http import HttpResponseBase

from vitamadmin.api import openapi, replies
from vitamadmin.api.errors import ApiError
from vitamadmin.api.requests import ADMIN, ApiRequest, file_body, header, is_binary
from vitamadmin.referentials.api import views
from vitamadmin.referentials.api.routes import ROUTES
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.profiles import PROFILES, no_schema
from vitamadmin.referentials.operations import UPLOAD
from vitamadmin.referentials.profiles.operations import attach_schema, attachment_of

routes = ROUTES[PROFILES.name]
_EVERY, _ONE = f"{ADMIN}/profiles", f"{ADMIN}/profiles/{{path:identifier}}"
_REFUSED = openapi.error("La demande est refusée, et rien n’a changé.")


def _or_file(described: Json) -> Json:
    return described | {"content": described["content"] | openapi.file("")["content"]}


@routes.add(
    "POST",
    _EVERY,
    "profiles:create:json",
    "Importer des notices de profils d’archivage",
    binary_permission="profiles:create:binary",
    body=_or_file(openapi.json_request("ProfileList", {})),
    headers=[openapi.FILENAME],
    replies={201: {"description": "Le fichier est importé. X-Request-Id mène au journal."}, 400: _REFUSED},
)
def import_profiles(request: ApiRequest) -> HttpResponseBase:
    return views.import_records(request, PROFILES)


@routes.add(
    "GET",
    _ONE,
    "profiles:id:read:json",
    "Lire un profil d’archivage, ou télécharger son schéma",
    binary_permission="profiles:id:read:binary",
    description=f"Avec `Accept: {replies.BINARY}`, la réponse est le schéma.",
    replies={
        200: _or_file(openapi.results("Profile", "La notice, ou le schéma.")),
        404: openapi.error("Aucune notice n’a cet identifiant, ou elle n’a pas de schéma."),
    },
)
def read_profiles(request: ApiRequest, identifier: str) -> HttpResponseBase:
    if not is_binary(request):
        return views.read_record(request, PROFILES, identifier)
    profile = views.get_document(request, PROFILES, identifier)
    if attachment := attachment_of(request.tenant, profile):
        return replies.stored_file_reply(attachment, UPLOAD, attachment.files[UPLOAD]["name"])
    raise ApiError(404, no_schema(profile))


@routes.add(
    "PUT",
    _ONE,
    "profiles:id:update:json",
    "Modifier un profil d’archivage, ou déposer son schéma",
    # Vitam's spelling.
    binary_permission="profiles:id:update:binaire",
    description=f"Avec `Content-Type: {replies.BINARY}`, le corps est le schéma, qui remplace le précédent.",
    body=_or_file(openapi.json_request("RecordUpdate", {})),
    headers=[openapi.FILENAME],
    replies={
        200: openapi.results("Profile", "La notice modifiée."),
        201: {"description": "Le schéma est déposé. X-Request-Id mène au journal."},
        400: _REFUSED,
        404: openapi.error("Aucune notice n’a cet identifiant."),
    },
)
def update_profiles(request: ApiRequest, identifier: str) -> HttpResponseBase:
    if not is_binary(request):
        return views.update_record(request, PROFILES, identifier)
    views.get_document(request, PROFILES, identifier)
    with file_body(request, "profile_bytes") as file:
        filename = header(request, "X-Filename")
        operation = attach_schema(request.actor, request.tenant, identifier, file.read(), filename=filename)
    return replies.created_reply(views.succeeded(operation))
