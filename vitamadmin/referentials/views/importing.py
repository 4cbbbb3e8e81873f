"""Importing a file from the browser: it is checked, and saved only once confirmed."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.faults import Unreadable
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.reports import SHOWN, changes_told, summary_of
from vitamadmin.referentials.views.access import page_context, templates_of
from vitamadmin.referentials.views.values import text_of
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires

_CHANGED_SINCE = "Le référentiel a changé depuis le contrôle. Rien n’a été enregistré : voici le contrôle refait."


class RecordsUploadForm(forms.Form):
    file = forms.FileField(label="Fichier", allow_empty_file=True)


class ConfirmationForm(forms.Form):
    draft = forms.CharField(widget=forms.HiddenInput)
    checked = forms.CharField(widget=forms.HiddenInput)
    filename = forms.CharField(widget=forms.HiddenInput, required=False, max_length=255)
    reason = forms.CharField(label="Motif", required=False, max_length=1000, help_text="Il est inscrit au journal.")


@requires(Role.ARCHIVIST)
def import_page(request: TenantRequest, kind: ReferentialKind) -> HttpResponse:
    operations.writing_tenant(request.actor, request.tenant.number, kind)
    drafts = Drafts(kind.name, request.actor, request.tenant.number)
    if (confirmation := ConfirmationForm(request.POST)).is_valid():
        return _confirm(request, kind, drafts, confirmation.cleaned_data)
    form = RecordsUploadForm(request.POST, request.FILES) if request.method == "POST" else RecordsUploadForm()
    if not form.is_valid():
        return _page(request, kind, {"form": form})
    file = form.cleaned_data["file"]
    return _check(request, kind, drafts, file.read(getattr(settings.LIMITS, kind.limit) + 1), file.name)


def _page(request: TenantRequest, kind: ReferentialKind, context: Json, page: str = "import") -> HttpResponse:
    shared = page_context(request, kind) | {"title": f"Importer des {kind.plural}"}
    return render(request, templates_of(kind, page), shared | context)


def _check(request: TenantRequest, kind: ReferentialKind, drafts: Drafts, data: bytes, filename: str) -> HttpResponse:
    try:
        plan, token = operations.check_file(request.actor, request.tenant.number, kind, data)
    except Unreadable as refusal:
        plan, token = RecordsPlan(list(refusal.faults)), ""
    summary = summary_of(plan)
    if plan.faults:
        return _page(request, kind, {"form": RecordsUploadForm(), "summary": summary, "filename": filename})
    context = {
        "form": ConfirmationForm(initial={"draft": drafts.add(data), "checked": token, "filename": filename}),
        "filename": filename,
        "summary": summary,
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


def _confirm(request: TenantRequest, kind: ReferentialKind, drafts: Drafts, posted: Json) -> HttpResponse:
    try:
        with drafts.open(draft := posted.pop("draft")) as file:
            data = file.read()
    except FileNotFoundError:
        messages.warning(request, "Ce contrôle a déjà été confirmé, ou il a expiré. Rien de plus n’a été enregistré.")
        return redirect(request.path)
    try:
        operation = operations.import_file(request.actor, request.tenant.number, kind, data, **posted)
    except Unreadable:
        return _check(request, kind, drafts, data, posted["filename"])
    drafts.discard(draft)
    if not operation.outcome.succeeded:
        cause = operation.result.get("cause", operation.message)
        messages.error(request, _CHANGED_SINCE if cause == operations.STALE_CHECK else cause)
        return _check(request, kind, drafts, data, posted["filename"])
    level = messages.WARNING if operation.outcome is Status.WARNING else messages.SUCCESS
    told = f"{operation.message} : {changes_told(kind, operation.result)}"
    messages.add_message(request, level, with_logbook_link(request, operation, told))
    return redirect(f"referentials:{kind.name}")


def with_logbook_link(request: TenantRequest, operation: Operation, text: str) -> str:
    if operation.tenant != request.tenant.number:
        return f"{text}. L’opération est au journal du tenant {operation.tenant}."
    return format_html('{}. <a href="{}">Voir l’opération au journal</a>', text, operation.get_absolute_url())
