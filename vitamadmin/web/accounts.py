"""Logging in and out, changing one's password, and choosing a tenant."""

from typing import Any

from axes.signals import user_locked_out
from django.contrib import messages
from django.contrib.auth import forms, signals, views
from django.core.exceptions import PermissionDenied
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse_lazy
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from vitamadmin.core.french import shortened
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security
from vitamadmin.web.access import SESSION_KEY, TenantRequest, any_tenant
from vitamadmin.web.repeats import discard_old_answers

PASSWORD_HELP = "Au moins 12 caractères. Une phrase facile à retenir fait un bon mot de passe."


class LoginForm(forms.AuthenticationForm):
    error_messages = {"invalid_login": "Identifiant ou mot de passe incorrect."}


class Login(views.LoginView):
    template_name = "accounts/login.html"
    form_class = LoginForm

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "HX-Request" in request.headers:
            # The session ended under an open page: the whole of it must come here, not a fragment.
            return HttpResponseClientRefresh()
        return super().get(request, *args, **kwargs)


class PasswordChange(views.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("home")

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["new_password1"].help_text = PASSWORD_HELP
        form.fields["new_password2"].help_text = ""
        return form

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        log_security("password_changed", by=form.user.username, account=form.user.username)
        messages.success(self.request, "Votre mot de passe a été changé.")
        return response


@any_tenant
@require_POST
def switch_tenant(request: TenantRequest) -> HttpResponseBase:
    tenant = next((tenant for tenant in request.tenants if str(tenant.number) == request.POST.get("tenant")), None)
    if tenant is None:
        raise PermissionDenied("Vous n’avez pas de rôle dans ce service d’archives.")
    request.session[SESSION_KEY] = tenant.number
    messages.info(request, f"Vous travaillez maintenant sur « {tenant} ».")
    return redirect("home")


def _log_access(event: str, request: HttpRequest | None, account: str | None) -> None:
    log_security(event, account=shortened(account or "", 150), address=request and request.META.get("REMOTE_ADDR"))


@receiver(signals.user_logged_in)
def _logged_in(request: HttpRequest, user: User, **_: object) -> None:
    _log_access("login", request, user.username)
    # Spares the operator a scheduled `clearsessions`.
    request.session.clear_expired()
    discard_old_answers()


@receiver(signals.user_logged_out)
def _logged_out(request: HttpRequest, user: User | None, **_: object) -> None:
    if user:
        _log_access("logout", request, user.username)


@receiver(signals.user_login_failed)
def _login_failed(request: HttpRequest | None, credentials: dict[str, str], **_: object) -> None:
    _log_access("login_failed", request, credentials.get("username"))


@receiver(user_locked_out)
def _locked_out(request: HttpRequest, username: str | None, **_: object) -> None:
    _log_access("locked_out", request, username)
