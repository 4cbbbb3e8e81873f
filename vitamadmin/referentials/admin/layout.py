"""A record as a flat form, and back. An input is named by its path: Storage-UnitStrategy, Usages-0-UsageName."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django import forms

from vitamadmin.referentials.admin.inputs import input_for
from vitamadmin.referentials.domain.fields import TENANTS, Field, Json, Type
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.tenants.models import Tenant

_BLANK_ITEM = "Remplissez ces champs pour en ajouter. Enregistrez et continuez pour en ajouter d’autres."
_HELD_ITEM = "Videz ces champs pour les retirer."
_TENANT_ITEM = "Ses contrats ne comptent que si l’accès est coché."


@dataclass
class FormSection:
    title: str | None
    description: str = ""
    folded: bool = False
    names: list[str] = field(default_factory=list)


class RecordLayout:
    def __init__(self, kind: ReferentialKind, record: Json, tenant: int, *, with_identifier: bool) -> None:
        self.fields = [field for field in kind.fields[0 if with_identifier else 1 :] if field.editable]
        self.inputs: dict[str, forms.Field] = {}
        self.sections: list[FormSection] = []
        # The labels of the items of each list of groups: ranks, or tenants.
        self._items: dict[str, list[int]] = {}
        # Filled by `read`: the input that gave each path of the record.
        self.sources: dict[str, str] = {}
        self._add([field for field in self.fields if not field.rare], record, "", tenant, FormSection(None))
        if rare := [field for field in self.fields if field.rare]:
            is_blank = not any(record.get(field.name) for field in rare)
            self._add(rare, record, "", tenant, FormSection("Description détaillée", folded=is_blank))

    def _add(self, fields: Sequence[Field], record: Json, prefix: str, tenant: int, section: FormSection) -> None:
        self.sections.append(section)
        for declared in fields:
            name, value = prefix + declared.name, record.get(declared.name, declared.default)
            if declared.type is Type.GROUP:
                title = f"{section.title} › {declared.label}" if section.title else declared.label
                self._add_group(declared, value, name, tenant, title)
                continue
            section.names.append(name)
            if declared.target == TENANTS:
                self.inputs[name] = forms.BooleanField(label="Accès à ce tenant", required=False, initial=bool(record))
            else:
                self.inputs[name] = input_for(declared, value, tenant, required=declared.required and not prefix)

    def _add_group(self, group: Field, value: Any, name: str, tenant: int, title: str) -> None:
        if not group.many:
            self._add(group.fields, value or {}, f"{name}-", tenant, FormSection(title, group.help))
        elif group.fields[0].target == TENANTS:
            held, tenants = {item["tenant"]: item for item in value or ()}, list(Tenant.objects.all())
            self._items[name] = [other.number for other in tenants]
            for other in tenants:
                number = other.number
                self._add(
                    group.fields,
                    held.get(number, {}),
                    f"{name}-{number}-",
                    number,
                    FormSection(str(other), _TENANT_ITEM),
                )
        else:
            items = [*(value or ()), {}]
            self._items[name] = list(range(len(items)))
            for rank, item in enumerate(items):
                section = FormSection(f"{title} ({rank + 1})", _HELD_ITEM if item else _BLANK_ITEM, folded=not item)
                self._add(group.fields, item, f"{name}-{rank}-", tenant, section)

    def read(self, cleaned: Mapping[str, Any]) -> Json:
        """Without what is left empty."""
        return self._read(self.fields, cleaned, "", "")

    def _read(self, fields: Sequence[Field], cleaned: Mapping[str, Any], prefix: str, path: str) -> Json:
        record: Json = {}
        for declared in fields:
            name, here = prefix + declared.name, path + declared.name
            value: Any
            if declared.type is not Type.GROUP:
                self.sources[here], value = name, cleaned[name]
            elif declared.many:
                value = self._read_items(declared, cleaned, name, here)
            else:
                value = self._read(declared.fields, cleaned, f"{name}-", f"{here}.")
            # An unticked box says nothing in a group, which may be wholly absent.
            if value or (value is False and not prefix):
                record[declared.name] = value.isoformat() if isinstance(value, date) else value
        return record

    def _read_items(self, group: Field, cleaned: Mapping[str, Any], name: str, path: str) -> list[Json]:
        items: list[Json] = []
        for label in self._items[name]:
            item = self._read(group.fields, cleaned, f"{name}-{label}-", f"{path}.{len(items)}.")
            if group.fields[0].target == TENANTS:
                item = item | {"tenant": label} if "tenant" in item else {}
            items += [item] if item else []
        return items
