"""The front page of the referentials, and the list and the export of each."""

from operator import itemgetter
from typing import Any

import django_tables2
from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from vitamadmin.core.french import fold, shortened
from vitamadmin.core.words import human_order
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.agencies import AGENCIES, as_table
from vitamadmin.referentials.domain.fields import Field, Json, Type
from vitamadmin.referentials.domain.importing import exported_json
from vitamadmin.referentials.domain.kind import ACTIVE, STATUS, ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.views.access import page_context, reading_role, record_url, templates_of
from vitamadmin.referentials.views.values import text_of
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, download, table_download
from vitamadmin.web.lists import ListPage
from vitamadmin.web.templatetags.ui import badge


@requires(Role.READER)
def index_page(request: TenantRequest) -> HttpResponse:
    tenant = request.tenant.number
    lines = [
        {"kind": kind, "url": reverse(f"referentials:{name}"), "count": store.count(name, tenant)}
        for name, kind in KINDS.items()
        if request.actor.can(tenant, reading_role(kind))
    ]
    return render(request, "referentials/index.html", {"title": "Référentiels", "lines": lines})


class RecordSearchForm(forms.Form):
    q = forms.CharField(label="Identifiant, nom ou autre colonne", required=False, widget=forms.SearchInput)


def _cell(field: Field, record: Json) -> str:
    value = record.get(field.name)
    if value is None:
        return ""
    return ", ".join(text_of(field, item) for item in value) if field.many else text_of(field, value)


class _Column(django_tables2.Column):
    """A row holds, for each field, its text and the key that sorts it."""

    def __init__(self, kind: ReferentialKind, field: Field) -> None:
        super().__init__(field.label, accessor=field.name, order_by=f"{field.name}_key")
        self.kind, self.field = kind, field

    def render(self, value: str, record: Json) -> str:
        if self.field.name == self.kind.key:
            return format_html('<a href="{}">{}</a>', record_url(self.kind.name, value), value)
        if self.field == STATUS:
            return badge(value, "ok" if value == STATUS.options[ACTIVE] else "neutral")
        return shortened(value, 140)

    def value(self, value: str) -> str:
        return value


class RecordList(ListPage):
    # Given to `as_view`.
    kind: ReferentialKind = AGENCIES

    def get_queryset(self) -> list[Json]:
        kind = self.kind
        self.shared_context, self.search = page_context(self.request, kind), RecordSearchForm(self.request.GET)
        self.title, self.noun = kind.title, (kind.singular, kind.plural)
        fields = [kind.fields[0], *(field for field in kind.fields[1:] if field.listed)]
        self.table_class = type(
            "Table", (django_tables2.Table,), {field.name: _Column(kind, field) for field in fields}
        )
        wanted, rows = fold(self.request.GET.get("q", "")).split(), []
        by_identifier = f"{kind.key}_key"
        for record in store.records(kind.name, self.request.tenant.number).values():
            cells = {field.name: _cell(field, record) for field in fields}
            keys = {
                f"{field.name}_key": record.get(field.name, "") if field.type is Type.DATE else fold(cells[field.name])
                for field in fields
            }
            if all(any(word in key for key in keys.values()) for word in wanted):
                rows.append(cells | keys | {by_identifier: human_order(record[kind.key])})
        return sorted(rows, key=itemgetter(by_identifier))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        exports = [
            (reverse(f"referentials:{self.kind.name}-export", args=[format]), label)
            for format, label in export_formats(self.kind).items()
        ]
        own = {"filters": self.search, "filtered": self.search.has_changed(), "exports": exports}
        return super().get_context_data(**kwargs) | self.shared_context | own

    def get_template_names(self) -> list[str]:
        return templates_of(self.kind, "list")


def export_formats(kind: ReferentialKind) -> dict[str, str]:
    """Those that import back."""
    if kind is AGENCIES:
        return TABLE_FORMATS
    return {} if kind.replace else {"json": "JSON"}


@requires(Role.READER)
def export(request: TenantRequest, kind: ReferentialKind, format: str) -> HttpResponseBase:
    page_context(request, kind)
    if format not in export_formats(kind):
        raise Http404
    records = store.records(kind.name, request.tenant.number).values()
    name = f"{kind.slug}-tenant-{request.tenant.number}-{timezone.localdate()}"
    if kind is AGENCIES:
        ordered = sorted(records, key=lambda record: human_order(record[kind.key]))
        return table_download(format, *as_table(ordered), name=name, title=kind.title)
    return download([exported_json(kind, records)], f"{name}.json", "application/json")
