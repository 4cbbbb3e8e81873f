"""The roles that groups give. A role given by hand always wins, and an access contract is never lifted."""

from collections.abc import Collection, Iterable

from vitamadmin.oidc.configuration import GROUP_ROLES, GroupGrant
from vitamadmin.oidc.models import Identity
from vitamadmin.tenants.models import Membership

# By tenant, the new role. An empty one was withdrawn.
RoleChanges = dict[int, str]


def roles_from(groups: Collection[str], grants: Iterable[GroupGrant]) -> dict[int, str]:
    """By tenant, the highest that these groups give."""
    lowest_first = sorted(grants, key=lambda grant: GROUP_ROLES.index(grant.role))
    return {grant.tenant: grant.role for grant in lowest_first if grant.group in groups}


def set_group_roles(identity: Identity, roles: dict[int, str]) -> RoleChanges:
    """Replaces those that groups gave before. Call it in a transaction."""
    held = {membership.tenant_id: membership for membership in Membership.objects.filter(user=identity.user_id)}
    given_before, identity.group_roles = identity.group_roles, {}
    changes: RoleChanges = {}
    for tenant in sorted(held.keys() | roles.keys()):
        key, membership, role = str(tenant), held.get(tenant), roles.get(tenant, "")
        if membership is None:
            contract = identity.kept_contracts.get(key, "")
            Membership.objects.create(user_id=identity.user_id, tenant_id=tenant, role=role, access_contract=contract)
            changes[tenant] = role
        elif membership.role != given_before.get(key):
            # Given, or changed, by hand.
            continue
        elif not role:
            membership.delete()
            changes[tenant] = role
        elif role != membership.role:
            Membership.objects.filter(id=membership.id).update(role=role)
            changes[tenant] = role
        if role:
            identity.group_roles[key] = role
    identity.save(update_fields=["group_roles"])
    return changes
