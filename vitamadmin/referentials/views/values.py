"""A record's values as a reader wants them: labels for codes, names and links for what it refers to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vitamadmin.core.french import day
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.fields import TENANTS, UNITS, Field, Json, Type, references
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.usage import unit_facts
from vitamadmin.referentials.views.access import record_url
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.templatetags.french import stamp


@dataclass(frozen=True, slots=True)
class Value:
    text: str
    url: str = ""
    note: str = ""


@dataclass(frozen=True, slots=True)
class Fact:
    label: str
    values: Sequence[Value] = ()
    groups: Sequence[Sequence["Fact"]] = ()


def day_of(instant: str) -> str:
    """A date typed without a time is that day in every time zone."""
    return day(instant) if instant.endswith("T00:00:00.000") or not "1970" < instant < "9999" else stamp(instant, "day")


def text_of(field: Field, value: Any) -> str:
    if field.type is Type.FLAG:
        return "Oui" if value else "Non"
    return day_of(value) if field.type is Type.DATE else field.options.get(value, str(value))


class Facts:
    """Looks up all that one record refers to, with one query for each target."""

    def __init__(self, request: TenantRequest, kind: ReferentialKind, record: Json) -> None:
        self.tenant = request.tenant.number
        # A contract may name the very units that this reader's own contract hides.
        self.hides_units = request.clearance.hides
        wanted = defaultdict(set)
        for field, _, tenant, value in references(kind.fields, record):
            wanted[field.target, tenant].add(value)
        self.names = {place: self._names(*place, values) for place, values in wanted.items()}

    def _names(self, target: str, tenant: int | None, values: set[str]) -> Json:
        if target == UNITS:
            return dict(unit_facts().titles(self.tenant, values))
        return store.names(target, self.tenant, values) if target != TENANTS and tenant in (None, self.tenant) else {}

    def of(self, fields: Sequence[Field], record: Json) -> list[Fact]:
        facts = []
        for field in fields:
            if record.get(field.name) in (None, "", [], {}):
                continue
            items = record[field.name] if field.many else [record[field.name]]
            if field.type is Type.GROUP:
                facts.append(Fact(field.label, groups=[self.of(field.fields, item) for item in items]))
            else:
                facts.append(Fact(field.label, [self._value(field, item, record.get("tenant")) for item in items]))
        return facts

    def _value(self, field: Field, value: Any, tenant: int | None) -> Value:
        if field.target in ("", TENANTS) or tenant not in (None, self.tenant):
            return Value(text_of(field, value))
        if field.target == UNITS and self.hides_units:
            return Value("Une unité archivistique")
        name = self.names[field.target, tenant].get(value)
        if name is None:
            return Value(value, note="n’existe plus")
        url = unit_facts().url(value) if field.target == UNITS else record_url(field.target, value)
        return Value(name or value, url, value if name not in ("", value) else "")
