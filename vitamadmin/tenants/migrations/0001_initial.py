import django.contrib.auth.validators
import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import vitamadmin.core.guid
import vitamadmin.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "id",
                    models.CharField(
                        db_column="_id",
                        default=vitamadmin.core.guid.new_guid,
                        editable=False,
                        max_length=36,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="identifiant",
                    ),
                ),
                ("full_name", models.CharField(blank=True, max_length=200, verbose_name="nom")),
                ("is_active", models.BooleanField(default=True, verbose_name="actif")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Donne tous les droits sur tous les tenants.",
                        verbose_name="administre la plateforme",
                    ),
                ),
            ],
            options={
                "verbose_name": "compte",
                "ordering": ["username"],
            },
        ),
        migrations.CreateModel(
            name="Tenant",
            fields=[
                (
                    "number",
                    models.PositiveIntegerField(
                        db_column="_id",
                        primary_key=True,
                        serialize=False,
                        validators=[django.core.validators.MaxValueValidator(2147483647)],
                        verbose_name="numéro",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="nom")),
                (
                    "minimums",
                    vitamadmin.storage.fields.DocumentField(
                        default=dict, editable=False, verbose_name="durées minimales"
                    ),
                ),
                (
                    "identifiers",
                    models.CharField(
                        choices=[
                            ("generated", "Attribués par l’application"),
                            ("supplied", "Fournis dans les fichiers importés"),
                        ],
                        default="generated",
                        max_length=10,
                        verbose_name="identifiants des référentiels",
                    ),
                ),
            ],
            options={
                "verbose_name": "tenant",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_column="_id",
                        default=vitamadmin.core.guid.new_guid,
                        editable=False,
                        max_length=36,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="L’application qui s’en servira. Le journal lui attribue ses opérations sous ce nom.",
                        max_length=100,
                        verbose_name="nom",
                    ),
                ),
                ("context", models.CharField(max_length=200, verbose_name="contexte")),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("beginning", models.CharField(editable=False, max_length=12, verbose_name="début du jeton")),
                ("created", models.CharField(editable=False, max_length=23)),
                ("author", models.CharField(editable=False, max_length=200, verbose_name="créé par")),
                ("revoked", models.CharField(blank=True, editable=False, max_length=23)),
            ],
            options={
                "verbose_name": "jeton d’API",
                "verbose_name_plural": "jetons d’API",
                "ordering": ["-created"],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_column="_id",
                        default=vitamadmin.core.guid.new_guid,
                        editable=False,
                        max_length=36,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("reader", "Lecteur"),
                            ("archivist", "Archiviste"),
                            ("administrator", "Administrateur"),
                        ],
                        max_length=20,
                        verbose_name="rôle",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="compte",
                    ),
                ),
                (
                    "access_contract",
                    models.CharField(blank=True, default="", max_length=200, verbose_name="contrat d’accès"),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to="tenants.tenant",
                        verbose_name="tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "rôle",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("user", "tenant"),
                        name="one_role_by_tenant",
                        violation_error_message="Ce compte a déjà un rôle sur ce tenant.",
                    )
                ],
            },
        ),
    ]
