"""Earlier states of the referential: read, compared, downloaded, restored."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from rules import history
from rules.documents import EXPORT_TYPES
from rules.domain.differences import compare
from rules.domain.entries import write_rules
from rules.domain.proposal import Proposal
from rules.forms import ComparisonForm
from rules.models import Version
from rules.views import parts
from rules.views.preview import start_preview
from vitamadmin.core.french import shortened
from vitamadmin.core.words import human_order
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import download
from vitamadmin.web.lists import ListPage
from vitamadmin.web.templatetags.french import stamp

_NUMBER = {"cell": {"class": "number"}}


class VersionTable(tables.Table):
    number = tables.Column("Version", linkify=True, attrs={"td": {"class": "nowrap"}})
    created = tables.Column("Date", attrs={"td": {"class": "nowrap"}})
    author = tables.Column("Auteur")
    subject = tables.Column("Import", orderable=False, empty_values=(), attrs={"td": {"class": "grow"}})
    reason = tables.Column("Motif", visible=False, orderable=False)
    size = tables.Column("Règles", attrs=_NUMBER)
    added = tables.Column("Ajoutées", attrs=_NUMBER)
    changed = tables.Column("Modifiées", attrs=_NUMBER)
    removed = tables.Column("Supprimées", attrs=_NUMBER)

    class Meta:
        order_by = "-number"

    def render_number(self, record: Version) -> str:
        return str(record)

    def render_created(self, value: str) -> str:
        return stamp(value)

    def render_subject(self, value: str, record: Version) -> str:
        url = reverse("rules:report", args=[record.operation_id])
        return format_html(
            '<a href="{}">{}</a><small>{}</small>', url, shortened(value or "Rapport"), shortened(record.reason, 200)
        )

    def value_subject(self, value: str) -> str:
        return value


def _comparison_form(tenant: int, data: Any = None) -> ComparisonForm:
    rows = Version.objects.filter(tenant=tenant).order_by("-number").values_list("number", "created")
    return ComparisonForm([(number, f"{number}, du {stamp(created)}") for number, created in rows], data)


def _version(request: TenantRequest, number: int) -> Version:
    return get_object_or_404(Version, tenant=request.tenant.number, number=number)


class VersionList(ListPage):
    template_name = "rules/versions.html"
    title = "Versions du référentiel"
    noun = ("version", "versions")
    table_class = VersionTable
    tiebreak = "number"

    def get_queryset(self) -> QuerySet[Version]:
        return Version.objects.filter(tenant=self.request.tenant.number)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(form=_comparison_form(self.request.tenant.number), **context)


@requires(Role.READER)
def version_page(request: TenantRequest, version: int) -> HttpResponse:
    found = _version(request, version)
    entries = history.entries_at(found.tenant, found.number)
    context = {
        "version": found,
        "latest": history.latest_version(found.tenant),
        "entries": parts.paged(request, [entries[rule_id] for rule_id in sorted(entries, key=human_order)], "page"),
        "existing": parts.existing_ids(found.tenant),
        "exports": parts.EXPORT_LABELS,
    }
    return render(request, "rules/version.html", context)


@requires(Role.READER)
def export_version(request: TenantRequest, version: int, format: str) -> HttpResponseBase:
    found = _version(request, version)
    if format not in EXPORT_TYPES:
        raise Http404
    rules = (entry.rule for entry in history.entries_at(found.tenant, found.number).values())
    return download(
        write_rules(format, rules, for_people=format != "json"), _filename(found, format), EXPORT_TYPES[format]
    )


@requires(Role.READER)
def comparison_page(request: TenantRequest) -> HttpResponseBase:
    tenant = request.tenant.number
    form = _comparison_form(tenant, request.GET or None)
    if not form.is_valid():
        return render(request, "rules/comparison.html", {"form": form})
    old, new = form.cleaned_data["old"], form.cleaned_data["new"]
    differences = compare(history.entries_at(tenant, old), history.entries_at(tenant, new))
    if "export" in request.GET:
        return parts.differences_download(request.GET["export"], differences)
    context = {"form": form, "old": old, "new": new, **parts.differences_context(request, differences)}
    return render(request, "rules/comparison.html", context)


@require_POST
@requires(Role.ARCHIVIST)
def restore(request: TenantRequest, version: int) -> HttpResponse:
    found = _version(request, version)
    entries = history.entries_at(found.tenant, found.number)
    proposal = Proposal(
        b"".join(write_rules("csv", (entry.rule for entry in entries.values()))),
        _filename(found, "csv"),
        notes={rule_id: entry.note for rule_id, entry in entries.items()},
        title=f"Restauration de la version {found.number}",
        is_restoration=True,
    )
    return start_preview(request, proposal)


def _filename(version: Version, format: str) -> str:
    return f"regles-tenant-{version.tenant}-version-{version.number}.{format}"
