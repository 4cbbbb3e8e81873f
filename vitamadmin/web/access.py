"""Who is asking, on which tenant, and whether they may."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.cache import patch_cache_control
from django_htmx.middleware import HtmxDetails

from vitamadmin.core.clearance import Clearance
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role, Tenant, User

SESSION_KEY = "tenant"
# In the environment of a job's request, which keeps to its tenant whatever the session has moved to.
CHOSEN_TENANT = "vitamadmin.tenant"
# The hidden field that says on which tenant a form was opened.
FORM_FIELD = "_tenant"

P = ParamSpec("P")
Marked = TypeVar("Marked")
View = TypeVar("View", bound=Callable[..., HttpResponseBase])


class TenantRequest(HttpRequest):
    """What a view receives, unless it is public or marked `any_tenant`."""

    user: User
    actor: Actor
    tenant: Tenant
    # All those on which the actor has a role.
    tenants: list[Tenant]
    htmx: HtmxDetails
    # What the account's access contract allows on that tenant; and, if it is inactive, the sentence that says so.
    clearance: Clearance
    lockout: str


def requires(
    role: Role,
) -> Callable[
    [Callable[Concatenate[TenantRequest, P], HttpResponseBase]], Callable[Concatenate[HttpRequest, P], HttpResponseBase]
]:
    """Guards a view with a role on the current tenant."""

    def guard(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
        @wraps(view)
        def guarded(request: TenantRequest, /, *args: Any, **kwargs: Any) -> HttpResponseBase:
            request.actor.require(request.tenant.number, role)
            return view(request, *args, **kwargs)

        guarded.role = role  # type: ignore[attr-defined]
        return guarded

    return guard


def any_tenant(view: View) -> View:
    """Marks a view about the account itself, which needs a login but no tenant."""
    view.any_tenant = True  # type: ignore[attr-defined]
    return view


def needs_tenant(view: object) -> bool:
    return getattr(view, "login_required", True) and not getattr(view, "any_tenant", False)


def honours_contract(view: Marked) -> Marked:
    """Marks a view, or a panel's function, that heeds `request.clearance`, and so is open to a restricted account."""
    view.honours_contract = True  # type: ignore[attr-defined]
    return view


def honours_contract_in_reading(view: Marked) -> Marked:
    """As `honours_contract`, for a view whose POST does not heed the contract, and so stays closed."""
    view.honours_contract_in_reading = True  # type: ignore[attr-defined]
    return view


def is_open_to(request: TenantRequest, view: object, method: str | None = "GET") -> bool:
    if not request.clearance.restricts:
        return True
    marked, is_reading = getattr(view, "view_class", view), method in ("GET", "HEAD")
    if getattr(marked, "honours_contract", False) or (is_reading and hasattr(marked, "honours_contract_in_reading")):
        return not request.lockout
    # A contract that limits changes, but hides nothing, leaves what any reader may see.
    in_admin = hasattr(view, "admin_site") or hasattr(view, "model_admin")
    reads = is_reading and not in_admin and getattr(view, "role", Role.READER) is Role.READER
    return reads and not request.clearance.hides


class TenantMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not request.user.is_authenticated:
            return self.get_response(request)
        _identify(cast("TenantRequest", request))
        response = self.get_response(request)
        # The same address shows other data on another tenant, or to another account.
        patch_cache_control(response, private=True, no_cache=True)
        return response

    def process_view(self, request: TenantRequest, view: Callable[..., object], *_: object) -> HttpResponse | None:
        if not needs_tenant(view):
            return None
        if not request.tenants:
            return render(request, "errors/no_role.html", status=403)
        opened_on = request.POST.get(FORM_FIELD)
        if opened_on is None or opened_on == str(request.tenant.number):
            return None
        origin = next((tenant for tenant in request.tenants if str(tenant.number) == opened_on), None)
        return render(request, "errors/other_tenant.html", {"origin": origin}, status=409)


def _identify(request: TenantRequest) -> None:
    request.actor = actor = Actor.of(request.user)
    tenants = Tenant.objects.all()
    request.tenants = list(tenants if actor.administers_platform else tenants.filter(number__in=list(actor.roles)))
    if request.tenants:
        chosen = request.META.get(CHOSEN_TENANT, request.session.get(SESSION_KEY))
        request.tenant = next((tenant for tenant in request.tenants if tenant.number == chosen), request.tenants[0])
