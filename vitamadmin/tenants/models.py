from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.validators import MaxValueValidator
from django.db import models

from vitamadmin.core.french import shortened
from vitamadmin.core.guid import new_guid
from vitamadmin.storage.fields import DocumentField

LAST_TENANT = 2**31 - 1


class Role(models.TextChoices):
    """Each role can do all that those above it can, but only a correspondent answers for a service."""

    # Of a producer. Below a reader, and so shut out of every page that does not name this role.
    CORRESPONDENT = "correspondent", "Correspondant"
    READER = "reader", "Lecteur"
    ARCHIVIST = "archivist", "Archiviste"
    ADMINISTRATOR = "administrator", "Administrateur"


class Tenant(models.Model):
    class Identifiers(models.TextChoices):
        GENERATED = "generated", "Attribués par l’application"
        SUPPLIED = "supplied", "Fournis dans les fichiers importés"

    number = models.PositiveIntegerField(
        "numéro", primary_key=True, db_column="_id", validators=[MaxValueValidator(LAST_TENANT)]
    )
    name = models.CharField("nom", max_length=200, blank=True)
    # The shortest duration allowed, by rule type: {"AppraisalRule": "1 year"}.
    minimums = DocumentField("durées minimales", default=dict, editable=False)
    identifiers = models.CharField(
        "identifiants des référentiels", max_length=10, choices=Identifiers, default=Identifiers.GENERATED
    )
    protects_api_disposal = models.BooleanField(
        "protéger l’élimination par l’API",
        default=False,
        help_text="L’API épargne alors ce qu’un bordereau épargnerait, ce que Vitam ne fait pas.",
    )
    asks_agreement = models.BooleanField(
        "demander l’accord des services producteurs",
        default=False,
        help_text="Un bordereau ne prend alors que les lignes que leur service a acceptées.",
    )
    archive_service = models.CharField("nom du service d’archives", max_length=200, blank=True, default="")
    archive_service_id = models.CharField(
        "identifiant du service d’archives",
        max_length=50,
        blank=True,
        default="",
        help_text="Celui de ses instruments de recherche, tel FRAC_13001, ou son SIREN.",
    )
    # True from an upgrade until the rows that an earlier release stored have their fingerprints.
    awaits_sealing = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["number"]
        verbose_name = "tenant"

    def __str__(self) -> str:
        return f"{self.name} (tenant {self.number})" if self.name else f"Tenant {self.number}"


class UserManager(BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, *, is_superuser: bool = False) -> "User":
        user = self.model(username=self.model.normalize_username(username), is_superuser=is_superuser)
        user.set_password(password)
        user.save(force_insert=True)
        return user

    def create_superuser(self, username: str, password: str | None = None) -> "User":
        return self.create_user(username, password, is_superuser=True)

    def is_taken(self, username: str) -> bool:
        """The logbook names people by it: « Admin » must not pass for « admin »."""
        return username.casefold() in map(str.casefold, self.values_list("username", flat=True))


class User(AbstractBaseUser):
    """Rights come from memberships alone: Django's groups and permissions know nothing of tenants."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id", default=new_guid, editable=False)
    username = models.CharField("identifiant", max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField("nom", max_length=200, blank=True)
    email = models.EmailField("adresse électronique", blank=True, default="")
    is_active = models.BooleanField("actif", default=True)
    is_superuser = models.BooleanField(
        "administre la plateforme", default=False, help_text="Donne tous les droits sur tous les tenants."
    )

    objects = UserManager()
    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]
        verbose_name = "compte"

    def __str__(self) -> str:
        return self.username

    def save(self, *args: Any, **kwargs: Any) -> None:
        # Django's password form and command save the whole account, which would undo a deactivation made meanwhile.
        if self._password is not None and not self._state.adding:  # type: ignore[attr-defined]
            kwargs.setdefault("update_fields", ["password"])
        super().save(*args, **kwargs)


class Membership(models.Model):
    id = models.CharField(primary_key=True, max_length=36, db_column="_id", default=new_guid, editable=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships", verbose_name="compte")
    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="memberships", verbose_name="tenant")
    role = models.CharField("rôle", max_length=20, choices=Role)
    # The identifier of one of the tenant's, which then limits the units that the account sees.
    access_contract = models.CharField("contrat d’accès", max_length=200, blank=True, default="")
    # For a correspondent, the identifiers of the producers that the account answers for.
    services = DocumentField("services", default=list)

    class Meta:
        verbose_name = "rôle"
        constraints = [
            models.UniqueConstraint(
                fields=["user", "tenant"],
                name="one_role_by_tenant",
                violation_error_message="Ce compte a déjà un rôle sur ce tenant.",
            )
        ]

    def __str__(self) -> str:
        contract = f", contrat d’accès {self.access_contract}" if self.access_contract else ""
        services = f", pour {shortened(', '.join(self.services), 200)}" if self.services else ""
        return f"{self.get_role_display()} du tenant {self.tenant_id}{contract}{services}"


class Token(models.Model):
    """A key to the API. Its secret is never stored, and a revoked one stays listed. Times are `core.stamps`."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id", default=new_guid, editable=False)
    name = models.CharField(
        "nom",
        max_length=100,
        help_text="L’application qui s’en servira. Le journal lui attribue ses opérations sous ce nom.",
    )
    context = models.CharField("contexte", max_length=200)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    # Enough to recognise a token that turns up somewhere, and far too little to guess it.
    beginning = models.CharField("début du jeton", max_length=12, editable=False)
    created = models.CharField(max_length=23, editable=False)
    author = models.CharField("créé par", max_length=200, editable=False)
    revoked = models.CharField(max_length=23, blank=True, editable=False)

    class Meta:
        ordering = ["-created"]
        verbose_name = "jeton d’API"
        verbose_name_plural = "jetons d’API"

    def __str__(self) -> str:
        return self.name


class Certificate(models.Model):
    """A client certificate, which stands for a context as a token does. Times are `core.stamps`."""

    fingerprint = models.CharField(
        "empreinte SHA-256", primary_key=True, max_length=64, db_column="_id", editable=False
    )
    name = models.CharField(
        "nom",
        max_length=100,
        blank=True,
        help_text="Celui de l’application, pour le journal. Par défaut, celui du certificat.",
    )
    context = models.CharField("contexte", max_length=200)
    subject = models.TextField("titulaire", editable=False)
    issuer = models.TextField("autorité", editable=False)
    serial = models.TextField("numéro de série", editable=False)
    starts = models.CharField(max_length=23, editable=False)
    expires = models.CharField(max_length=23, editable=False)
    created = models.CharField(max_length=23, editable=False)
    author = models.CharField("inscrit par", max_length=200, editable=False)
    revoked = models.CharField(max_length=23, blank=True, editable=False)

    class Meta:
        ordering = ["-created"]
        verbose_name = "certificat d’API"
        verbose_name_plural = "certificats d’API"

    def __str__(self) -> str:
        return self.name
