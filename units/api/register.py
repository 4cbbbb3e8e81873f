"""The routes of the accession register."""

from collections.abc import Iterable

from django.conf import settings
from django.http import HttpResponseBase

from units.api.access import visibility_of
from units.domain.register import COUNTERS, EVENT_KINDS
from units.models.register import AccessionQuerySet
from units.register.accessions import summaries_of, visible_accessions
from vitamadmin.api import openapi
from vitamadmin.api.callers import ACCESS_CONTRACT, named_access_contract, refuse_for_contract
from vitamadmin.api.replies import page_reply
from vitamadmin.api.requests import ADMIN, ApiRequest, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import INTEGER, TEXT, list_of, record
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.query import Json, answer, parse_search
from vitamadmin.core.quoting import quoted

_COUNTS = dict.fromkeys(COUNTERS, record(dict.fromkeys(("ingested", "deleted", "remained"), INTEGER)))
_DETAIL = {
    **dict.fromkeys(("#id", "OriginatingAgency", "SubmissionAgency", "Opi", "Opc", "StartDate", "LastUpdate"), TEXT),
    "Status": {"enum": ["STORED_AND_COMPLETED", "STORED_AND_UPDATED", "UNSTORED"]},
    "Events": list_of(record({"Opc": TEXT, "OpType": {"enum": list(EVENT_KINDS)}, "Units": INTEGER})),
}
_SCHEMAS = {
    "RegisterSummary": record({"OriginatingAgency": TEXT, "CreationDate": TEXT, **_COUNTS}),
    "RegisterDetail": record(_DETAIL | _COUNTS),
}
_BODY = openapi.json_request("Search", {"Tout": {"$query": {}, "$projection": {}}}, required=False)
_HEADERS = [openapi.request_header(ACCESS_CONTRACT, "Obligatoire dès que le tenant a un contrat d’accès.")]
_DETAILS = {200: openapi.results("RegisterDetail", "Une entrée par chargement et par producteur, par date.")}
routes = Routes("Registre des fonds", _SCHEMAS)


@routes.add(
    "GET",
    f"{ADMIN}/accessionregisters",
    "accessionregisters:read",
    "Chercher dans le registre, par producteur",
    body=_BODY,
    headers=_HEADERS,
    replies={200: openapi.results("RegisterSummary", "La somme des entrées de chaque producteur.")},
)
def search_register_summaries(request: ApiRequest) -> HttpResponseBase:
    return _page(request, (summary.document(request.tenant) for summary in summaries_of(_accessions(request))))


@routes.add(
    "GET",
    f"{ADMIN}/accessionregisterdetails",
    "accessionregisterdetails:read",
    "Chercher des entrées du registre",
    body=_BODY,
    headers=_HEADERS,
    replies=_DETAILS,
)
def search_register_details(request: ApiRequest) -> HttpResponseBase:
    return _page(request, (accession.document() for accession in _accessions(request).iterator()))


@routes.add(
    "GET",
    f"{ADMIN}/accessionregisters/{{path:agency_id}}/accessionregisterdetails",
    "accessionregisters:id:accessionregisterdetails:read",
    "Chercher des entrées d’un producteur",
    body=_BODY,
    headers=_HEADERS,
    replies=_DETAILS,
)
def search_register_details_of_agency(request: ApiRequest, agency_id: str) -> HttpResponseBase:
    accessions = _accessions(request, agency_id)
    if request.clearance.agencies is not None and agency_id not in request.clearance.agencies:
        refuse_for_contract(request, f"ne donne pas accès au service producteur {quoted(agency_id)}")
    return _page(request, (accession.document() for accession in accessions.iterator()))


def _accessions(request: ApiRequest, agency: str | None = None) -> AccessionQuerySet:
    request.clearance = Clearance.of(named_access_contract(request))
    return visible_accessions(visibility_of(request), agency).oldest_first()


def _page(request: ApiRequest, documents: Iterable[Json]) -> HttpResponseBase:
    query = json_body(request, {"$query": {}})
    select = parse_search(query, settings.LIMITS)
    page = answer(select, documents)
    return page_reply(select, page.total, page.results, query)
