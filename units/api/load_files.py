"""The routes that give a load's transfer reply and its manifest."""

from django.http import HttpResponseBase

from units.operations.load_reply import NoReply, is_load, seda_version_of, transfer_reply
from units.operations.load_source import source_chunks
from vitamadmin.api import openapi
from vitamadmin.api.callers import may_see_every_unit
from vitamadmin.api.errors import ApiError
from vitamadmin.api.logbook import get_operation
from vitamadmin.api.replies import written_file_reply
from vitamadmin.api.requests import INGEST, ApiRequest
from vitamadmin.api.routes import Routes
from vitamadmin.logbook.models import Operation

routes = Routes("Réponse et bordereau d’un chargement", {})


@routes.add(
    "GET",
    f"{INGEST}/ingests/{{operation_id}}/archivetransferreply",
    "ingests:id:archivetransfertreply:read",
    "Lire la réponse au transfert (ATR)",
    description="Un message ArchiveTransferReply : les identifiants donnés aux unités, ou les causes du refus.",
    replies={
        200: openapi.file("La réponse, en SEDA."),
        404: openapi.error("Ce chargement n’existe pas, n’est pas terminé ou a été annulé."),
    },
)
def read_transfer_reply(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    load = _load(request, operation_id)
    try:
        return written_file_reply(transfer_reply(load), f"ATR_{load.id}.xml")
    except NoReply as cause:
        raise ApiError(404, str(cause)) from None


@routes.add(
    "GET",
    f"{INGEST}/ingests/{{operation_id}}/manifests",
    "ingests:id:manifests:read",
    "Lire le bordereau d’un chargement",
    replies={
        200: openapi.file("Le manifeste, tel qu’il a été reçu."),
        404: openapi.error("Ce chargement n’existe pas, ou n’a pas conservé de manifeste."),
    },
)
def read_manifest(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    load = _load(request, operation_id)
    if not (load.outcome.succeeded and seda_version_of(load)):
        raise ApiError(404, "Seul un chargement SEDA qui a réussi conserve un manifeste.")
    try:
        return written_file_reply(source_chunks(load), f"{load.id}.xml")
    except FileNotFoundError:
        raise ApiError(404, f"Le chargement {load.id} n’a pas conservé son manifeste.") from None


def _load(request: ApiRequest, operation_id: str) -> Operation:
    """As in the logbook, a caller from whom units are hidden is told only of its own files."""
    load = get_operation(request, operation_id)
    if not is_load(load):
        raise ApiError(404, f"L’opération {load.id} n’est pas un chargement.")
    if load.context != request.context.identifier and not may_see_every_unit(request):
        raise ApiError(404, "Ce chargement vient d’un autre contexte, et le vôtre ne voit pas toutes les unités.")
    return load
