"""Keeps a correspondent to the pages that name that role, whatever the others check."""

from collections.abc import Callable

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, needs_tenant


class CorrespondentMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: TenantRequest, view: Callable[..., object], *_: object) -> HttpResponse | None:
        if not needs_tenant(view) or request.actor.role(request.tenant.number) is not Role.CORRESPONDENT:
            return None
        if request.path == reverse("home"):
            return redirect("agreement:answers")
        if getattr(view, "role", None) is not Role.CORRESPONDENT:
            raise PermissionDenied("Votre compte sert seulement à répondre aux propositions du service d’archives.")
        return None
