"""What an empty store needs before any command can work."""

from collections.abc import Callable

from vitamadmin.storage.schema import migrate_if_needed
from vitamadmin.storage.transactions import database_errors
from vitamadmin.tenants.models import Tenant

FIRST_TENANTS = (0, 1)
# What an upgrade needs beyond its migrations. Each application adds its own, which does nothing once it is done.
UPGRADE_STEPS: list[Callable[[], None]] = []


def prepare_store() -> None:
    migrate_if_needed()
    create_first_tenants()
    finish_upgrade()


def finish_upgrade() -> None:
    for step in UPGRADE_STEPS:
        step()


def create_first_tenants() -> None:
    for number in FIRST_TENANTS:
        Tenant.objects.get_or_create(number=number)


def is_untouched(tenant: Tenant) -> bool:
    """Whether it is just as `create_first_tenants` made it."""
    blank = Tenant(number=tenant.number)
    return tenant.number in FIRST_TENANTS and all(
        field.value_from_object(tenant) == field.value_from_object(blank) for field in Tenant._meta.concrete_fields
    )


def database_answers() -> bool:
    try:
        Tenant.objects.exists()
    except database_errors():
        return False
    return True
