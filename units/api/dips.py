"""Vitam's routes that make a DIP, and the one that gives it."""

from django.conf import settings
from django.http import FileResponse, HttpResponseBase

from units.exporting.dips import EXPORT_DIP, export_dip
from units.exporting.exporting import may_read, open_export
from units.formats.dip_request import DEFAULT_VERSION, KINDS, PARAMETERS, REQUIRED, UnknownVersion, parse_dip_request
from units.formats.seda_writing.vocabulary import VERSIONS
from vitamadmin.api import openapi
from vitamadmin.api.errors import ApiError
from vitamadmin.api.logbook import get_operation
from vitamadmin.api.replies import BINARY, started_reply
from vitamadmin.api.requests import ACCESS, ACCESS_V2, ApiRequest, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import INTEGER, TEXT, list_of, record, ref
from vitamadmin.core.query import Json

_REQUEST = record(
    {
        "dslRequest": ref("Select"),
        "dipExportType": {"enum": list(KINDS), "default": KINDS[0]},
        "dipRequestParameters": record(
            dict.fromkeys(PARAMETERS, TEXT), description=f"Un DIP FULL exige {', '.join(REQUIRED)}."
        ),
        "sedaVersion": {"enum": list(VERSIONS), "default": DEFAULT_VERSION},
        "dataObjectVersionToExport": record({"dataObjectVersions": list_of(TEXT)}, description="Les usages décrits."),
        "exportWithLogBookLFC": {"type": "boolean", "description": "Joint à chaque unité ses corrections."},
        "maxSizeThreshold": INTEGER | {"description": "En octets : le manifeste, et les fichiers qu’il déclare."},
    },
    "dslRequest",
)
_BRANCH = {"$roots": ["identifiant-du-dossier"], "$query": [{"$exists": "#id", "$depth": 100}], "$projection": {}}
_NAMES = dict(zip(REQUIRED, ("DEMANDE-12", "ARCHIVES", "URBANISME"), strict=True))
_EXAMPLES: dict[str, Json] = {
    "Un DIP minimal": {"dslRequest": _BRANCH},
    "Un DIP complet": {"dslRequest": _BRANCH, "dipExportType": "FULL", "dipRequestParameters": _NAMES},
}
_CONTENT = "Un zip dont le manifeste, un ArchiveDeliveryRequestReply, décrit les unités et leurs objets, sans fichier."
routes = Routes("Export DIP", {"DipRequest": _REQUEST})


@routes.add(
    "POST",
    f"{ACCESS}/dipexport",
    "dipexport:create",
    "Demander un DIP minimal",
    description=_CONTENT,
    body=openapi.json_request("Select", {"Le contenu d’un dossier": _BRANCH}),
    replies={202: openapi.STARTED},
    honours_contract=True,
)
def create_minimal_dip(request: ApiRequest) -> HttpResponseBase:
    return _start(request, {"dslRequest": json_body(request)})


@routes.add(
    "POST",
    f"{ACCESS_V2}/dipexport",
    "dipexportv2:create",
    "Demander un DIP",
    description=_CONTENT,
    body=openapi.json_request("DipRequest", _EXAMPLES),
    replies={202: openapi.STARTED, 412: openapi.error("Un en-tête manque, ou la version du SEDA est inconnue.")},
    honours_contract=True,
)
def create_dip(request: ApiRequest) -> HttpResponseBase:
    return _start(request, json_body(request))


def _start(request: ApiRequest, body: object) -> HttpResponseBase:
    try:
        asked = parse_dip_request(body, settings.LIMITS)
    except UnknownVersion as error:
        raise ApiError(412, str(error)) from None
    return started_reply(export_dip(request.actor, request.tenant, asked, background=True))


@routes.add(
    "GET",
    f"{ACCESS}/dipexport/{{operation_id}}/dip",
    "dipexport:id:dip:read",
    "Télécharger un DIP",
    description="Un contrat qui masque des unités ne donne que les DIP que l’appelant a demandés sous ce contrat.",
    replies={200: openapi.file("Le DIP, en zip."), 404: openapi.error("Ce DIP n’existe pas, pas encore, ou plus.")},
    honours_contract=True,
)
def read_dip(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    export = get_operation(request, operation_id)
    if export.workflow != EXPORT_DIP.code or not may_read(export, request.actor, request.clearance):
        raise ApiError(404, f"L’opération {export.id} n’est pas un export de DIP que vous puissiez lire.")
    if not export.ended:
        raise ApiError(404, "Ce DIP n’est pas encore prêt.")
    if export.failed:
        raise ApiError(404, f"L’export de ce DIP n’a pas abouti. {export.cause}")
    try:
        return FileResponse(open_export(export), as_attachment=True, filename=f"{export.id}.zip", content_type=BINARY)
    except FileNotFoundError:
        raise ApiError(404, "Ce DIP n’est plus disponible : demandez-le à nouveau.") from None
