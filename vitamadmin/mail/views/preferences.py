"""An account's own page: its address, and whether it gets the digest."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from vitamadmin.mail import digest
from vitamadmin.web.access import TenantRequest, any_tenant


class PreferencesForm(forms.Form):
    digest = forms.BooleanField(
        label="Recevoir le récapitulatif du lundi",
        required=False,
        help_text="Il reprend les rappels de votre page d’accueil, et n’est envoyé que s’il y en a.",
    )


@any_tenant
def preferences(request: TenantRequest) -> HttpResponse:
    sent = request.POST if request.method == "POST" else None
    form = PreferencesForm(sent, initial={"digest": digest.is_wanted_by(request.user)})
    if not form.is_valid():
        return render(request, "mail/preferences.html", {"title": "Mes courriels", "form": form})
    digest.set_wanted(request.user, is_wanted := form.cleaned_data["digest"])
    messages.success(request, f"Vous {'recevrez' if is_wanted else 'ne recevrez plus'} le récapitulatif du lundi.")
    return redirect("mail:preferences")
