"""The form of an account. Its fields are exactly what the administrator at hand may change."""

from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.views.decorators.debug import sensitive_variables

from vitamadmin.tenants.contexts import directory
from vitamadmin.tenants.models import Membership, Role, Tenant, User
from vitamadmin.web.accounts import PASSWORD_HELP
from vitamadmin.web.admin.guarded import GuardedModelForm
from vitamadmin.web.choices import SearchableChoiceField


def role_fields(tenants: list[Tenant], account: User | None, *, required: bool) -> dict[str, forms.Field]:
    held = {membership.tenant_id: membership for membership in account.memberships.all()} if account else {}
    choices = [("", "Aucun accès"), *Role.choices]
    fields: dict[str, forms.Field] = {}
    for tenant in tenants:
        membership = held.get(tenant.number, Membership())
        fields[f"role_{tenant.number}"] = forms.ChoiceField(
            label=str(tenant), choices=choices, initial=membership.role, required=required
        )
        if contracts := directory().access_contracts(tenant.number):
            fields[f"contract_{tenant.number}"] = SearchableChoiceField(
                label=f"Contrat d’accès sur le tenant {tenant.number}",
                choices=[("", "Aucun : toutes les unités"), *map(_contract_choice, contracts.values())],
                initial=membership.access_contract,
                required=False,
                help_text="Le compte ne voit et ne modifie alors que ce que ce contrat permet.",
            )
    return fields


def _contract_choice(contract: dict[str, Any]) -> tuple[str, str]:
    state = "" if contract["Status"] == "ACTIVE" else ", inactif"
    return contract["Identifier"], f"{contract['Name']} ({contract['Identifier']}{state})"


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


class AccountForm(GuardedModelForm[User]):
    def clean_username(self) -> str:
        username: str = User.normalize_username(self.cleaned_data["username"])
        if User.objects.is_taken(username):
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
    def changed_roles(self) -> dict[int, tuple[str, str]]:
        """The role and the access contract, by tenant; an empty role withdraws access."""
        tenants = {name.partition("_")[2] for name in self.changed_data if name.startswith(("role_", "contract_"))}
        cleaned = self.cleaned_data
        return {int(tenant): (cleaned[f"role_{tenant}"], cleaned.get(f"contract_{tenant}", "")) for tenant in tenants}
