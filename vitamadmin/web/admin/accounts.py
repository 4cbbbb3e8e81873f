"""Accounts and their roles. A tenant's administrator sees those of the current tenant, and nothing of the others."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.safestring import mark_safe

from vitamadmin.storage.transactions import atomic, retried
from vitamadmin.tenants.administrators import has_administrator
from vitamadmin.tenants.models import Membership, Role, Tenant, User
from vitamadmin.tenants.security import log_security
from vitamadmin.web import lockout
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.admin.account_form import AccountForm, password_fields, role_fields
from vitamadmin.web.admin.guarded import GuardedAdmin
from vitamadmin.web.templatetags.ui import badge

ROLES_HELP = (
    "Un lecteur consulte et exporte. Un archiviste importe, charge et corrige. "
    "Un administrateur gère en plus les comptes et les réglages. "
    "Un correspondant ne voit que ce qui est proposé à ses services, et y répond."
)
SHARED_ACCOUNT = "Ce compte a d’autres droits : seul un administrateur de la plateforme peut le modifier."


def _managed_tenants(request: TenantRequest) -> list[Tenant]:
    return request.tenants if request.actor.administers_platform else [request.tenant]


def controls(request: TenantRequest, account: User | None) -> bool:
    """Whoever sets a password gains the account's rights, so must hold them all already."""
    if account is None or request.actor.administers_platform:
        return True
    return not account.is_superuser and all(
        request.actor.can(tenant, Role.ADMINISTRATOR) and request.actor.access_contracts.get(tenant) in (None, contract)
        for tenant, contract in account.memberships.values_list("tenant", "access_contract")
    )


def _role_fields(request: TenantRequest, account: User | None) -> dict[str, forms.Field]:
    # With no role, a new account would vanish from the list of whoever has just made it.
    required = account is None and not request.actor.administers_platform
    return role_fields(_managed_tenants(request), account, required=required)


def _password_fields(request: TenantRequest, account: User | None) -> dict[str, forms.Field]:
    # One's own password is changed on its own page, which asks for the old one.
    if not controls(request, account) or account == request.user:
        return {}
    return password_fields(new=account is None, locked=bool(account and lockout.locked_among([account.username])))


def _tenants_at_stake(request: TenantRequest, account: User) -> list[int]:
    """Those that must still have an administrator afterwards. An administrator of the platform can always name one."""
    if request.actor.administers_platform:
        return []
    administered = Membership.objects.filter(user=account.id, role=Role.ADMINISTRATOR).values_list("tenant", flat=True)
    return [tenant for tenant in sorted(administered) if has_administrator(tenant)]


def _check_an_administrator_remains(request: TenantRequest, tenants: list[int]) -> None:
    if request.actor.administers_platform and not User.objects.filter(is_active=True, is_superuser=True).exists():
        raise ValidationError("Ce compte est le dernier administrateur de la plateforme : nommez-en d’abord un autre.")
    for tenant in tenants:
        if not has_administrator(tenant):
            raise ValidationError(
                f"Ce compte est le dernier administrateur du tenant {tenant} : il doit rester actif, garder ce rôle "
                "et n’être restreint par aucun contrat d’accès. Nommez-en d’abord un autre."
            )


class AccountAdmin(GuardedAdmin[User]):
    role = Role.ADMINISTRATOR
    description = "Créer un compte, lui donner un rôle, changer son mot de passe, le suspendre ou le rétablir."
    form_titles = ("Créer un compte", "Modifier un compte")
    list_display = ["username", "full_name", "roles", "state", "last_seen"]
    search_fields = ["username", "full_name"]
    search_help_text = "Identifiant ou nom"

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        request = cast("TenantRequest", request)
        accounts = super().get_queryset(request)
        if request.actor.administers_platform:
            return accounts
        return accounts.filter(id__in=list(request.tenant.memberships.values_list("user", flat=True)))

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """Gives the page's accounts what their columns show, which depends on who is looking."""
        changelist = super().get_changelist_instance(request)
        accounts = {account.id: account for account in changelist.result_list}
        locked = lockout.locked_among(account.username for account in accounts.values())
        for account in accounts.values():
            account.visible_roles, account.locked = [], account.username in locked
        tenants = _managed_tenants(cast("TenantRequest", request))
        for membership in Membership.objects.filter(user__in=list(accounts), tenant__in=tenants).order_by("tenant_id"):
            accounts[membership.user_id].visible_roles.append(str(membership))
        return changelist

    @admin.display(description="Rôles")
    def roles(self, account: Any) -> str:
        roles = ["Administrateur de la plateforme"] if account.is_superuser else account.visible_roles or ["Aucun"]
        return format_html_join(mark_safe("<br>"), "{}", ([role] for role in roles))

    @admin.display(description="État")
    def state(self, account: Any) -> str:
        if not account.is_active:
            return badge("Désactivé")
        return badge("Connexion suspendue", "warning") if account.locked else badge("Actif", "ok")

    @admin.display(description="Dernière connexion", ordering="last_login")
    def last_seen(self, account: User) -> str:
        return f"{timezone.localtime(account.last_login):%d/%m/%Y à %H:%M}" if account.last_login else "Jamais"

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        if obj is None:
            return []
        # The logbook knows people by their username, which therefore never changes.
        return ["username"] if controls(cast("TenantRequest", request), obj) else ["username", "full_name", "email"]

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        request = cast("TenantRequest", request)
        identity: dict[str, Any] = {"fields": ["username", "full_name", "email", "seen"]}
        if not controls(request, obj):
            identity["description"] = SHARED_ACCOUNT
        elif obj:
            identity["fields"].append("is_active")
        platform = ["is_superuser"] if request.actor.administers_platform else []
        sections = {
            "Identité": identity,
            "Rôles": {"fields": [*_role_fields(request, obj), *platform], "description": ROLES_HELP},
            "Connexion": {"fields": list(_password_fields(request, obj))},
        }
        return [(title, section) for title, section in sections.items() if section["fields"]]

    def get_form(self, request: HttpRequest, obj: User | None = None, change: bool = False, **kwargs: Any) -> Any:
        request = cast("TenantRequest", request)
        form = type("AccountForm", (AccountForm,), _role_fields(request, obj) | _password_fields(request, obj))
        return super().get_form(request, obj, change, form=form, **kwargs)

    def save_model(self, request: HttpRequest, obj: User, form: AccountForm, change: bool) -> None:
        request = cast("TenantRequest", request)
        # Not the whole account: its owner may be changing the password.
        edited = ["full_name", "email", "is_active", "is_superuser"]
        if password := form.cleaned_data.get("password1"):
            obj.set_password(password)
            edited.append("password")
        tenants = _tenants_at_stake(request, obj)

        def write() -> None:
            with atomic():
                obj.save(update_fields=edited if change else None)
                for tenant, rights in form.changed_roles.items():
                    obj.memberships.filter(tenant=tenant).delete()
                    if rights.role:
                        obj.memberships.create(tenant_id=tenant, **rights._asdict())
                _check_an_administrator_remains(request, tenants)

        retried(write)
        if password or form.cleaned_data.get("unlock"):
            lockout.unlock(obj.username)
        logged = (name for name in form.changed_data if name not in ("password1", "password2", "seen"))
        changes = {name: form.cleaned_data[name] for name in logged}
        if password:
            changes["password"] = "set"
        if changes:
            event = "account_changed" if change else "account_created"
            log_security(event, by=request.actor.name, account=obj.username, changes=changes)
