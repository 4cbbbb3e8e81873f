"""Django's pages for a forgotten password."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse_lazy
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache
from django.views.generic import FormView

from vitamadmin.mail import outbox, passwords
from vitamadmin.tenants.models import User
from vitamadmin.tenants.security import log_security
from vitamadmin.web import lockout
from vitamadmin.web.accounts import PASSWORD_HELP
from vitamadmin.web.errors import error_page


class RequestForm(forms.Form):
    email = forms.CharField(
        label="Identifiant ou adresse électronique",
        max_length=254,
        widget=forms.TextInput({"autocomplete": "username", "autocapitalize": "none", "autofocus": True}),
    )


class Forgotten(views.PasswordResetView):
    template_name = "mail/forgotten.html"
    title = "Mot de passe oublié"
    form_class = RequestForm
    success_url = reverse_lazy("mail:link-sent")

    def form_valid(self, form: RequestForm) -> HttpResponse:
        if not outbox.is_on():
            return redirect("mail:forgotten")
        try:
            passwords.ask(form.cleaned_data["email"], self.request.META.get("REMOTE_ADDR", ""))
        except passwords.TooManyRequests:
            explanation = "Réessayez dans une heure, ou demandez un nouveau mot de passe à un administrateur."
            return error_page(self.request, 429, "Trop de demandes", explanation)
        return redirect(self.get_success_url())


class LinkSent(views.PasswordResetDoneView):
    template_name = "mail/link_sent.html"
    title = "Consultez votre messagerie"
    extra_context = {"minutes": settings.PASSWORD_RESET_TIMEOUT // 60}


@method_decorator([login_not_required, never_cache], name="dispatch")
class NewPassword(views.PasswordResetConfirmView):
    template_name = "mail/new_password.html"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """Django would move the token to the session, which is in the database. No page refers to another site."""
        self.user = self.get_user(kwargs["uidb64"])
        self.validlink = bool(
            isinstance(self.user, User)
            and passwords.may_reset(self.user)
            and self.token_generator.check_token(self.user, request.GET.get(passwords.TOKEN_PARAMETER))
        )
        return FormView.dispatch(self, request, *args, **kwargs) if self.validlink else self.spent()

    def spent(self) -> HttpResponse:
        return self.render_to_response({"validlink": False})

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["new_password1"].help_text = PASSWORD_HELP
        form.fields["new_password2"].help_text = ""
        return form

    def form_valid(self, form: Any) -> HttpResponse:
        # Of two requests that came with the same link, only the first finds the password that it was made for.
        unchanged = User.objects.filter(id=form.user.id, password=form.user.password, is_active=True)
        account = form.save(commit=False)
        if not unchanged.update(password=account.password):
            return self.spent()
        lockout.unlock(account.username)
        log_security("password_reset", account=account.username, address=self.request.META.get("REMOTE_ADDR"))
        messages.success(self.request, "Votre mot de passe a été changé. Vous pouvez vous connecter.")
        return redirect("login")
