"""What Vitam's clients poll: whether a service is up, and how far an operation has got."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import path
from django.views.decorators.http import require_safe

from vitamadmin.api import openapi
from vitamadmin.api.errors import ApiError
from vitamadmin.api.logbook import get_operation
from vitamadmin.api.replies import empty_reply, one_reply, progress
from vitamadmin.api.requests import ACCESS_V2, ADMIN, SERVICES, ApiRequest
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import INTEGER, TEXT, list_of, record
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.setup import database_answers

# Vitam's `statusMeter` has one counter for each of its codes, in this order.
_LEVELS = ("UNKNOWN", "STARTED", "ALREADY_EXECUTED", "OK", "WARNING", "KO", "FATAL")
_OPERATION = f"{ADMIN}/operations/{{operation_id}}"
_IN_HEADERS = (
    "X-Global-Execution-State donne RUNNING ou COMPLETED, X-Global-Execution-Status l’issue, "
    "et X-Context-Id le type de processus."
)
_ITEM_STATUS = record(
    {
        "itemId": TEXT,
        "globalState": {"enum": ["RUNNING", "COMPLETED"]},
        "globalStatus": {"enum": list(Status)},
        "statusMeter": list_of(INTEGER),
        "message": TEXT,
    }
)
routes = Routes("Suivi des opérations", {"ItemStatus": _ITEM_STATUS})


@routes.add(
    "HEAD",
    _OPERATION,
    "operations:id:read:status",
    "Savoir si une opération est finie",
    description=_IN_HEADERS,
    replies={
        200: {"description": "Elle est finie, quelle que soit son issue."},
        202: {"description": "Elle attend son tour, ou elle est en cours."},
        404: {"description": "Ce tenant n’a pas cette opération."},
    },
)
def poll_operation(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    return _with_state(empty_reply(200 if operation.ended else 202), operation)


@routes.add(
    "GET",
    _OPERATION,
    "operations:id:read",
    "Lire l’état d’une opération",
    description=_IN_HEADERS,
    replies={
        200: openapi.results("ItemStatus", "Son état, qu’elle soit finie ou non."),
        404: openapi.error("Ce tenant n’a pas cette opération."),
    },
)
def read_operation_status(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    operation = get_operation(request, operation_id)
    meter = [int(level == operation.status) for level in _LEVELS]
    details = {"statusMeter": meter, "message": operation.message, "data": {}, "itemsStatus": {}}
    return _with_state(one_reply(progress(operation) | details), operation)


def _with_state(response: HttpResponseBase, operation: Operation) -> HttpResponseBase:
    response["X-Global-Execution-State"] = progress(operation)["globalState"]
    response["X-Global-Execution-Status"] = operation.status
    response["X-Context-Id"] = operation.events[0]["evTypeProc"]
    return response


@require_safe
def service_status(request: HttpRequest) -> HttpResponse:
    """Like `/health`, it tells a stranger nothing, so it asks for no caller and no tenant."""
    if not database_answers():
        raise ApiError(503, "La base de données ne répond pas.")
    return empty_reply(204)


patterns = [path(f"{service.removeprefix('/')}/status", service_status) for service in (*SERVICES, ACCESS_V2)]
