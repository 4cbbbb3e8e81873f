"""The list of formats, the report of their last update, and the page that empties them."""

import re
from typing import Any

import orjson
from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render

from vitamadmin.core.french import fold
from vitamadmin.core.outcomes import Status
from vitamadmin.core.words import human_order
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.domain.kind import ADMIN_TENANT
from vitamadmin.referentials.formats.operations import empty_formats
from vitamadmin.referentials.views.access import page_context
from vitamadmin.referentials.views.importing import reason_field, with_logbook_link
from vitamadmin.referentials.views.listing import RecordList, RecordSearchForm
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import (
    ConfirmationForm,
    acknowledgement,
    posted,
    recall_reason,
)

_CHANGES_A_PAGE = 100
_LABELS = {field.name: field.label for field in FORMATS.fields}
# A line of `changed_lines`.
_CHANGE = re.compile(r'([-+])  "(\w+)" : (.*)', re.DOTALL)


class FormatSearch(RecordSearchForm):
    q = forms.CharField(label="PUID, nom ou type MIME", required=False, widget=forms.SearchInput)
    extension = forms.CharField(label="Extension", required=False, widget=forms.TextInput({"size": 8}))


class FormatList(RecordList):
    def get_queryset(self) -> list[Json]:
        rows = super().get_queryset()
        self.search = FormatSearch(self.request.GET)
        # Whole, as "doc" is also a part of "docx" and of "Document".
        if extension := fold(self.request.GET.get("extension", "")).strip().lstrip("*."):
            rows = [row for row in rows if extension in row["Extension_key"].split(", ")]
        return rows

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"release": _release()}


def _release() -> Json | None:
    """Any format tells it."""
    found = store.rows(FORMATS.name, ADMIN_TENANT).first()
    return found.document if found else None


@requires(Role.READER)
def report_page(request: TenantRequest) -> HttpResponse:
    """For every tenant, though the operation is in the logbook of one."""
    context = page_context(request, FORMATS) | {"title": "Dernière mise à jour des formats", "report": None}
    imports = Operation.objects.filter(tenant=ADMIN_TENANT, workflow=FORMATS.import_event)
    last = imports.filter(status__in=(Status.OK, Status.WARNING)).order_by("-updated").first()
    if last and (names := store.names(FORMATS.name, ADMIN_TENANT)):
        with files.open_file(last, operations.REPORT) as file:
            report = orjson.loads(file.read())
        changes = [
            {"effect": effect, "tone": tone, "puid": puid, "name": names.get(puid, "")}
            | {"differences": _differences(report["UpdatedPUIDs"].get(puid, []))}
            for effect, tone, key in (
                ("Suppression", "error", "RemovedPUIDs"),
                ("Modification", "warning", "UpdatedPUIDs"),
                ("Ajout", "ok", "AddedPUIDs"),
            )
            for puid in sorted(report[key], key=human_order)
        ]
        context |= {"report": report, "page": Paginator(changes, _CHANGES_A_PAGE).get_page(request.GET.get("page"))}
    return render(request, "referentials/formats/report.html", context)


def _differences(lines: list[str]) -> list[tuple[str, str, str]]:
    """Label, old value and new value."""
    texts: dict[str, dict[str, str]] = {}
    for change in filter(None, map(_CHANGE.fullmatch, lines)):
        value = orjson.loads(change[3])
        texts.setdefault(change[2], {})[change[1]] = ", ".join(value) if isinstance(value, list) else value
    return [(_LABELS[name], text["-"], text["+"]) for name, text in texts.items()]


@requires(Role.ADMINISTRATOR)
def emptying_page(request: TenantRequest) -> HttpResponse:
    holdings = store.StoredHoldings(operations.writing_tenant(request.actor, request.tenant.number, FORMATS))
    if not (count := len(holdings.entries(FORMATS.name))):
        messages.info(request, "Le référentiel des formats est déjà vide.")
        recall_reason(request)
        return redirect("referentials:formats")
    box = acknowledgement(
        "Je confirme la suppression de tous les formats", "Cochez cette case pour vider le référentiel."
    )
    fields = {"reason": reason_field(), "confirmed": box}
    form = ConfirmationForm(posted(request), holdings.digest(FORMATS.name), fields=fields)
    if form.is_valid():
        reason = form.cleaned_data["reason"]
        operation = empty_formats(request.actor, request.tenant.number, previewed=form.previewed, reason=reason)
        if operation.outcome.succeeded:
            messages.success(request, with_logbook_link(request, operation, "Le référentiel des formats est vidé"))
            return redirect("referentials:formats")
        form.add_error(None, operation.cause)
    context = {"title": "Vider le référentiel des formats", "form": form, "count": count}
    return render(request, "referentials/formats/emptying.html", page_context(request, FORMATS) | context)
