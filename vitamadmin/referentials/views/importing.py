"""Importing a file from the browser: it is checked, and saved only once confirmed."""

from contextlib import suppress
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.html import format_html

from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.core.tables import TableError
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.agencies import AGENCIES, added_to
from vitamadmin.referentials.domain.agency_lists import is_office_list
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.reports import SHOWN, changes_told, summary_of
from vitamadmin.referentials.operations import ImportPreview
from vitamadmin.referentials.views.access import page_context, preview_url, templates_of
from vitamadmin.referentials.views.agency_lists import WIZARD
from vitamadmin.referentials.views.values import text_of
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import (
    ConfirmationForm,
    recall_reason,
    show_refusal,
)
from vitamadmin.web.downloads import TABLE_FORMATS
from vitamadmin.web.refusals import logged_once


class RecordsUploadForm(forms.Form):
    file = forms.FileField(label="Fichier", allow_empty_file=True)

    def __init__(self, request: TenantRequest, kind: ReferentialKind, *sent: Any) -> None:
        super().__init__(*sent)
        if kind is AGENCIES and (count := store.count(kind.name, request.tenant.number)):
            self.fields["adding"] = forms.TypedChoiceField(
                label=f"La liste actuelle compte {counted(count, 'service')}",
                choices=[
                    ("0", "La remplacer\xa0: un service qui ne figure pas dans le fichier est supprimé"),
                    ("1", "Y ajouter le fichier\xa0: aucun service n’est supprimé"),
                ],
                coerce=int,
                initial="0",
                required=False,
                widget=forms.RadioSelect,
            )


def reason_field() -> forms.Field:
    return forms.CharField(label="Motif", required=False, max_length=1000, help_text="Il est inscrit au journal.")


@requires(Role.ARCHIVIST)
def import_page(request: TenantRequest, kind: ReferentialKind) -> HttpResponse:
    operations.writing_tenant(request.actor, request.tenant.number, kind)
    if "draft" in request.POST:
        return _confirm(request, kind)
    if "draft" in request.GET and request.method == "GET":
        return _resume(request, kind)
    form = RecordsUploadForm(request, kind, *((request.POST, request.FILES) if request.method == "POST" else ()))
    if not form.is_valid():
        return _page(request, kind, {"form": form})
    file = form.cleaned_data["file"]
    data = file.read(getattr(settings.LIMITS, kind.limit) + 1)
    adding = bool(form.cleaned_data.get("adding"))
    if kind is AGENCIES and is_office_list(data, settings.LIMITS):
        with suppress(TableError):
            return WIZARD.begin(request, file.name, data, choices={"adding": adding})
    whole = _whole(request, kind, data, adding=adding)
    preview = _checked(request, kind, whole)
    if preview.plan.faults:
        return _faults_page(request, kind, whole, preview, file.name)
    initial = {"draft": _drafts(request, kind).add(data), "filename": file.name, "adding": "1" * adding}
    return _preview_page(request, kind, preview.plan, _confirmation(None, preview, initial))


def _resume(request: TenantRequest, kind: ReferentialKind) -> HttpResponse:
    """The preview of a file that is kept already. Nothing is logged."""
    initial = {name: request.GET.get(name, "")[:255] for name in ("draft", "filename", "adding")}
    data = _drafted(request, kind, request.GET)
    if data is None:
        return _expired(request)
    preview = _checked(request, kind, data)
    if preview.plan.faults:
        context = {"summary": summary_of(preview.plan), "filename": initial["filename"], "refusal": None}
        if preview.plan.removed:
            context["adding_url"] = preview_url(kind, initial["draft"], initial["filename"], adding=True)
        return _page(request, kind, context | {"form": RecordsUploadForm(request, kind)})
    return _preview_page(request, kind, preview.plan, _confirmation(None, preview, initial))


def _whole(request: TenantRequest, kind: ReferentialKind, data: bytes, *, adding: bool) -> bytes:
    """Agencies are added by importing them with those that are stored, as these now stand."""
    if adding and kind is AGENCIES:
        return added_to(store.records(kind.name, request.tenant.number), data, settings.LIMITS)
    return data


def _drafted(request: TenantRequest, kind: ReferentialKind, query: QueryDict) -> bytes | None:
    try:
        with _drafts(request, kind).open(query.get("draft", "")) as file:
            return _whole(request, kind, file.read(), adding=bool(query.get("adding")))
    except FileNotFoundError:
        return None


def _expired(request: TenantRequest) -> HttpResponse:
    messages.warning(request, "Ce contrôle a déjà été confirmé, ou il a expiré. Rien de plus n’a été enregistré.")
    recall_reason(request)
    return redirect(request.path)


def _drafts(request: TenantRequest, kind: ReferentialKind) -> Drafts:
    return Drafts(kind.name, request.actor, request.tenant.number)


def _checked(request: TenantRequest, kind: ReferentialKind, data: bytes) -> ImportPreview:
    tenant = operations.writing_tenant(request.actor, request.tenant.number, kind)
    return operations.preview_any_file(kind, data, store.StoredHoldings(tenant))


def _confirmation(data: QueryDict | None, preview: ImportPreview, initial: Json | None = None) -> ConfirmationForm:
    fields = {
        "draft": forms.CharField(widget=forms.HiddenInput),
        "filename": forms.CharField(widget=forms.HiddenInput, required=False, max_length=255),
        "adding": forms.CharField(widget=forms.HiddenInput, required=False),
        "reason": reason_field(),
    }
    return ConfirmationForm(data, preview.digest, digest_name="checked", fields=fields, initial=initial)


def _page(request: TenantRequest, kind: ReferentialKind, context: Json, page: str = "import") -> HttpResponse:
    shared = page_context(request, kind) | {"title": f"Importer des {kind.plural}", "formats": TABLE_FORMATS}
    return render(request, templates_of(kind, page), shared | context)


def _faults_page(
    request: TenantRequest,
    kind: ReferentialKind,
    data: bytes,
    preview: ImportPreview,
    filename: str,
    refusal: Operation | None = None,
) -> HttpResponse:
    """Logs the refusal, unless one is given."""

    def attempt() -> Operation:
        # With the digest, a file that has just become acceptable is not saved unconfirmed.
        options = {"filename": filename, "previewed": str(preview.digest)}
        return operations.import_checked_file(request.actor, request.tenant.number, kind, data, **options)

    context = {
        "form": RecordsUploadForm(request, kind),
        "summary": summary_of(preview.plan),
        "filename": filename,
        "refusal": refusal or logged_once(request, attempt),
    }
    return _page(request, kind, context)


def _preview_page(
    request: TenantRequest, kind: ReferentialKind, plan: RecordsPlan, form: ConfirmationForm
) -> HttpResponse:
    summary = summary_of(plan)
    context = {
        "form": form,
        "filename": form["filename"].value(),
        "summary": summary,
        "adding_url": preview_url(kind, form["draft"].value(), form["filename"].value() or "", adding=True),
        "told": changes_told(kind, summary),
        "lines": _lines(request, kind, plan),
        "total": len(plan.added) + len(plan.updated) + len(plan.removed),
    }
    return _page(request, kind, context, "preview")


def _lines(request: TenantRequest, kind: ReferentialKind, plan: RecordsPlan) -> list[Json]:
    """What would be lost comes first."""
    removed, updated = plan.removed[:SHOWN], list(plan.updated)[:SHOWN]
    stored = store.records(kind.name, request.tenant.number, [*removed, *updated])
    lines: list[Json] = [
        {"effect": effect, "tone": tone, "identifier": code, "name": records[code]["Name"], "differences": []}
        for effect, tone, codes, records in (
            ("Suppression", "error", [code for code in removed if code in stored], stored),
            ("Modification", "warning", updated, plan.updated),
            ("Ajout", "ok", list(plan.added)[:SHOWN], plan.added),
        )
        for code in codes
    ]
    for line in lines:
        if (code := line["identifier"]) in plan.updated:
            line["differences"] = _differences(kind, stored.get(code, {}), plan.updated[code])
    return lines


def _differences(kind: ReferentialKind, before: Json, after: Json) -> list[list[str]]:
    return [
        [
            field.label,
            *(
                ", ".join(text_of(field, item) for item in (value if field.many else [value])) if value else ""
                for value in values
            ),
        ]
        for field in kind.fields
        if (values := (before.get(field.name), after.get(field.name)))[0] != values[1]
    ]


def _confirm(request: TenantRequest, kind: ReferentialKind) -> HttpResponse:
    drafts, draft, filename = _drafts(request, kind), request.POST["draft"], request.POST.get("filename", "")
    data = _drafted(request, kind, request.POST)
    if data is None:
        return _expired(request)
    preview = _checked(request, kind, data)
    form = _confirmation(request.POST, preview)
    operation = None
    if not preview.plan.faults and form.is_valid():
        options = {"filename": filename, "reason": form.cleaned_data["reason"], "previewed": form.previewed}
        operation = operations.import_checked_file(request.actor, request.tenant.number, kind, data, **options)
        if operation.outcome.succeeded:
            drafts.discard(draft)
            return _imported(request, kind, operation)
        data = _drafted(request, kind, request.POST) or data
        preview = _checked(request, kind, data)
        form = _confirmation(request.POST, preview)
        show_refusal(form, operation)
    if preview.plan.faults:
        messages.error(request, f"Rien n’a été enregistré. {STALE_PLAN}")
        recall_reason(request)
        return _faults_page(request, kind, data, preview, filename, operation)
    return _preview_page(request, kind, preview.plan, form)


def _imported(request: TenantRequest, kind: ReferentialKind, operation: Operation) -> HttpResponse:
    level = messages.WARNING if operation.outcome is Status.WARNING else messages.SUCCESS
    told = f"{operation.message} : {changes_told(kind, operation.result)}"
    messages.add_message(request, level, with_logbook_link(request, operation, told))
    return redirect(f"referentials:{kind.name}")


def with_logbook_link(request: TenantRequest, operation: Operation, text: str) -> str:
    if operation.tenant != request.tenant.number:
        return f"{text}. L’opération est au journal du tenant {operation.tenant}."
    return format_html('{}. <a href="{}">Voir l’opération au journal</a>', text, operation.get_absolute_url())
