"""The schema of a profile: its upload, its download, and the trial of a manifest."""

from functools import partial

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from vitamadmin.referentials import store
from vitamadmin.referentials.domain.faults import on_lines
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.profiles import PROFILES
from vitamadmin.referentials.operations import UPLOAD
from vitamadmin.referentials.profiles.operations import attach_schema, attachment_of, validate_manifest
from vitamadmin.referentials.views.access import page_context, record_url
from vitamadmin.referentials.views.importing import with_logbook_link
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.confirmation import GuardedForm, show_refusal
from vitamadmin.web.downloads import stored_file_download
from vitamadmin.web.jobs.deferring import BYTES_A_ROW, defer_if_long, report_progress
from vitamadmin.web.refusals import logged_once


class SchemaForm(GuardedForm):
    file = forms.FileField(label="Schéma")


class ManifestForm(forms.Form):
    file = forms.FileField(label="Manifeste", help_text="Le fichier manifest.xml d’un versement SEDA.")

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        if file.read(2) == b"PK":
            raise forms.ValidationError(
                "Ce fichier est une archive zip : extrayez-en manifest.xml, et envoyez-le seul."
            )
        file.seek(0)
        return file


def _profile(request: TenantRequest, identifier: str) -> Json:
    if (profile := store.find(PROFILES.name, request.tenant.number, identifier)) is None:
        raise Http404
    return profile


def _page(request: TenantRequest, profile: Json, name: str, context: Json) -> HttpResponse:
    shared = page_context(request, PROFILES) | {"record": profile, "identifier": profile["Identifier"]}
    return render(request, f"referentials/profiles/{name}.html", shared | context)


@requires(Role.READER)
def download(request: TenantRequest, identifier: str) -> HttpResponseBase:
    if (attachment := attachment_of(request.tenant.number, _profile(request, identifier))) is None:
        raise Http404
    return stored_file_download(attachment, UPLOAD)


@requires(Role.ARCHIVIST)
def upload_page(request: TenantRequest, identifier: str) -> HttpResponse:
    profile = _profile(request, identifier)
    form = SchemaForm(request.POST, request.FILES) if request.method == "POST" else SchemaForm()
    form.guard(store.StoredHoldings(request.tenant.number).digest_of_record(PROFILES.name, identifier))
    context: Json = {"title": "Déposer le schéma", "form": form}
    if form.is_valid():
        file = form.cleaned_data["file"]
        schema = file.read(settings.LIMITS.profile_bytes + 1)
        actor, tenant = request.actor, request.tenant.number
        attach = partial(attach_schema, actor, tenant, identifier, schema, filename=file.name, previewed=form.previewed)
        operation = logged_once(request, attach)
        if operation.outcome.succeeded:
            messages.success(request, with_logbook_link(request, operation, "Le schéma est déposé"))
            return redirect(record_url(PROFILES.name, identifier))
        if operation.was_stale or not operation.result.get("errors"):
            show_refusal(form, operation)
        else:
            context |= {"filename": file.name, "faults": operation.result["errors"], "refusal": operation}
    return _page(request, profile, "upload", context)


@requires(Role.ARCHIVIST)
def trial_page(request: TenantRequest, identifier: str) -> HttpResponse:
    profile = _profile(request, identifier)
    form = ManifestForm(request.POST, request.FILES) if request.method == "POST" else ManifestForm()
    context: Json = {"title": "Essayer un manifeste", "form": form}
    if form.is_valid():
        file = form.cleaned_data["file"]
        defer_if_long("Essai d’un manifeste", file.size // BYTES_A_ROW)
        report_progress("Contrôle du manifeste")
        faults = on_lines(validate_manifest(request.tenant.number, profile, file.read))
        context |= {"filename": file.name, "faults": faults}
    return _page(request, profile, "trial", context)
