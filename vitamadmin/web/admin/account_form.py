"""The form of an account. Its fields are exactly what the administrator at hand may change."""

from typing import Any, NamedTuple

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.views.decorators.debug import sensitive_variables

from vitamadmin.core.french import fold
from vitamadmin.tenants.contexts import directory
from vitamadmin.tenants.models import Membership, Role, Tenant, User
from vitamadmin.web.accounts import PASSWORD_HELP
from vitamadmin.web.admin.guarded import GuardedModelForm
from vitamadmin.web.choices import SearchableChoiceField

# Past this, only the account's own services have a box, and others are added one at a time.
MOST_BOXES = 30


class Rights(NamedTuple):
    """Those of an account on one tenant. An empty role withdraws access."""

    role: str
    access_contract: str
    services: list[str]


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
        if tenant.asks_agreement or membership.services:
            fields |= _service_fields(tenant.number, membership.services)
    return fields


def _service_fields(tenant: int, held: list[str]) -> dict[str, forms.Field]:
    labels = {code: code for code in held} | dict(directory().services(tenant))
    choices = sorted(labels.items(), key=lambda choice: fold(choice[1]))
    are_few = len(choices) <= MOST_BOXES
    fields: dict[str, forms.Field] = {}
    if boxes := [(code, label) for code, label in choices if are_few or code in held]:
        fields[f"services_{tenant}"] = forms.MultipleChoiceField(
            label=f"Services du correspondant sur le tenant {tenant}",
            choices=boxes,
            initial=held,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
    if not are_few:
        fields[f"service_{tenant}"] = SearchableChoiceField(
            label=f"Service à ajouter au correspondant sur le tenant {tenant}",
            choices=[("", "Aucun"), *choices],
            required=False,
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
        for tenant, rights in self.changed_roles.items():
            if rights.role == Role.CORRESPONDENT and (fault := self._correspondent_fault(tenant, rights)):
                self.add_error(f"role_{tenant}", fault)
        password, confirmation = self.cleaned_data.get("password1"), self.cleaned_data.get("password2")
        if None not in (password, confirmation) and password != confirmation:
            self.add_error("password2", "Les deux mots de passe diffèrent.")
        elif password:
            try:
                validate_password(password, User(username=self.cleaned_data.get("username", self.instance.username)))
            except ValidationError as error:
                self.add_error("password1", error)

    def _correspondent_fault(self, tenant: int, rights: Rights) -> str:
        if not self.fields.keys() & {f"services_{tenant}", f"service_{tenant}"}:
            return (
                "Un correspondant répond pour un service producteur. Dans Administration › Réglages, demandez d’abord "
                "l’accord des services. Il faut aussi qu’un service figure au référentiel, ou qu’il ait des unités."
            )
        if not rights.services:
            return "Un correspondant répond pour au moins un service\xa0: choisissez-le ci-dessous."
        if rights.access_contract:
            return "Un correspondant ne voit que les lignes de ses services\xa0: retirez son contrat d’accès."
        return ""

    @property
    def changed_roles(self) -> dict[int, Rights]:
        """By tenant."""
        prefixes = ("role_", "contract_", "services_", "service_")
        tenants = {int(name.partition("_")[2]) for name in self.changed_data if name.startswith(prefixes)}
        return {tenant: self._rights(tenant) for tenant in tenants}

    def _rights(self, tenant: int) -> Rights:
        cleaned = self.cleaned_data
        role = cleaned.get(f"role_{tenant}", "")
        services = {*cleaned.get(f"services_{tenant}", ()), cleaned.get(f"service_{tenant}", "")} - {""}
        return Rights(
            role, cleaned.get(f"contract_{tenant}", ""), sorted(services) if role == Role.CORRESPONDENT else []
        )
