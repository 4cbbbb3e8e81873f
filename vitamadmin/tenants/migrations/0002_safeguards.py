from typing import Any

from django.db import migrations, models

import vitamadmin.storage.fields


def mark_used_tenants(apps: Any, editor: Any) -> None:
    """The first command then seals what they hold, as a logged operation."""
    operations = apps.get_model("logbook", "Operation").objects
    tenants = apps.get_model("tenants", "Tenant").objects
    for number in list(tenants.values_list("number", flat=True)):
        if operations.filter(tenant=number).exists():
            tenants.filter(number=number).update(awaits_sealing=True)


class Migration(migrations.Migration):
    dependencies = [("tenants", "0001_initial"), ("logbook", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="tenant",
            name="protects_api_disposal",
            field=models.BooleanField(
                default=False,
                help_text="L’API épargne alors ce qu’un bordereau épargnerait, ce que Vitam ne fait pas.",
                verbose_name="protéger l’élimination par l’API",
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="awaits_sealing",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="tenant",
            name="archive_service",
            field=models.CharField(blank=True, default="", max_length=200, verbose_name="nom du service d’archives"),
        ),
        migrations.AddField(
            model_name="tenant",
            name="archive_service_id",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Celui de ses instruments de recherche, tel FRAC_13001, ou son SIREN.",
                max_length=50,
                verbose_name="identifiant du service d’archives",
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="email",
            field=models.EmailField(blank=True, default="", max_length=254, verbose_name="adresse électronique"),
        ),
        migrations.CreateModel(
            name="Certificate",
            fields=[
                (
                    "fingerprint",
                    models.CharField(
                        db_column="_id",
                        editable=False,
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                        verbose_name="empreinte SHA-256",
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        blank=True,
                        help_text="Celui de l’application, pour le journal. Par défaut, celui du certificat.",
                        max_length=100,
                        verbose_name="nom",
                    ),
                ),
                ("context", models.CharField(max_length=200, verbose_name="contexte")),
                ("subject", models.TextField(editable=False, verbose_name="titulaire")),
                ("issuer", models.TextField(editable=False, verbose_name="autorité")),
                ("serial", models.TextField(editable=False, verbose_name="numéro de série")),
                ("starts", models.CharField(editable=False, max_length=23)),
                ("expires", models.CharField(editable=False, max_length=23)),
                ("created", models.CharField(editable=False, max_length=23)),
                ("author", models.CharField(editable=False, max_length=200, verbose_name="inscrit par")),
                ("revoked", models.CharField(blank=True, editable=False, max_length=23)),
            ],
            options={
                "verbose_name": "certificat d’API",
                "verbose_name_plural": "certificats d’API",
                "ordering": ["-created"],
            },
        ),
        migrations.AddField(
            model_name="membership",
            name="services",
            field=vitamadmin.storage.fields.DocumentField(default=list, verbose_name="services"),
        ),
        migrations.AddField(
            model_name="tenant",
            name="asks_agreement",
            field=models.BooleanField(
                default=False,
                help_text="Un bordereau ne prend alors que les lignes que leur service a acceptées.",
                verbose_name="demander l’accord des services producteurs",
            ),
        ),
        migrations.AlterField(
            model_name="membership",
            name="role",
            field=models.CharField(
                choices=[
                    ("correspondent", "Correspondant"),
                    ("reader", "Lecteur"),
                    ("archivist", "Archiviste"),
                    ("administrator", "Administrateur"),
                ],
                max_length=20,
                verbose_name="rôle",
            ),
        ),
        migrations.RunPython(mark_used_tenants, migrations.RunPython.noop),
    ]
