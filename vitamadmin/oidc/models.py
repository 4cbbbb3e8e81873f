from datetime import timedelta
from typing import Self

from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone

from vitamadmin.core.guid import new_guid
from vitamadmin.storage.fields import DocumentField
from vitamadmin.storage.lookups import Among
from vitamadmin.tenants.models import Membership, Tenant, User

# OpenID Connect's own bound.
LONGEST_SUBJECT = 255
RECENT = timedelta(days=14)


class Identity(models.Model):
    """Who an account is at the provider. Names and mail addresses change hands, so they never find an account."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id", default=new_guid, editable=False)
    user = models.OneToOneField(User, models.CASCADE, related_name="identity")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=LONGEST_SUBJECT)
    # By tenant, the roles that groups gave: {"0": "archivist"}. Any other role was given by hand.
    group_roles = DocumentField(default=dict)
    # By tenant, the access contract of the last role that was withdrawn. It applies to the next that a group gives.
    kept_contracts = DocumentField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_by_identity")]

    def __str__(self) -> str:
        return f"{self.subject} ({self.issuer})"


@receiver(post_delete, sender=Membership)
def _keep_contract(instance: Membership, **_: object) -> None:
    """Or a role that is withdrawn, by hand or with its group, would come back with no limit."""
    if identity := Identity.objects.filter(user=instance.user_id).first():
        identity.kept_contracts[str(instance.tenant_id)] = instance.access_contract
        identity.save(update_fields=["kept_contracts"])


class BoundAccounts(models.QuerySet["BoundAccount"]):
    def bound(self) -> Self:
        return self.filter(Among("id", Identity.objects.values_list("user", flat=True)))

    def waiting(self) -> Self:
        return self.filter(Among("id", _without_role()), is_active=True, is_superuser=False)

    def recently_waiting(self) -> Self:
        return self.waiting().filter(last_login__gte=timezone.now() - RECENT)

    def waiting_or_of(self, tenant: Tenant) -> Self:
        waiting = self.waiting().values_list("id", flat=True)
        return self.bound().filter(Among("id", [*waiting, *tenant.memberships.values_list("user", flat=True)]))


def _without_role() -> set[str]:
    bound = set(Identity.objects.values_list("user", flat=True))
    return bound - set(Membership.objects.values_list("user", flat=True))


class BoundAccount(User):
    """The accounts that have an identity, for a screen of their own."""

    accounts = BoundAccounts.as_manager()

    class Meta:
        proxy = True
        verbose_name = "compte à connexion unique"
        verbose_name_plural = "comptes à connexion unique"
