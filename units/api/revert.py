"""Vitam's revert of the essential metadata that an update changed."""

from django.conf import settings
from django.http import HttpResponseBase

from units.api.access import require_writing
from units.formats.revert_request import parse_revert
from units.mistakes.reverting.orders import REVERT_ESSENTIAL, essential_revert
from units.operations.mass_correcting import correct_units
from units.search.targets import of_query, within
from vitamadmin.api import openapi
from vitamadmin.api.replies import started_reply
from vitamadmin.api.requests import ACCESS, ApiRequest, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import TEXT, list_of, record, ref

_FIELDS = {"operationId": TEXT, "dslRequest": ref("Selection"), "$fields": list_of(TEXT), "force": {"type": "boolean"}}
_EXAMPLE = {"operationId": "identifiant-de-la-modification", "dslRequest": {"$query": []}, "$fields": ["Title"]}
routes = Routes("Restauration", {"Revert": record(_FIELDS, "operationId", "dslRequest", closed=True)})


@routes.add(
    "POST",
    f"{ACCESS}/revert/units",
    "units:update:revert",
    "Restaurer les métadonnées essentielles qu’une opération a modifiées",
    description="Title, Description, leurs traductions et DescriptionLevel, ou ceux d’entre eux que nomme `$fields`. "
    "Sans `force`, finit KO si une autre opération a modifié depuis l’une de ces unités.",
    body=openapi.json_request("Revert", {"Restaurer les intitulés": _EXAMPLE}),
    replies={200: openapi.STARTED},
    honours_contract=True,
)
def revert_units(request: ApiRequest) -> HttpResponseBase:
    require_writing(request)
    asked = parse_revert(json_body(request), settings.LIMITS)
    target = within(request.clearance, of_query(asked.query))
    operation = correct_units(
        request.actor,
        request.tenant,
        essential_revert(target, asked.operation_id, asked.fields, force=asked.force, threshold=asked.threshold),
        workflow=REVERT_ESSENTIAL,
        logs_steps=True,
        subject=f"Opération {asked.operation_id}",
        background=True,
    )
    return started_reply(operation, 200)
