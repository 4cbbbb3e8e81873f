"""A producer by its name, where the referential of agencies has one."""

from collections.abc import Callable

from vitamadmin.referentials import store


def producer_labels(tenant: int) -> Callable[[str], str]:
    """One query, then « Name (code) » for any code."""
    names = store.names("agencies", tenant)
    return lambda code: f"{names[code]} ({code})" if names.get(code, code) != code else code
