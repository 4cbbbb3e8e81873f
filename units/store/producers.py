"""A producer by its name, where the referential of agencies has one."""

from collections.abc import Callable

from vitamadmin.referentials import store


def producer_labels(tenant: int) -> Callable[[str], str]:
    """One query, then « Name (code) » for any code."""
    labels = {code: f"{name} ({code})" for code, name in store.names("agencies", tenant).items() if name != code}
    return lambda code: labels.get(code, code)
