"""Finding or creating the account of a person, and binding or unbinding an existing one."""

from collections.abc import Callable
from itertools import chain, count
from typing import TypeVar

from vitamadmin.oidc.claims import Person
from vitamadmin.oidc.configuration import Configuration
from vitamadmin.oidc.groups import RoleChanges, roles_from, set_group_roles
from vitamadmin.oidc.models import Identity
from vitamadmin.oidc.refusals import Cause, Refused
from vitamadmin.storage.transactions import atomic, retried
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.configuration import TURN
from vitamadmin.tenants.models import Membership, Tenant, User
from vitamadmin.tenants.security import log_security

T = TypeVar("T")


def sign_in(person: Person, configuration: Configuration) -> Identity:
    """Raises Refused."""
    with exclusively(TURN):
        identity = _find(person)
        if identity is None:
            identity = _in_transaction(lambda: _create_account(person))
            _log("oidc_account_created", identity)
        elif not identity.user.is_active:
            raise Refused(Cause.DEACTIVATED, identity.user.username)
        _follow_groups(identity, person, configuration)
    return identity


def bind(account: User, person: Person, configuration: Configuration) -> Identity:
    """For the account's owner, who has just proved to be both. Raises Refused."""
    with exclusively(TURN):
        identity = _find(person)
        if identity is None or identity.user_id != account.id:
            identity = _take(account, person, identity)
        _follow_groups(identity, person, configuration)
    return identity


def unbind(account: User, by: str) -> None:
    """The roles that groups gave go too, since no sign-in would ever withdraw them."""
    with exclusively(TURN):
        if identity := Identity.objects.filter(user=account.id).first():
            _log("oidc_unbound", identity, by=by, roles=_in_transaction(lambda: _remove(identity)))


def withdraw_group_roles(account: User) -> RoleChanges:
    """Until the next sign-in through the provider."""
    identity = Identity.objects.filter(user=account.id).first()
    if identity is None or not identity.group_roles:
        return {}
    with exclusively(TURN):
        return _give(identity, {})


def _find(person: Person) -> Identity | None:
    return Identity.objects.filter(issuer=person.issuer, subject=person.subject).first()


def _in_transaction(work: Callable[[], T]) -> T:
    def attempt() -> T:
        with atomic():
            return work()

    return retried(attempt)


def _log(event: str, identity: Identity, **details: object) -> None:
    log_security(event, account=identity.user.username, issuer=identity.issuer, subject=identity.subject, **details)


def _create_account(person: Person) -> Identity:
    names = chain([person.username, f"{person.username}.externe"], (f"{person.username}.externe{n}" for n in count(2)))
    username = next(name for name in names if not User.objects.is_taken(name))
    account = User(username=username, full_name=person.full_name, email=person.email)
    account.set_unusable_password()
    account.save(force_insert=True)
    return Identity.objects.create(user=account, issuer=person.issuer, subject=person.subject)


def _follow_groups(identity: Identity, person: Person, configuration: Configuration) -> None:
    roles = roles_from(person.groups, configuration.grants)
    tenants = set(Tenant.objects.values_list("number", flat=True))
    for tenant in sorted(roles.keys() - tenants):
        _log("oidc_unknown_tenant", identity, tenant=tenant, role=roles.pop(tenant))
    _give(identity, roles)


def _give(identity: Identity, roles: dict[int, str]) -> RoleChanges:
    # Read again at each try, since one that fails has changed it.
    if changes := _in_transaction(lambda: set_group_roles(Identity.objects.get(id=identity.id), roles)):
        _log("oidc_roles_changed", identity, roles=changes)
    return changes


def _remove(identity: Identity) -> RoleChanges:
    stored = Identity.objects.get(id=identity.id)
    withdrawn = set_group_roles(stored, {})
    stored.delete()
    return withdrawn


def _is_spare(identity: Identity) -> bool:
    """Whether its account is only what a first sign-in made, with nothing that an administrator decided."""
    account = identity.user
    if account.has_usable_password() or account.is_superuser or any(identity.kept_contracts.values()):
        return False
    return all(
        membership.role == identity.group_roles.get(str(membership.tenant_id)) and not membership.access_contract
        for membership in Membership.objects.filter(user=account.id)
    )


def _take(account: User, person: Person, other: Identity | None) -> Identity:
    """People often try the provider's button before they think of binding. The account that it made is then closed."""
    if other and not other.user.is_active:
        raise Refused(Cause.DEACTIVATED, other.user.username)
    if other and not _is_spare(other):
        raise Refused(Cause.IDENTITY_TAKEN, other.user.username)
    former = Identity.objects.filter(user=account.id).first()
    if former and former.issuer == person.issuer:
        raise Refused(Cause.ALREADY_BOUND, account.username)

    def write() -> Identity:
        if other:
            _remove(other)
            User.objects.filter(id=other.user_id).update(is_active=False)
        identity = Identity(user_id=account.id, issuer=person.issuer, subject=person.subject)
        if former:
            # That of an earlier provider. The new one's groups take over its roles.
            identity.group_roles, identity.kept_contracts = former.group_roles, former.kept_contracts
            Identity.objects.filter(id=former.id).delete()
        identity.save(force_insert=True)
        return identity

    identity = _in_transaction(write)
    if other:
        _log("oidc_account_replaced", other, by=account.username)
    _log("oidc_bound", identity)
    return identity
