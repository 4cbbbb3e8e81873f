"""Answers `tenants.contexts` from the contexts, the security profiles and the contracts."""

from collections.abc import Collection

from vitamadmin.referentials import store
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ACTIVE, ADMIN_TENANT
from vitamadmin.referentials.usage import unit_facts
from vitamadmin.tenants.contexts import CallerContext, Grant


class StoredDirectory:
    def contexts(self, identifiers: Collection[str] | None = None) -> list[CallerContext]:
        found = store.records("contexts", ADMIN_TENANT, identifiers).values()
        profiles = store.records("securityprofiles", ADMIN_TENANT, {context["SecurityProfile"] for context in found})
        return [_context(context, profiles[context["SecurityProfile"]]) for context in found]

    def has_contracts(self, kind: str, tenant: int) -> bool:
        return store.has_any(kind, tenant)

    def access_contracts(self, tenant: int, identifiers: Collection[str] | None = None) -> dict[str, Json]:
        return store.records("accesscontracts", tenant, identifiers)

    def services(self, tenant: int) -> dict[str, str]:
        label = store.producer_labels(tenant)
        codes = {*store.names("agencies", tenant), *unit_facts().present_producers(tenant)}
        return {code: label(code) for code in codes if code}


def _context(context: Json, profile: Json) -> CallerContext:
    grants = {
        entry["tenant"]: Grant(frozenset(entry.get("AccessContracts", ())), frozenset(entry.get("IngestContracts", ())))
        for entry in context["Permissions"]
    }
    return CallerContext(
        context["Identifier"],
        context["Name"],
        permissions=None if profile["FullAccess"] else frozenset(profile.get("Permissions", ())),
        active=context["Status"] == ACTIVE,
        grants=grants if context["EnableControl"] else None,
    )
