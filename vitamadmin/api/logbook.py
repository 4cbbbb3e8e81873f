"""The logbook's routes."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpResponseBase

from vitamadmin.api import openapi
from vitamadmin.api.callers import may_see_every_unit
from vitamadmin.api.errors import ApiError, RouteCode
from vitamadmin.api.replies import one_reply, page_reply
from vitamadmin.api.requests import ACCESS, ApiRequest, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import INTEGER, TEXT, list_of, record, ref
from vitamadmin.api.slow_calls import taking_turns
from vitamadmin.core.api_names import api_names
from vitamadmin.core.batches import batches
from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.core.query import Json, Page, Select, first_page, matcher, parse_projection, parse_search, projected
from vitamadmin.core.query.tree import EVERYTHING, Condition, OneOf, Within, conjuncts
from vitamadmin.logbook import events, leases
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among

# SQLite refuses a statement of 1,000 conditions. The evaluator judges them all anyway.
_MOST_FILTERS = 20
_COLUMNS = {"#id": "id", "evId": "id", "evIdProc": "id", "evIdReq": "request", "evType": "workflow"}
_NO_DETAILS = dict.fromkeys(("evDetData", "obId", "obIdIn", "obIdReq"))
_FROM_A_FILE = ("INGEST", "MASTERDATA")
Renderer = Callable[[Operation], Json]
_EVENT = {
    **dict.fromkeys(("evId", "evType", "evTypeProc", "evDateTime", "evIdProc", "outDetail", "outMessg"), TEXT),
    "outcome": {"enum": list(Status)},
    "evDetData": {"type": ["string", "null"], "description": "Du JSON, sous forme de texte."},
}
_OPERATION = record(
    {"#id": TEXT, "#tenant": INTEGER, **_EVENT, "events": list_of(ref("Event"))},
    description="Son outcome reste STARTED. Elle est finie quand son dernier événement a son evType, et dit son issue.",
)
_EXAMPLES: dict[str, Json] = {
    "Les derniers imports de règles": {
        "$query": {"$eq": {"evType": "STP_IMPORT_RULES"}},
        "$filter": {"$limit": 10, "$orderby": {"evDateTime": -1}},
        "$projection": {},
    },
    "Les échecs": {"$query": {"$in": {"events.outcome": ["KO", "FATAL"]}}, "$projection": {}},
}
routes = Routes("Journal des opérations", {"Operation": _OPERATION, "Event": record(_EVENT)})


@routes.add(
    "GET",
    f"{ACCESS}/logbookoperations",
    "logbookoperations:read",
    "Chercher des opérations",
    description="La requête porte sur tous les événements, mais la réponse ne donne que les deux derniers.",
    body=openapi.json_request("Search", _EXAMPLES, required=False),
    replies={200: openapi.results("Operation", "Une page d’opérations, les plus anciennes d’abord.")},
    code=RouteCode.OPERATIONS,
)
def search_operations(request: ApiRequest) -> HttpResponseBase:
    query = json_body(request, {"$query": {}})
    select = parse_search(query, settings.LIMITS)
    leases.close_abandoned()
    render = _renderer(request)
    with taking_turns(request):
        page = _search(request.tenant, select, render)
        abridged = (found | {"events": found["events"][-2:]} for _, found in _documents(page.results, render))
        return page_reply(select, page.total, (projected(found, select.projection) for found in abridged), query)


@routes.add(
    "GET",
    f"{ACCESS}/logbookoperations/{{operation_id}}",
    "logbookoperations:id:read",
    "Lire une opération",
    body=openapi.READ,
    replies={
        200: openapi.results("Operation", "L’opération et tous ses événements."),
        404: openapi.error("Ce tenant n’a pas cette opération."),
    },
    code=RouteCode.OPERATION,
)
def read_operation(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    query = json_body(request, {})
    projection = parse_projection(query)
    document = _renderer(request)(get_operation(request, operation_id))
    return one_reply(projected(document, projection), query)


def get_operation(request: ApiRequest, operation_id: str) -> Operation:
    """The tenant's operation, or 404. One whose process has died is closed first, so that nobody waits for ever."""
    operation = Operation.objects.filter(id=operation_id, tenant=request.tenant).first()
    if operation is None:
        raise ApiError(404, f"Le tenant {request.tenant} n’a pas d’opération « {shortened(operation_id)} ».")
    leases.confirm(operation)
    return operation


def _search(tenant: int, select: Select, render: Renderer) -> Page[str]:
    candidates = _narrowed(Operation.objects.filter(tenant=tenant), select.condition)
    ids = [guid for _, guid in sorted(read_rows(candidates, ["started", "id"]))]
    if select.condition == EVERYTHING and not select.order:
        return Page(len(ids), ids[select.offset : select.offset + select.limit])
    matches = matcher(select.condition)
    return first_page(select, (pair for pair in _documents(ids, render) if matches(pair[1])))


def _narrowed(operations: QuerySet[Operation], condition: Condition) -> QuerySet[Operation]:
    """Never fewer than those that match."""
    for part in islice(conjuncts(condition), _MOST_FILTERS):
        if isinstance(part, OneOf) and part.field in _COLUMNS:
            operations = operations.filter(Among(_COLUMNS[part.field], part.texts))
        elif isinstance(part, Within) and part.field == "evDateTime":
            for bound in part.bounds:
                if bound.instant:
                    operations = operations.filter(**{f"started__{'gte' if bound.is_lower else 'lte'}": bound.instant})
    return operations


def _renderer(request: ApiRequest) -> Renderer:
    """A caller from whom units are hidden gets no field that may name or count any, except about its own files."""
    sees_all = may_see_every_unit(request)

    def render(operation: Operation) -> Json:
        document = api_names(events.document(operation))
        if sees_all or (operation.context == request.context.identifier and document["evTypeProc"] in _FROM_A_FILE):
            return document
        return document | _NO_DETAILS | {"events": [event | _NO_DETAILS for event in document["events"]]}

    return render


def _documents(ids: Iterable[str], render: Renderer) -> Iterator[tuple[str, Json]]:
    for batch in batches(ids, 200):
        found = {operation.id: operation for operation in Operation.objects.filter(Among("id", batch))}
        yield from ((guid, render(found[guid])) for guid in batch)
