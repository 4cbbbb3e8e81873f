"""Leaving for the provider, coming back from it, and binding one's own account."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_variables
from django.views.decorators.http import require_GET

from vitamadmin.core.french import shortened
from vitamadmin.oidc import identities, provider
from vitamadmin.oidc.configuration import Configuration
from vitamadmin.oidc.models import Identity
from vitamadmin.oidc.provider import Purpose
from vitamadmin.oidc.refusals import Cause, Refused
from vitamadmin.oidc.sessions import open_session
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security
from vitamadmin.web.access import any_tenant
from vitamadmin.web.confirmation import posted
from vitamadmin.web.errors import error_page

NOT_SET_UP = "La connexion unique n’est pas activée sur ce serveur."


def _if_set_up(view: Callable[[HttpRequest, Configuration], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    @never_cache
    @wraps(view)
    def guarded(request: HttpRequest) -> HttpResponse:
        if settings.OIDC is None:
            return error_page(request, 403, "Connexion unique", NOT_SET_UP)
        return view(request, settings.OIDC)

    return guarded


def _log_refusal(request: HttpRequest, refusal: Refused) -> None:
    cause, address = refusal.cause.name.lower(), request.META.get("REMOTE_ADDR")
    log_security("oidc_refused", cause=cause, detail=shortened(refusal.detail, 500), address=address)


def _refusal_page(request: HttpRequest, refusal: Refused, purpose: Purpose) -> HttpResponse:
    _log_refusal(request, refusal)
    cause = refusal.cause
    context = {"title": cause.title, "explanation": cause.explanation, "purpose": purpose}
    return render(request, "oidc/refused.html", context, status=cause.status)


@login_not_required
@require_GET
@_if_set_up
def start(request: HttpRequest, configuration: Configuration) -> HttpResponse:
    """Reached by a link: browsers apply `form-action` to the redirections that follow a form."""
    asked = request.GET.get("next", "")
    is_ours = url_has_allowed_host_and_scheme(asked, request.get_host(), require_https=request.is_secure())
    purpose = Purpose(asked if is_ours and asked.isprintable() else reverse("home"))
    try:
        return HttpResponseRedirect(provider.authorization_url(request, configuration, purpose))
    except Refused as refusal:
        return _refusal_page(request, refusal, purpose)


@login_not_required
@require_GET
@_if_set_up
def callback(request: HttpRequest, configuration: Configuration) -> HttpResponse:
    purpose = provider.purpose_of(request)
    if purpose is None or (purpose.binding and purpose.binding != request.user.pk):
        stale = Refused(Cause.STALE, "unknown state")
        if not request.user.is_authenticated:
            return _refusal_page(request, stale, Purpose(reverse("home")))
        # The back button, or a reload.
        _log_refusal(request, stale)
        name = request.user.get_username()
        messages.info(request, f"Cette demande de connexion n’est plus valable. Votre session « {name} » continue.")
        return redirect("home")
    try:
        answer = provider.read_answer(request, configuration)
        if purpose.binding:
            identities.bind(cast("User", request.user), answer.person, configuration)
            messages.success(request, "Votre compte est lié : la connexion unique l’ouvrira désormais.")
        else:
            open_session(request, identities.sign_in(answer.person, configuration), answer.logout_url)
    except Refused as refusal:
        return _refusal_page(request, refusal, purpose)
    return HttpResponseRedirect(purpose.next_url)


class BindingForm(forms.Form):
    """Asks for the password, or a session left open would be enough to take the account for good."""

    password = forms.CharField(
        label="Mot de passe de ce compte", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().__init__(posted(request), *args, **kwargs)
        self.request = request

    @sensitive_variables()
    def clean_password(self) -> None:
        username = self.request.user.get_username()
        if auth.authenticate(self.request, username=username, password=self.cleaned_data["password"]) is None:
            raise forms.ValidationError("Mot de passe incorrect.")


@any_tenant
@_if_set_up
def binding(request: HttpRequest, configuration: Configuration) -> HttpResponse:
    account = cast("User", request.user)
    identity = Identity.objects.filter(user=account.id).first()
    if identity and configuration.is_issuer(identity.issuer):
        return render(request, "oidc/bound.html", {"identity": identity})
    form = BindingForm(request)
    if not form.is_valid():
        return render(request, "oidc/binding.html", {"form": form})
    purpose = Purpose(reverse("oidc:binding"), binding=account.id)
    try:
        url = provider.authorization_url(request, configuration, purpose)
    except Refused as refusal:
        return _refusal_page(request, refusal, purpose)
    response = render(request, "oidc/leaving.html", {"url": url})
    # Unlike a redirection, this is not held to `form-action`.
    response["Refresh"] = f"0; url={url}"
    return response
