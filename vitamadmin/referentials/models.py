from django.db import models

from vitamadmin.storage.fields import DocumentField

# Stands as the tenant of the records that all tenants share.
PLATFORM = -1


class Record(models.Model):
    """One record of any referential. Only `operations` writes it, and `store` is the way to read it."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id", editable=False)
    kind = models.CharField(max_length=30, editable=False)
    tenant = models.IntegerField(db_column="_tenant", editable=False)
    # These two repeat fields of the document.
    identifier = models.CharField("identifiant", max_length=200, editable=False)
    name = models.TextField("nom", editable=False)
    version = models.IntegerField(default=0, db_column="_v", editable=False)
    document = DocumentField(default=dict, editable=False)

    class Meta:
        # Not unique: every write checks its identifiers under the tenant's lock.
        indexes = [models.Index(fields=["kind", "tenant", "identifier"], name="record_by_identifier")]

    def __str__(self) -> str:
        return f"{self.name} ({self.identifier})"


# The admin site wants a model for each of its screens. Each has the name of its `ReferentialKind.model`.


class Agency(Record):
    class Meta:
        proxy = True
        verbose_name = "service agent"
        verbose_name_plural = "services agents"


class IngestContract(Record):
    class Meta:
        proxy = True
        verbose_name = "contrat d’entrée"
        verbose_name_plural = "contrats d’entrée"


class AccessContract(Record):
    class Meta:
        proxy = True
        verbose_name = "contrat d’accès"
        verbose_name_plural = "contrats d’accès"


class ManagementContract(Record):
    class Meta:
        proxy = True
        verbose_name = "contrat de gestion"
        verbose_name_plural = "contrats de gestion"


class Profile(Record):
    class Meta:
        proxy = True
        verbose_name = "profil d’archivage"
        verbose_name_plural = "profils d’archivage"


class Context(Record):
    class Meta:
        proxy = True
        verbose_name = "contexte applicatif"
        verbose_name_plural = "contextes applicatifs"


class SecurityProfile(Record):
    class Meta:
        proxy = True
        verbose_name = "profil de sécurité"
        verbose_name_plural = "profils de sécurité"
