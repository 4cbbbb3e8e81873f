"""The applications that may call the API, which Vitam calls contexts."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Context:
    identifier: str
    name: str
    # Vitam's names of the routes that it may call. None is full access.
    permissions: frozenset[str] | None = None

    def __str__(self) -> str:
        return f"{self.name} ({self.identifier})"

    def allows(self, permission: str) -> bool:
        return self.permissions is None or permission in self.permissions


ADMIN_CONTEXT = Context("CT-000001", "admin-context")


def contexts() -> list[Context]:
    return [ADMIN_CONTEXT]


def find_context(reference: str) -> Context | None:
    """By identifier or by name."""
    return next((context for context in contexts() if reference in (context.identifier, context.name)), None)
