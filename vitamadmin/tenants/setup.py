"""What an empty store needs before any command can work."""

from vitamadmin.storage.schema import migrate_if_needed
from vitamadmin.tenants.models import Tenant

FIRST_TENANTS = (0, 1)


def prepare_store() -> None:
    migrate_if_needed()
    create_first_tenants()


def create_first_tenants() -> None:
    for number in FIRST_TENANTS:
        Tenant.objects.get_or_create(number=number)
