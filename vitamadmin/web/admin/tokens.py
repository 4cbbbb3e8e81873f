"""The API's tokens. One opens several tenants, so they are the platform administrators' alone."""

from typing import Any, TypeVar, cast

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.cache import add_never_cache_headers

from vitamadmin.core.stamps import moment
from vitamadmin.tenants.contexts import CallerContext, contexts, find_context
from vitamadmin.tenants.models import Certificate, Token
from vitamadmin.tenants.tokens import create_token, find_token, revoke_token, secret_from
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.base import RoleAdmin
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.repeats import DOUBLE_CLICK_SECONDS, RENDERING_FIELD, submission_key
from vitamadmin.web.templatetags.french import stamp
from vitamadmin.web.templatetags.ui import badge

Credential = TypeVar("Credential", bound=Token | Certificate)
_ALREADY_CREATED = (
    "Ce formulaire a déjà créé un jeton, qui ne peut plus être affiché. "
    "Si vous ne l’avez pas copié, révoquez-le, puis créez-en un autre."
)


def context_choices() -> list[tuple[str, str]]:
    return [(context.identifier, f"{context}{'' if context.active else ', inactif'}") for context in contexts()]


class CreationForm(forms.ModelForm[Token]):
    context = SearchableChoiceField(
        label="Contexte",
        choices=context_choices,
        help_text="Il fixe les droits du jeton. admin-context permet tout, sur tous les tenants.",
    )


class RevocationForm(forms.ModelForm[Token]):
    revoke = forms.BooleanField(
        label="Révoquer ce jeton", required=False, help_text="L’API le refuse aussitôt, et pour toujours."
    )


def _created(request: TenantRequest, asked: Token) -> str:
    """Gives the secret. No answer that holds it may be kept, so a double click derives the same one again."""
    secret = secret_from(submission_key(request, "token")) if RENDERING_FIELD in request.POST else ""
    if secret and (earlier := find_token(secret)):
        if (timezone.now() - moment(earlier.created)).total_seconds() > DOUBLE_CLICK_SECONDS:
            raise ValidationError(_ALREADY_CREATED)
        return secret
    return create_token(request.actor, cast("CallerContext", find_context(asked.context)), asked.name, secret=secret)[1]


class CredentialAdmin(RoleAdmin[Credential]):
    """A token or a certificate is added, then can only be revoked."""

    noun: str
    # The form that adds one, with its fields; the one that revokes it, with what its page shows.
    adding: tuple[type[forms.ModelForm[Credential]], list[Any]]
    revoking: tuple[type[forms.ModelForm[Credential]], list[Any]]

    def allows(self, request: HttpRequest) -> bool:
        return cast("TenantRequest", request).actor.administers_platform

    def has_change_permission(self, request: HttpRequest, obj: Credential | None = None) -> bool:
        return self.allows(request) and not (obj and obj.revoked)

    def get_readonly_fields(self, request: HttpRequest, obj: Credential | None = None) -> list[Any]:
        return self.revoking[1] if obj else []

    def get_fields(self, request: HttpRequest, obj: Credential | None = None) -> list[Any]:
        return [*self.revoking[1], *([] if obj.revoked else ["revoke"])] if obj else self.adding[1]

    def get_form(self, request: HttpRequest, obj: Credential | None = None, change: bool = False, **kwargs: Any) -> Any:
        form, _ = self.revoking if obj else self.adding
        return super().get_form(request, obj, change, form=form, **kwargs)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """A form that was opened before the revocation is stale. Django would blame the account's rights."""
        found = self.get_object(request, object_id) if "revoke" in request.POST and self.allows(request) else None
        if found and found.revoked:
            messages.info(request, f"Ce {self.noun} était déjà révoqué : rien de plus n’a été enregistré.")
            return redirect(request.path)
        return super().change_view(request, object_id, *args, **kwargs)


class TokenAdmin(CredentialAdmin[Token]):
    is_for_programs = True
    description = "Un jeton permet à une application d’appeler l’API. Il se crée et se révoque ici."
    form_titles = ("Créer un jeton d’API", "Jeton d’API")
    list_display = ["name", "beginning", "context", "creation", "author", "state"]
    change_form_template = "admin/token_form.html"
    noun = "jeton"
    adding = (CreationForm, ["name", "context"])
    revoking = (RevocationForm, list_display)

    @admin.display(description="Créé le", ordering="created")
    def creation(self, token: Token) -> str:
        return stamp(token.created)

    @admin.display(description="État")
    def state(self, token: Token) -> str:
        return badge(f"Révoqué le {stamp(token.revoked, 'day')}") if token.revoked else badge("Actif", "ok")

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        actor = cast("TenantRequest", request).actor
        if not change:
            vars(obj)["secret"] = _created(cast("TenantRequest", request), obj)
        elif form.cleaned_data["revoke"]:
            revoke_token(actor, obj)

    def response_add(self, request: HttpRequest, obj: Token, post_url_continue: str | None = None) -> HttpResponse:
        """No redirection: the secret would have to wait in a session or a cookie."""
        page = {"title": f"Jeton «\xa0{obj.name}\xa0» créé", "opts": self.opts, "secret": vars(obj)["secret"]}
        page["context"] = find_context(obj.context)
        response = render(request, "admin/token_created.html", self.admin_site.each_context(request) | page)
        add_never_cache_headers(response)
        return response
