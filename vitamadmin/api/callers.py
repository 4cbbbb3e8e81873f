"""The one place where a caller becomes a context and an actor."""

from argparse import ArgumentTypeError
from dataclasses import replace
from typing import Any, NoReturn

from vitamadmin.api.credentials import identify, refusal
from vitamadmin.api.errors import ApiError
from vitamadmin.api.requests import ACCESS, ACCESS_V2, INGEST, ApiRequest, header
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.french import shortened
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.commands import tenant_number
from vitamadmin.tenants.contexts import directory, get_context
from vitamadmin.tenants.models import Role, Tenant

ACCESS_CONTRACT = "X-Access-Contract-Id"
# For a known caller that asks too much. Vitam answers 401 to that too, so only this tells the two apart.
_OUT_OF_SCOPE = {"WWW-Authenticate": 'Bearer error="insufficient_scope"'}


def admit(request: ApiRequest, permission: str) -> None:
    """Gives the request its context, tenant, actor and access contract, or refuses it."""
    caller = identify(request)
    tenant = _tenant(request)
    context = get_context(caller.context)
    if context is None:
        raise refusal(request, f"Le contexte {caller.context} de cet appelant n’existe plus.")
    if not context.active:
        raise refusal(request, f"Le contexte {context} est inactif.", _OUT_OF_SCOPE)
    if context.grants is not None and tenant not in context.grants:
        raise refusal(request, f"Le contexte {context} n’a pas accès au tenant {tenant}.", _OUT_OF_SCOPE)
    if not context.allows(permission):
        raise refusal(request, f"Le contexte {context} n’a pas la permission {permission}.", _OUT_OF_SCOPE)
    request.context, request.tenant = context, tenant
    # The permission has decided what the caller may do; the role only confines it to this tenant.
    request.actor = Actor(
        f"{caller.name} (API)",
        {tenant: Role.ADMINISTRATOR},
        context=context.identifier,
        application=header(request, "X-Application-Id"),
    )
    request.access_contract = None
    if request.path_info.startswith(INGEST):
        _require_ingest_contract(request)
    # A unit's life cycle tells of the unit, so only the logbook of operations is read without a contract.
    elif request.path_info.startswith((ACCESS, ACCESS_V2)) and not permission.startswith("logbookoperations:"):
        request.access_contract = named_access_contract(request)
    if request.access_contract:
        request.actor = replace(request.actor, access_contracts={tenant: request.access_contract["Identifier"]})


def named_access_contract(request: ApiRequest) -> dict[str, Any] | None:
    """The contract that the call names, or a refusal. None as long as the tenant has no access contract."""
    tenant, context, identifier = request.tenant, request.context, header(request, ACCESS_CONTRACT)
    contract = directory().access_contracts(tenant, [identifier]).get(identifier)
    if contract is None and not directory().has_contracts("accesscontracts", tenant):
        return None
    if not identifier:
        cause = f"Le tenant {tenant} a des contrats d’accès : nommez-en un dans l’en-tête {ACCESS_CONTRACT}."
    elif context.grants is not None and identifier not in context.grants[tenant].access_contracts:
        cause = f"Le contexte {context} n’a pas le contrat d’accès « {shortened(identifier)} » sur le tenant {tenant}."
    elif contract is None:
        cause = f"Le tenant {tenant} n’a pas de contrat d’accès « {shortened(identifier)} »."
    elif contract["Status"] != "ACTIVE":
        cause = f"Le contrat d’accès « {identifier} » est inactif."
    else:
        return contract
    raise refusal(request, cause, _OUT_OF_SCOPE)


def may_see_every_unit(request: ApiRequest) -> bool:
    """For a route that needs no contract: by the one that the call names, or else by any that its context has."""
    tenant, grants, named = request.tenant, request.context.grants, header(request, ACCESS_CONTRACT)
    if (grants is None and not named) or not directory().has_contracts("accesscontracts", tenant):
        return True
    usable = [named] if grants is None else [name for name in grants[tenant].access_contracts if named in ("", name)]
    contracts = directory().access_contracts(tenant, usable).values()
    return any(contract["Status"] == "ACTIVE" and not Clearance.of(contract).hides for contract in contracts)


def require_every_unit(request: ApiRequest) -> None:
    if not may_see_every_unit(request):
        cause = "Ce rapport nomme des unités : il demande un contrat d’accès qui n’en cache aucune."
        raise refusal(request, cause, _OUT_OF_SCOPE)


def refuse_for_contract(request: ApiRequest, limit: str) -> NoReturn:
    cause = f"Le contrat d’accès « {request.clearance.contract} » {limit}."
    raise refusal(request, cause, _OUT_OF_SCOPE)


def _require_ingest_contract(request: ApiRequest) -> None:
    """Which one is for the load to check, once it has read the manifest."""
    tenant, grants = request.tenant, request.context.grants
    if (
        grants is not None
        and not grants[tenant].ingest_contracts
        and directory().has_contracts("ingestcontracts", tenant)
    ):
        cause = f"Le contexte {request.context} n’a aucun contrat d’entrée sur le tenant {tenant}."
        raise refusal(request, cause, _OUT_OF_SCOPE)


def _tenant(request: ApiRequest) -> int:
    text = header(request, "X-Tenant-Id")
    if not text.removeprefix("-").isdecimal():
        raise ApiError(412, "L’en-tête X-Tenant-Id doit donner le numéro du tenant, un entier.")
    try:
        return Tenant.objects.get(number=tenant_number(text)).number
    except (ArgumentTypeError, Tenant.DoesNotExist):
        raise ApiError(401, f"Le tenant {text[:20]} n’existe pas.", _OUT_OF_SCOPE) from None
