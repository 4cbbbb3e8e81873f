"""The access contract that applies to someone who uses the pages."""

from django.core.exceptions import PermissionDenied

from vitamadmin.referentials import store
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ACTIVE
from vitamadmin.tenants.actors import Actor
from vitamadmin.web.access import TenantRequest


def access_contract_of(request: TenantRequest) -> Json | None:
    """None if the account is tied to none, and so sees everything. An inactive contract opens nothing."""
    return tied_contract(request.actor, request.tenant.number)


def tied_contract(actor: Actor, tenant: int) -> Json | None:
    if not (identifier := actor.access_contracts.get(tenant)):
        return None
    contract = store.find("accesscontracts", tenant, identifier)
    if contract is None or contract["Status"] != ACTIVE:
        raise PermissionDenied(f"Votre contrat d’accès ({identifier}) est inactif : voyez un administrateur.")
    return contract
