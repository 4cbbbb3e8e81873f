"""Takes API calls out of the pages' middleware: they meet no session, no CSRF check and no HTML error."""

import logging
from collections.abc import Callable
from contextlib import suppress

from django.core.exceptions import DisallowedHost, PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.urls import Resolver404, ResolverMatch, resolve

from vitamadmin.api.errors import ApiError, error_response
from vitamadmin.api.replies import REQUEST_ID
from vitamadmin.api.requests import SERVICES, header
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.core.query import QueryError

Handler = Callable[[HttpRequest], HttpResponseBase]
OVERRIDE = "X-Http-Method-Override"
# Without the version, so that a call to another one is told in JSON that there is no such route.
PREFIXES = tuple(service.removesuffix("v1") for service in SERVICES)
logger = logging.getLogger(__name__)


def gateway(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        if not request.path_info.startswith(PREFIXES):
            return get_response(request)
        request_id = new_guid(Kind.REQUEST)
        try:
            response = _dispatch(request)
        except Exception as error:
            response = error_response(_explained(error, request_id), getattr(request, "route_code", None))
        response.headers.setdefault(REQUEST_ID, request_id)
        if application := header(request, "X-Application-Id"):
            response["X-Application-Id"] = application
        # The body, the tenant and the caller all change what one address answers.
        response["Cache-Control"] = "no-store"
        response["Content-Security-Policy"] = "default-src 'none'; frame-ancestors 'none'"
        if not response.streaming:
            response["Content-Length"] = response.tell()
        return response

    return middleware


def _dispatch(request: HttpRequest) -> HttpResponseBase:
    request.get_host()
    if (override := header(request, OVERRIDE).upper()) and override != request.method:
        if (request.method, override) != ("POST", "GET"):
            raise ApiError(400, f"{OVERRIDE} n’accepte que GET, sur une requête POST.")
        request.method = override
    route = _route(request.path_info)
    response: HttpResponseBase = route.func(request, **route.kwargs)
    if response.status_code == 405:
        allowed = ", ".join(sorted(response["Allow"].split(", ")))
        advice = f" Un POST peut tenir lieu de GET avec l’en-tête {OVERRIDE}: GET." if "GET" in allowed else ""
        raise ApiError(405, f"Cette route n’accepte que {allowed}.{advice}", {"Allow": allowed})
    return response


def _route(path: str) -> ResolverMatch:
    # Vitam's clients often end a route with a slash.
    for spelling in (path, path.removesuffix("/")) if "\0" not in path else ():
        with suppress(Resolver404):
            return resolve(spelling)
    raise ApiError(404, f"La route {shortened(path, 200)} n’existe pas.")


def _explained(error: Exception, request_id: str) -> ApiError:
    if isinstance(error, ApiError):
        return error
    if isinstance(error, QueryError):
        return ApiError(400, str(error))
    if isinstance(error, PermissionDenied):
        return ApiError(401, str(error))
    if isinstance(error, DisallowedHost):
        return ApiError(400, "Le serveur ne répond pas sous ce nom (réglage VITAMADMIN_ALLOWED_HOSTS).")
    logger.exception("API request %s failed", request_id)
    return ApiError(500, f"Erreur technique. Son détail est dans le fichier errors.log du serveur, sous {request_id}.")
