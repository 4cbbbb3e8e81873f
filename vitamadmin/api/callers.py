"""The one place where a token becomes a context and an actor."""

from argparse import ArgumentTypeError
from typing import NoReturn

from vitamadmin.api.errors import ApiError
from vitamadmin.api.requests import ApiRequest, header
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.commands import tenant_number
from vitamadmin.tenants.contexts import find_context
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.tenants.security import log_security
from vitamadmin.tenants.tokens import find_token

_CHALLENGE = {"WWW-Authenticate": "Bearer"}
# For a good token that asks too much. Vitam answers 401 to that too, so only this tells the two apart.
_OUT_OF_SCOPE = {"WWW-Authenticate": 'Bearer error="insufficient_scope"'}


def admit(request: ApiRequest, permission: str) -> None:
    """Gives the request its context, tenant and actor, or refuses it."""
    scheme, _, secret = header(request, "Authorization").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise ApiError(401, "Il manque l’en-tête « Authorization: Bearer <jeton> ».", _CHALLENGE)
    token = find_token(secret.strip())
    if token is None or token.revoked:
        _refuse(request, "Ce jeton est inconnu ou révoqué.", token.beginning if token else "")
    tenant = _tenant(request)
    context = find_context(token.context)
    if context is None:
        _refuse(request, f"Le contexte {token.context} de ce jeton n’existe plus.", token.beginning)
    if not context.allows(permission):
        _refuse(request, f"Le contexte {context} n’a pas la permission {permission}.", token.beginning, _OUT_OF_SCOPE)
    request.context, request.tenant = context, tenant
    # The permission has decided what the caller may do; the role only confines it to this tenant.
    request.actor = Actor(
        f"{token.name} (API)",
        {tenant: Role.ADMINISTRATOR},
        context=context.identifier,
        application=header(request, "X-Application-Id"),
    )


def _tenant(request: ApiRequest) -> int:
    text = header(request, "X-Tenant-Id")
    if not text.removeprefix("-").isdecimal():
        raise ApiError(412, "L’en-tête X-Tenant-Id doit donner le numéro du tenant, un entier.")
    try:
        return Tenant.objects.get(number=tenant_number(text)).number
    except (ArgumentTypeError, Tenant.DoesNotExist):
        raise ApiError(401, f"Le tenant {text[:20]} n’existe pas.", _OUT_OF_SCOPE) from None


def _refuse(request: ApiRequest, cause: str, token: str, challenge: dict[str, str] = _CHALLENGE) -> NoReturn:
    address = request.META.get("REMOTE_ADDR")
    log_security("api_refused", token=token, address=address, route=request.path[:200], cause=cause)
    raise ApiError(401, cause, challenge)
