"""The API's client certificates. Like tokens, they are the platform administrators' alone."""

from datetime import timedelta
from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html

from vitamadmin.core.stamps import moment
from vitamadmin.core.x509 import CertificateError, ClientCertificate, read_certificate
from vitamadmin.tenants.certificates import NOT_BELIEVED, register_certificate, revoke_certificate, why_unusable
from vitamadmin.tenants.contexts import CallerContext, find_context
from vitamadmin.tenants.models import Certificate
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.tokens import CredentialAdmin, context_choices
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.templatetags.french import stamp
from vitamadmin.web.templatetags.ui import badge

_TIME_TO_RENEW = timedelta(days=30)


class RegistrationForm(forms.ModelForm[Certificate]):
    file = forms.FileField(
        label="Certificat", help_text="Un fichier PEM ou DER (.crt, .pem, .cer), sans sa clé privée."
    )
    context = SearchableChoiceField(
        label="Contexte",
        choices=lambda: [("", "Choisissez un contexte"), *context_choices()],
        help_text="Il fixe les droits de l’application. admin-context permet tout, sur tous les tenants.",
    )
    move = forms.BooleanField(label="Le déplacer s’il est déjà inscrit sur un autre contexte", required=False)

    def clean_file(self) -> ClientCertificate:
        upload = self.cleaned_data["file"]
        # A form that is refused once valid is checked a second time.
        upload.seek(0)
        try:
            return read_certificate(upload)
        except CertificateError as error:
            raise ValidationError(str(error)) from None


class RevocationForm(forms.ModelForm[Certificate]):
    revoke = forms.BooleanField(
        label="Révoquer ce certificat", required=False, help_text="L’API le refuse aussitôt, et pour toujours."
    )


class CertificateAdmin(CredentialAdmin[Certificate]):
    is_for_programs = True
    description = "Un certificat client tient lieu de jeton, derrière le proxy TLS. Il s’inscrit et se révoque ici."
    form_titles = ("Inscrire un certificat", "Certificat d’API")
    list_display = ["name", "context", "expiry", "state"]
    change_form_template = "admin/certificate_form.html"
    noun = "certificat"
    adding = (RegistrationForm, ["file", "context", "name", "move"])
    revoking = (
        RevocationForm,
        [*list_display, "subject", "issuer", "serial", "whole_fingerprint", "creation", "author"],
    )

    @admin.display(description="Expire le", ordering="expires")
    def expiry(self, certificate: Certificate) -> str:
        return stamp(certificate.expires)

    @admin.display(description="Inscrit le")
    def creation(self, certificate: Certificate) -> str:
        return stamp(certificate.created)

    @admin.display(description="Empreinte SHA-256")
    def whole_fingerprint(self, certificate: Certificate) -> str:
        return format_html("<code>{}<wbr>{}</code>", certificate.fingerprint[:32], certificate.fingerprint[32:])

    @admin.display(description="État")
    def state(self, certificate: Certificate) -> str:
        if flaw := why_unusable(certificate):
            return badge(flaw.capitalize())
        if moment(certificate.expires) - timezone.now() < _TIME_TO_RENEW:
            return badge("Actif, à renouveler", "warning")
        return badge("Actif", "ok")

    def save_model(self, request: HttpRequest, obj: Certificate, form: Any, change: bool) -> None:
        actor, asked = cast("TenantRequest", request).actor, form.cleaned_data
        if change:
            if asked["revoke"]:
                revoke_certificate(actor, obj)
            return
        context = cast("CallerContext", find_context(obj.context))
        try:
            certificate, changed = register_certificate(actor, context, asked["file"], obj.name, move=asked["move"])
        except CertificateError as error:
            raise ValidationError({"file": str(error)}) from None
        if not changed:
            raise ValidationError({"file": f"Ce certificat est déjà inscrit sur ce contexte : « {certificate} »."})
        messages.success(request, f"Le certificat « {certificate} » est inscrit sur le contexte {context}.")
        if not settings.PROXY_CERTIFICATES:
            messages.warning(request, NOT_BELIEVED)

    def response_add(
        self, request: HttpRequest, obj: Certificate, post_url_continue: str | None = None
    ) -> HttpResponse:
        return redirect("admin:tenants_certificate_changelist")
