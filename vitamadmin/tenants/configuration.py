"""Creating and changing a tenant, from the command line or the admin site."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied, ValidationError

from vitamadmin.core.french import counted, enumeration, number, shortened
from vitamadmin.core.rule_types import RULE_TYPES
from vitamadmin.storage.transactions import atomic, retried
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.tenants.security import log_security

# Taken by every change to a tenant or an account.
TURN = "administration"
UNITS = {"year": ("an", "ans"), "month": ("mois", "mois"), "day": ("jour", "jours")}
# No rule may last longer, so a higher minimum would refuse them all.
_LONGEST = {"year": 999, "month": 11_988, "day": 359_640}
_FORM = re.compile(r"\s*([0-9]{1,9})\s*(year|month|day)s?\s*", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, slots=True)
class Minimum:
    amount: int
    unit: str

    def __post_init__(self) -> None:
        longest = _LONGEST[self.unit]
        if not 0 <= self.amount <= longest:
            raise ValidationError(f"Une durée minimale va de 0 à {number(longest)} {UNITS[self.unit][1]}.")

    @classmethod
    def parse(cls, text: str) -> "Minimum":
        if not (match := _FORM.fullmatch(text)):
            raise ValidationError(
                f"« {shortened(text)} » n’est pas une durée minimale : écrivez un entier suivi de year, month ou day."
            )
        return cls(int(match[1]), match[2].lower())

    def __str__(self) -> str:
        return f"{self.amount} {self.unit}"

    @property
    def label(self) -> str:
        return counted(self.amount, *UNITS[self.unit])


def check_rule_type(name: str) -> str:
    if name not in RULE_TYPES:
        known = enumeration(list(RULE_TYPES), "ou")
        raise ValidationError(f"« {shortened(name)} » n’est pas un type de règle : choisissez {known}.")
    return name


def configure(
    actor: Actor,
    tenant_number: int,
    *,
    name: str | None = None,
    identifiers: str | None = None,
    minimums: Mapping[str, Minimum | None] | None = None,
    protects_api_disposal: bool | None = None,
    asks_agreement: bool | None = None,
    archive_service: str | None = None,
    archive_service_id: str | None = None,
) -> Tenant:
    """Creates the tenant if need be. What is not given stays as it is; a minimum given as None is removed."""
    actor.require(tenant_number, Role.ADMINISTRATOR)

    def write() -> tuple[Tenant, dict[str, object] | None]:
        """Gives the tenant, and its former settings if it had any."""
        with atomic():
            stored = Tenant.objects.filter(number=tenant_number).first()
            if (minimums or not stored) and not actor.administers_platform:
                raise PermissionDenied("Seul un administrateur de la plateforme crée un tenant ou change ses minimums.")
            tenant = stored or Tenant(number=tenant_number)
            before = _settings(tenant)
            tenant.name = tenant.name if name is None else name.strip()
            tenant.identifiers = identifiers or tenant.identifiers
            if protects_api_disposal is not None:
                tenant.protects_api_disposal = protects_api_disposal
            if asks_agreement is not None:
                tenant.asks_agreement = asks_agreement
            if archive_service is not None:
                tenant.archive_service = archive_service.strip()
            if archive_service_id is not None:
                tenant.archive_service_id = archive_service_id.strip()
            merged = tenant.minimums | {check_rule_type(kind): minimum for kind, minimum in (minimums or {}).items()}
            tenant.minimums = {kind: str(minimum) for kind, minimum in merged.items() if minimum}
            tenant.clean_fields(exclude=["minimums"])
            tenant.save(force_insert=not stored)
        return tenant, before if stored else None

    with exclusively(TURN):
        tenant, before = retried(write)
    after = _settings(tenant)
    if before is None:
        log_security("tenant_created", by=actor.name, tenant=tenant_number, after=after)
    elif after != before:
        log_security("tenant_changed", by=actor.name, tenant=tenant_number, before=before, after=after)
    return tenant


def described_minimums(tenant: Tenant) -> list[str]:
    return [
        f"{label} : {Minimum.parse(tenant.minimums[kind]).label}"
        for kind, label in RULE_TYPES.items()
        if kind in tenant.minimums
    ]


def _settings(tenant: Tenant) -> dict[str, object]:
    names = ("name", "identifiers", "minimums", "protects_api_disposal", "asks_agreement")
    return {name: getattr(tenant, name) for name in (*names, "archive_service", "archive_service_id")}
