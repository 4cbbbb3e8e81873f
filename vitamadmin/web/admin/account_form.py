"""The form of an account. Its fields are exactly what the administrator at hand may change."""

from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.views.decorators.debug import sensitive_variables

from vitamadmin.tenants.models import Role, Tenant, User
from vitamadmin.web.accounts import PASSWORD_HELP


def role_fields(tenants: list[Tenant], account: User | None, *, required: bool) -> dict[str, forms.Field]:
    held = dict(account.memberships.values_list("tenant", "role")) if account else {}
    choices = [("", "Aucun accès"), *Role.choices]
    return {
        f"role_{tenant.number}": forms.ChoiceField(
            label=str(tenant), choices=choices, initial=held.get(tenant.number, ""), required=required
        )
        for tenant in tenants
    }


def password_fields(*, new: bool, locked: bool) -> dict[str, forms.Field]:
    common: dict[str, Any] = {
        "required": new,
        "strip": False,
        "widget": forms.PasswordInput({"autocomplete": "new-password"}),
    }
    fields: dict[str, forms.Field] = {
        "password1": forms.CharField(
            label="Mot de passe" if new else "Nouveau mot de passe",
            help_text=PASSWORD_HELP if new else f"Laissez vide pour ne pas le changer. {PASSWORD_HELP}",
            **common,
        ),
        "password2": forms.CharField(label="Confirmation", **common),
    }
    if locked:
        fields["unlock"] = forms.BooleanField(
            label="Rétablir la connexion", help_text="Elle est suspendue après trop d’essais.", required=False
        )
    return fields


class AccountForm(forms.ModelForm[User]):
    def clean_username(self) -> str:
        username: str = User.normalize_username(self.cleaned_data["username"])
        # The logbook names people by it: « Admin » must not pass for « admin ».
        if username.casefold() in map(str.casefold, User.objects.values_list("username", flat=True)):
            raise ValidationError(
                "Cet identifiant est déjà pris. Si c’est la même personne, un administrateur de la plateforme peut "
                "lui donner un rôle sur ce tenant."
            )
        return username

    @sensitive_variables()
    def clean(self) -> None:
        super().clean()
        password, confirmation = self.cleaned_data.get("password1"), self.cleaned_data.get("password2")
        if None not in (password, confirmation) and password != confirmation:
            self.add_error("password2", "Les deux mots de passe diffèrent.")
        elif password:
            try:
                validate_password(password, User(username=self.cleaned_data.get("username", self.instance.username)))
            except ValidationError as error:
                self.add_error("password1", error)

    @property
    def changed_roles(self) -> dict[int, str]:
        """By tenant; an empty role withdraws access."""
        names = [name for name in self.changed_data if name.startswith("role_")]
        return {int(name.removeprefix("role_")): self.cleaned_data[name] for name in names}
