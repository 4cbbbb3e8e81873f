"""What each route does, for any referential."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.http import HttpResponseBase

from vitamadmin.api import replies
from vitamadmin.api.errors import ApiError
from vitamadmin.api.requests import ApiRequest, file_body, header, json_body
from vitamadmin.core.api_names import api_names
from vitamadmin.core.outcomes import Status
from vitamadmin.core.query import answer, parse_projection, parse_search, projected
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.faults import Unreadable
from vitamadmin.referentials.domain.fields import Json, quoted
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.reports import cause_of, report_of
from vitamadmin.referentials.domain.updating import changes_of


def import_records(request: ApiRequest, kind: ReferentialKind) -> HttpResponseBase:
    with file_body(request, kind.limit) as file, refusing_unreadable():
        filename = header(request, "X-Filename")
        operation = operations.import_file(request.actor, request.tenant, kind, file.read(), filename=filename)
    return replies.created_reply(succeeded(operation))


def check_records(request: ApiRequest, kind: ReferentialKind) -> HttpResponseBase:
    with file_body(request, kind.limit) as file, refusing_unreadable():
        plan = operations.check_file(request.actor, request.tenant, kind, file.read()).plan
    return replies.json_file_reply(report_of(kind, plan), "rapport.json", 400 if plan.faults else 200)


def search_records(request: ApiRequest, kind: ReferentialKind) -> HttpResponseBase:
    query = json_body(request, {"$query": {}})
    select = parse_search(query, settings.LIMITS)
    page = answer(select, list(map(api_names, store.documents(kind.name, request.tenant))))
    return replies.page_reply(select, page.total, page.results, query)


def read_record(request: ApiRequest, kind: ReferentialKind, identifier: str) -> HttpResponseBase:
    query = json_body(request, {})
    projection = parse_projection(query)
    return replies.one_reply(projected(get_document(request, kind, identifier), projection), query)


def update_record(request: ApiRequest, kind: ReferentialKind, identifier: str) -> HttpResponseBase:
    operations.writing_tenant(request.actor, request.tenant, kind)
    with refusing_unreadable():
        changes = changes_of(json_body(request))
    get_document(request, kind, identifier)
    operation = succeeded(operations.update_record(request.actor, request.tenant, kind, identifier, changes))
    response = replies.one_reply(get_document(request, kind, identifier))
    response[replies.REQUEST_ID] = operation.id
    return response


def get_document(request: ApiRequest, kind: ReferentialKind, identifier: str) -> Json:
    if not (found := store.documents(kind.name, request.tenant, [identifier])):
        code = " (CONTRACT_NOT_FOUND)" if kind.name.endswith("contracts") else ""
        raise ApiError(404, f"Aucun {kind.singular} n’a l’identifiant {quoted(identifier)}{code}.")
    return api_names(found[0])


def succeeded(operation: Operation) -> Operation:
    if not operation.outcome.succeeded:
        cause = f"{operation.message}. {operation.result.get('cause', '')}".strip()
        raise replies.refusal(operation, 400 if operation.outcome is Status.KO else 500, cause)
    return operation


@contextmanager
def refusing_unreadable() -> Iterator[None]:
    try:
        yield
    except Unreadable as refusal:
        raise ApiError(400, cause_of(refusal.faults)) from None
