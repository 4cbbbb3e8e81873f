"""The accounts that answer for producers."""

from collections import defaultdict

from django.db.models import QuerySet

from vitamadmin.tenants.models import Membership, Role, User


def _accounts() -> QuerySet[User]:
    """An administrator of the platform has that role alone, whatever its memberships say."""
    return User.objects.filter(is_active=True, is_superuser=False)


def correspondents(tenant: int) -> dict[str, list[User]]:
    """By identifier of service. A service that has none is left out."""
    services = dict(Membership.objects.filter(tenant=tenant, role=Role.CORRESPONDENT).values_list("user", "services"))
    found = defaultdict(list)
    for account in _accounts().filter(id__in=list(services)):
        for service in services[account.id]:
            found[service].append(account)
    return dict(found)


def services_of(username: str, tenant: int) -> list[str]:
    """Empty for anyone but a correspondent."""
    account = _accounts().filter(username=username).first()
    held = account.memberships.filter(tenant=tenant, role=Role.CORRESPONDENT).first() if account else None
    return held.services if held else []
