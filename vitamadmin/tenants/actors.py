"""Who is acting. Every operation takes an actor and a tenant, and checks the one against the other."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from django.core.exceptions import PermissionDenied

from vitamadmin.core.clearance import Clearance
from vitamadmin.tenants.contexts import clearance_under
from vitamadmin.tenants.models import Role, User

_RANKS = {role: rank for rank, role in enumerate(Role)}


@dataclass(frozen=True, slots=True)
class Actor:
    # Written in the logbook as text, so that it outlives the account.
    name: str
    roles: Mapping[int, Role] = field(default_factory=dict)
    administers_platform: bool = False
    # For a call to the API: the caller's context, and its X-Application-Id.
    context: str = ""
    application: str = ""
    # By tenant: the access contract that an account is tied to, or that a call to the API names.
    access_contracts: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, user: User) -> "Actor":
        if user.is_superuser:
            return cls(user.username, administers_platform=True)
        held = list(user.memberships.values_list("tenant", "role", "access_contract"))
        contracts = {tenant: contract for tenant, _, contract in held if contract}
        return cls(user.username, {tenant: Role(role) for tenant, role, _ in held}, access_contracts=contracts)

    def role(self, tenant: int) -> Role | None:
        return Role.ADMINISTRATOR if self.administers_platform else self.roles.get(tenant)

    def can(self, tenant: int, role: Role) -> bool:
        held = self.role(tenant)
        return held is not None and _RANKS[held] >= _RANKS[role]

    def clearance(self, tenant: int) -> Clearance:
        return clearance_under(tenant, self.access_contracts.get(tenant, ""))

    def require(self, tenant: int, role: Role) -> None:
        if not self.can(tenant, role):
            raise PermissionDenied(f"Cette action demande le rôle « {role.label} » dans ce service d’archives.")


# Whoever can run a command can already read and write the store. Neither name can be that of an account.
OPERATOR = Actor("ligne de commande", administers_platform=True)
SYSTEM = Actor("tâche automatique", administers_platform=True)
