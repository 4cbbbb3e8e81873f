"""The accounts that have an identity. A tenant's administrator sees those of the tenant, and those that wait."""

from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import admin
from django.contrib.admin.utils import flatten_fieldsets
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from vitamadmin.oidc.identities import unbind
from vitamadmin.oidc.models import RECENT, BoundAccount, BoundAccounts, Identity
from vitamadmin.tenants.models import Membership, User
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.account_form import AccountForm
from vitamadmin.web.admin.accounts import AccountAdmin, controls
from vitamadmin.web.navigation import Reminder

CHECK_FIRST = (
    "Le nom et l’adresse viennent du service de connexion, où la personne a peut-être pu les choisir. "
    "Vérifiez son identité avant de lui donner un rôle."
)
UNBIND_HELP = (
    "La connexion unique n’ouvrira plus ce compte, et les rôles donnés par ses groupes seront retirés. Si la personne "
    "se reconnecte, elle obtiendra un nouveau compte : pour lui fermer l’accès, désactivez plutôt celui-ci, "
    "dans « Comptes »."
)


class Waiting(admin.SimpleListFilter):
    title = "situation"
    parameter_name = "attente"

    def lookups(self, *_: object) -> list[tuple[str, str]]:
        return [("tous", "En attente d’un rôle"), ("recents", f"En attente, venus ces {RECENT.days} derniers jours")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        accounts = cast("BoundAccounts", queryset)
        if self.value() == "recents":
            return accounts.recently_waiting()
        return accounts.waiting() if self.value() else accounts


def _may_unbind(request: TenantRequest, account: User | None) -> bool:
    # The owner of a deactivated account would get a new one by signing in.
    if account is None or not account.is_active:
        return False
    # It could take away the last administrator's role, or only way in.
    if account == request.user:
        return False
    # A newcomer may be waiting for another tenant.
    is_ours = request.actor.administers_platform or request.tenant.memberships.filter(user=account.id).exists()
    return is_ours and controls(request, account)


@admin.register(BoundAccount)
class BoundAccountAdmin(AccountAdmin):
    """Only the roles of the accounts' form: whoever could set a newcomer's password would gain all its later roles."""

    description = "Donner un rôle aux personnes qui attendent après leur première connexion, ou délier un compte."
    form_titles = ("", "Compte à connexion unique")
    list_display = ["username", "full_name", "email", "roles", "state", "last_seen"]
    list_filter = [Waiting]
    search_fields = ["username", "full_name", "email"]
    search_help_text = "Identifiant, nom ou adresse électronique"

    def allows(self, request: HttpRequest) -> bool:
        return settings.OIDC is not None and super().allows(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        request = cast("TenantRequest", request)
        if request.actor.administers_platform:
            return BoundAccount.accounts.bound()
        return BoundAccount.accounts.waiting_or_of(request.tenant)

    @admin.display(description="Identifiant au service de connexion")
    def subject(self, account: User) -> str:
        return str(Identity.objects.filter(user=account.id).first() or "")

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        return ["username", "full_name", "email", "subject"]

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        request = cast("TenantRequest", request)
        roles = dict(super().get_fieldsets(request, obj))["Rôles"]
        if obj and _has_group_role(request, obj):
            roles["description"] += (
                " Un rôle de ce compte vient d’un groupe : il partira avec lui et, si vous le retirez, reviendra à la "
                "prochaine connexion. Un autre rôle choisi ici l’emporte sur les groupes."
            )
        identity = {"fields": [*self.get_readonly_fields(request), "seen"], "description": CHECK_FIRST}
        unbinding = [("Connexion", {"fields": ["unbind"]})] if _may_unbind(request, obj) else []
        return [("Identité", identity), ("Rôles", roles), *unbinding]

    def get_form(self, request: HttpRequest, obj: User | None = None, change: bool = False, **kwargs: Any) -> Any:
        shown = flatten_fieldsets(self.get_fieldsets(request, obj))
        kwargs["fields"] = [name for name in shown if name != "unbind"]
        form = super().get_form(request, obj, change, **kwargs)
        box = forms.BooleanField(label="Délier ce compte", required=False, help_text=UNBIND_HELP)
        offered = form.base_fields | {"unbind": box}
        form.base_fields = {name: field for name, field in offered.items() if name in shown}
        return form

    def save_model(self, request: HttpRequest, obj: User, form: AccountForm, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if form.cleaned_data.get("unbind"):
            unbind(obj, by=cast("TenantRequest", request).actor.name)


def _has_group_role(request: TenantRequest, account: User) -> bool:
    """Among the roles that this administrator sees."""
    identity = Identity.objects.filter(user=account.id).first()
    held = Membership.objects.filter(user=account.id)
    if not request.actor.administers_platform:
        held = held.filter(tenant=request.tenant.number)
    return identity is not None and any(one.role == identity.group_roles.get(str(one.tenant_id)) for one in held)


def waiting_accounts(request: TenantRequest) -> list[Reminder]:
    if settings.OIDC is None or request.clearance.restricts:
        return []
    return [
        Reminder(
            BoundAccount.accounts.recently_waiting().count(),
            "personne attend un rôle",
            "personnes attendent un rôle",
            f"{reverse('admin:oidc_boundaccount_changelist')}?{Waiting.parameter_name}=recents",
            f"Une personne venue par la connexion unique est signalée ici pendant {RECENT.days} jours.",
        )
    ]
