"""Keeps an account that its access contract restricts to the pages that honour it."""

from collections.abc import Callable
from typing import cast

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

from vitamadmin.core.clearance import Clearance
from vitamadmin.referentials.accounts import access_contract_of
from vitamadmin.web.access import TenantRequest, is_open_to, needs_tenant
from vitamadmin.web.errors import error_page

_HIDES = (
    "ne donne accès qu’à une partie des unités, et cette page ne permet pas d’en tenir compte. "
    "Les pages de votre menu vous restent ouvertes."
)


class ContractMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if hasattr(request, "tenant"):
            request = cast("TenantRequest", request)
            try:
                request.clearance, request.lockout = Clearance.of(access_contract_of(request)), ""
            except PermissionDenied as refusal:
                request.clearance, request.lockout = Clearance.closed(""), str(refusal)
        return self.get_response(request)

    def process_view(self, request: TenantRequest, view: Callable[..., object], *_: object) -> HttpResponse | None:
        if not hasattr(request, "tenant") or not needs_tenant(view) or is_open_to(request, view, request.method):
            return None
        if request.lockout:
            return error_page(request, 403, "Contrat d’accès inactif", request.lockout)
        limit = _HIDES if request.clearance.hides else "ne permet pas cette modification."
        explanation = f"Votre contrat d’accès ({request.clearance.contract}) {limit} Adressez-vous à un administrateur."
        return error_page(request, 403, "Page hors de votre contrat d’accès", explanation)
