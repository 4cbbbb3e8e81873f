"""The routes of the rules referential."""

from collections.abc import Sequence
from operator import itemgetter

from django.conf import settings
from django.http import HttpResponseBase

from rules.documents import documents
from rules.domain.entries import ID
from rules.domain.faults import DELETE_USED_RULES
from rules.domain.rule import Category, Measurement
from rules.operations import IMPORT_RULES, Refusal, check_report, check_rules, import_rules, refusal_of, report_of
from rules.operations.reports import CSV, REPORT_FILE, faults_of
from vitamadmin.api import openapi, replies
from vitamadmin.api.errors import ApiError
from vitamadmin.api.logbook import get_operation
from vitamadmin.api.requests import ADMIN, ApiRequest, file_body, header, json_body
from vitamadmin.api.routes import Routes
from vitamadmin.api.schemas import INTEGER, TEXT, record
from vitamadmin.core.api_names import api_names
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.query import Json, answer, parse_projection, parse_search, projected
from vitamadmin.core.query.tree import OneOf, conjuncts
from vitamadmin.logbook.models import Operation

_STATUSES = {Refusal.INVALID: 400, Refusal.BELOW_MINIMUM: 409, Refusal.IN_PROGRESS: 403, None: 500}
_RULE = record(
    {
        **dict.fromkeys(("#id", ID, "RuleValue", "RuleDescription", "CreationDate", "UpdateDate"), TEXT),
        "RuleType": {"enum": list(Category)},
        "RuleDuration": TEXT | {"description": "Un entier, ou unlimited. Absent d’un gel sans durée."},
        "RuleMeasurement": {"enum": list(Measurement)},
        "#tenant": INTEGER,
        "#version": INTEGER,
    }
)
_EXAMPLES: dict[str, Json] = {
    "Les DUA, de la plus longue à la plus courte": {
        "$query": {"$eq": {"RuleType": "AppraisalRule"}},
        "$filter": {"$limit": 20, "$orderby": {"RuleDuration": -1}},
        "$projection": {},
    },
    "Tout le référentiel": {"$query": {}, "$projection": {}},
}
_TABLE = openapi.file_request("Le référentiel entier, en CSV, XLSX, XLS, ODS ou JSON.")
routes = Routes("Règles de gestion", {"Rule": _RULE})


@routes.add(
    "POST",
    f"{ADMIN}/rules",
    "rules:create",
    "Importer le référentiel",
    description="Le fichier remplace le référentiel. La réponse attend la fin ; X-Request-Id mène au rapport.",
    body=_TABLE,
    headers=[openapi.FILENAME],
    replies={
        201: {"description": "Le référentiel est importé, avec ou sans avertissement."},
        400: openapi.error("Le fichier est refusé, et rien n’a changé."),
        403: openapi.error("Un autre import est en cours."),
        409: openapi.error("Une durée est inférieure au minimum du tenant."),
    },
)
def import_referential(request: ApiRequest) -> HttpResponseBase:
    with file_body(request, "table_bytes") as file:
        operation = import_rules(request.actor, request.tenant, file, filename=header(request, "X-Filename"))
    if not operation.outcome.succeeded:
        raise replies.refusal(operation, _STATUSES[refusal_of(operation)], _cause(operation))
    return replies.created_reply(operation)


def _cause(operation: Operation) -> str:
    causes = [f"{operation.message}.", operation.result.get("cause", "")]
    if refusal_of(operation) in (Refusal.INVALID, Refusal.BELOW_MINIMUM):
        if faults := faults_of(operation):
            first = faults[0].errors[0]
            causes.append(f"{counted(len(faults), 'ligne')} en erreur. Ligne {faults[0].line} : {first.fix}")
        if report_of(operation)["usedDeletedRules"]:
            causes.append(f"{DELETE_USED_RULES}.")
        causes.append(f"Le rapport est à {ADMIN}/rulesreport/{operation.id}")
    return " ".join(filter(None, causes))


@routes.add(
    "POST",
    f"{ADMIN}/rulesfilecheck",
    "rulesfile:check",
    "Contrôler un fichier sans l’importer",
    description="Rien n’est enregistré ni journalisé.",
    body=_TABLE,
    replies={
        200: openapi.file("Le rapport JSON d’un import qui réussirait."),
        400: openapi.file("Le rapport JSON d’un import qui serait refusé."),
    },
)
def check_referential(request: ApiRequest) -> HttpResponseBase:
    with file_body(request, "table_bytes") as file:
        assessment = check_rules(request.actor, request.tenant, file)
    status = 200 if assessment.plan.status.succeeded else 400
    return replies.json_file_reply(check_report(assessment), "rapport.json", status)


@routes.add(
    "GET",
    f"{ADMIN}/rules",
    "rules:read",
    "Chercher des règles",
    body=openapi.json_request("Search", _EXAMPLES, required=False),
    replies={200: openapi.results("Rule", "Une page de règles, par RuleId croissant sauf autre tri.")},
)
def search_rules(request: ApiRequest) -> HttpResponseBase:
    query = json_body(request, {"$query": {}})
    select = parse_search(query, settings.LIMITS)
    named = (part.texts for part in conjuncts(select.condition) if isinstance(part, OneOf) and part.field == ID)
    page = answer(select, _rules(request.tenant, next(named, None)))
    return replies.page_reply(select, page.total, page.results, query)


@routes.add(
    "GET",
    f"{ADMIN}/rules/{{path:rule_id}}",
    "rules:id:read",
    "Lire une règle",
    replies={200: openapi.results("Rule", "La règle."), 404: openapi.error("Aucune règle n’a ce RuleId.")},
)
def read_rule(request: ApiRequest, rule_id: str) -> HttpResponseBase:
    query = json_body(request, {})
    projection = parse_projection(query)
    if not (found := _rules(request.tenant, [rule_id])):
        raise ApiError(404, f"Le tenant {request.tenant} n’a pas de règle « {shortened(rule_id)} ».")
    return replies.one_reply(projected(found[0], projection), query)


def _rules(tenant: int, rule_ids: Sequence[str] | None) -> list[Json]:
    return sorted(map(api_names, documents(tenant, rule_ids)), key=itemgetter(ID))


@routes.add(
    "GET",
    f"{ADMIN}/rulesreport/{{operation_id}}",
    "rulesreport:id:read",
    "Télécharger le rapport d’un import",
    replies={200: openapi.file("Le rapport JSON."), 404: openapi.error("Aucun import terminé n’a cet identifiant.")},
)
def download_report(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    """Vitam serves the reports of agencies and formats here too."""
    operation = get_operation(request, operation_id)
    if operation.ended and REPORT_FILE in operation.files and operation.events[0]["evTypeProc"] == IMPORT_RULES.family:
        return replies.stored_file_reply(operation, REPORT_FILE, f"{operation.id}.json")
    return replies.json_file_reply(report_of(_import(request, operation_id)), f"{operation.id}.json")


@routes.add(
    "GET",
    f"{ADMIN}/rulesreferential/{{operation_id}}",
    "rulesreferential:id:read",
    "Télécharger le fichier d’un import réussi",
    replies={200: openapi.file("Le CSV importé."), 404: openapi.error("Aucun import réussi n’a cet identifiant.")},
)
def download_referential(request: ApiRequest, operation_id: str) -> HttpResponseBase:
    operation = _import(request, operation_id)
    return replies.stored_file_reply(operation, CSV, f"{operation.id}.csv")


def _import(request: ApiRequest, operation_id: str) -> Operation:
    operation = get_operation(request, operation_id)
    if operation.workflow != IMPORT_RULES.code or not operation.ended:
        raise ApiError(404, f"L’opération {operation.id} n’est pas un import de règles terminé.")
    return operation
