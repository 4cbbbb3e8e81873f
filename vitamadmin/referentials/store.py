"""Reading the referentials. `kind` is a name such as "agencies"; a platform-wide one is the same from any tenant."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import orjson
from django.conf import settings
from django.db.models import QuerySet

from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.referentials.domain.fields import TENANTS, UNITS, Json
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.models import PLATFORM, Record
from vitamadmin.referentials.usage import unit_facts
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.tenants.models import Tenant


class StoredRecord(NamedTuple):
    # Empty for a built-in record, which has no row.
    guid: str
    version: int
    record: Json


def scope(kind: str, tenant: int) -> int:
    return PLATFORM if kind in KINDS and KINDS[kind].shared else tenant


def rows(kind: str, tenant: int, identifiers: Iterable[str] | None = None) -> QuerySet[Record]:
    found = Record.objects.filter(kind=kind, tenant=scope(kind, tenant))
    return found if identifiers is None else found.filter(Among("identifier", identifiers))


def _built_in(kind: str, identifiers: Collection[str] | None) -> dict[str, Json]:
    built = {record["Identifier"]: record for record in KINDS[kind].built_in} if kind in KINDS else {}
    return {code: record for code, record in built.items() if identifiers is None or code in identifiers}


def entries(kind: str, tenant: int, identifiers: Collection[str] | None = None) -> dict[str, StoredRecord]:
    """In order of identifier."""
    found = {code: StoredRecord("", 0, record) for code, record in _built_in(kind, identifiers).items()}
    for code, guid, version, text in read_rows(
        rows(kind, tenant, identifiers), ["identifier", "id", "version", "document"]
    ):
        found[code] = StoredRecord(guid, version, orjson.loads(text))
    return dict(sorted(found.items()))


def records(kind: str, tenant: int, identifiers: Collection[str] | None = None) -> dict[str, Json]:
    return {code: entry.record for code, entry in entries(kind, tenant, identifiers).items()}


def find(kind: str, tenant: int, identifier: str) -> Json | None:
    return records(kind, tenant, [identifier]).get(identifier)


def names(kind: str, tenant: int, identifiers: Collection[str] | None = None) -> dict[str, str]:
    """One indexed query that reads no document. Unknown identifiers are left out."""
    built = {code: record["Name"] for code, record in _built_in(kind, identifiers).items()}
    return built | dict(read_rows(rows(kind, tenant, identifiers), ["identifier", "name"]))


def has_any(kind: str, tenant: int) -> bool:
    return bool(read_rows(rows(kind, tenant), ["id"], 1))


def count(kind: str, tenant: int) -> int:
    return rows(kind, tenant).count() + len(_built_in(kind, None))


def documents(kind: str, tenant: int, identifiers: Collection[str] | None = None) -> list[Json]:
    """As Vitam stores them."""
    owner = {} if KINDS[kind].shared else {"_tenant": tenant}
    return [
        {"_id": entry.guid or code, **entry.record, **owner, "_v": entry.version}
        for code, entry in entries(kind, tenant, identifiers).items()
    ]


class StoredHoldings:
    """`domain.plans.Holdings`, from the database. Each referential is read once."""

    def __init__(self, tenant: int) -> None:
        self.tenant, self.limits, self.now = tenant, settings.LIMITS, stamp()
        self.supplied = Tenant.objects.get(number=tenant).identifiers == Tenant.Identifiers.SUPPLIED
        self._entries: dict[str, dict[str, StoredRecord]] = {}

    def entries(self, kind: str) -> dict[str, StoredRecord]:
        if kind not in self._entries:
            self._entries[kind] = entries(kind, self.tenant)
        return self._entries[kind]

    def records(self, kind: str) -> dict[str, Json]:
        return {code: entry.record for code, entry in self.entries(kind).items()}

    def existing(self, target: str, values: Collection[str], tenant: int | None) -> Collection[str]:
        if target == TENANTS:
            return {str(number) for number in Tenant.objects.values_list("number", flat=True)}
        if target == UNITS:
            return unit_facts().titles(self.tenant, values).keys()
        return names(target, self.tenant if tenant is None else tenant, values).keys()

    def producers(self, agencies: Collection[str]) -> Collection[str]:
        return unit_facts().producers_among(self.tenant, agencies)

    def present_producers(self) -> Collection[str]:
        return unit_facts().present_producers(self.tenant)

    def digest(self, kind: str) -> PlanDigest:
        """Changes whenever the referential does."""
        return PlanDigest.of([(entry.guid, entry.version) for entry in self.entries(kind).values()])

    def digest_of_record(self, kind: str, identifier: str) -> PlanDigest:
        return PlanDigest.of_version(self.entries(kind)[identifier].version)


def producer_labels(tenant: int) -> Callable[[str], str]:
    """One query, then « Name (code) » for any code."""
    labels = {code: f"{name} ({code})" for code, name in names("agencies", tenant).items() if name != code}
    return lambda code: labels.get(code, code)
