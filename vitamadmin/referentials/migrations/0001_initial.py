from django.db import migrations, models

import vitamadmin.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Record",
            fields=[
                (
                    "id",
                    models.CharField(db_column="_id", editable=False, max_length=36, primary_key=True, serialize=False),
                ),
                ("kind", models.CharField(editable=False, max_length=30)),
                ("tenant", models.IntegerField(db_column="_tenant", editable=False)),
                ("identifier", models.CharField(editable=False, max_length=200, verbose_name="identifiant")),
                ("name", models.TextField(editable=False, verbose_name="nom")),
                ("version", models.IntegerField(db_column="_v", default=0, editable=False)),
                ("document", vitamadmin.storage.fields.DocumentField(default=dict, editable=False)),
            ],
            options={
                "indexes": [models.Index(fields=["kind", "tenant", "identifier"], name="record_by_identifier")],
            },
        ),
        migrations.CreateModel(
            name="AccessContract",
            fields=[],
            options={
                "verbose_name": "contrat d’accès",
                "verbose_name_plural": "contrats d’accès",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
        migrations.CreateModel(
            name="Agency",
            fields=[],
            options={
                "verbose_name": "service agent",
                "verbose_name_plural": "services agents",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
        migrations.CreateModel(
            name="Context",
            fields=[],
            options={
                "verbose_name": "contexte applicatif",
                "verbose_name_plural": "contextes applicatifs",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
        migrations.CreateModel(
            name="IngestContract",
            fields=[],
            options={
                "verbose_name": "contrat d’entrée",
                "verbose_name_plural": "contrats d’entrée",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
        migrations.CreateModel(
            name="ManagementContract",
            fields=[],
            options={
                "verbose_name": "contrat de gestion",
                "verbose_name_plural": "contrats de gestion",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[],
            options={
                "verbose_name": "profil d’archivage",
                "verbose_name_plural": "profils d’archivage",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
        migrations.CreateModel(
            name="SecurityProfile",
            fields=[],
            options={
                "verbose_name": "profil de sécurité",
                "verbose_name_plural": "profils de sécurité",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("referentials.record",),
        ),
    ]
