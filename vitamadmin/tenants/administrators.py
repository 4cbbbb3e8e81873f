"""A tenant's administrators cannot leave it without one who can open the admin site."""

from collections.abc import Container

from vitamadmin.tenants.contexts import clearance_under
from vitamadmin.tenants.models import Membership, Role, User


def has_administrator(tenant: int, *, restricting: Container[str] = ()) -> bool:
    """An active one, whom no access contract restricts. `restricting` are contracts that are about to do so."""
    held = Membership.objects.filter(tenant=tenant, role=Role.ADMINISTRATOR)
    contracts = dict(held.values_list("user", "access_contract"))

    def is_restricted(account: User) -> bool:
        contract = contracts[account.id]
        if account.is_superuser:
            return False
        return contract in restricting or clearance_under(tenant, contract).restricts

    return not all(map(is_restricted, User.objects.filter(id__in=list(contracts), is_active=True)))
