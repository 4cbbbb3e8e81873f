import django.db.models.deletion
import django.db.models.manager
from django.conf import settings
from django.db import migrations, models

import vitamadmin.core.guid
import vitamadmin.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tenants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="BoundAccount",
            fields=[],
            options={
                "verbose_name": "compte à connexion unique",
                "verbose_name_plural": "comptes à connexion unique",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("tenants.user",),
            managers=[
                ("accounts", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="Identity",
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
                ("issuer", models.CharField(max_length=500)),
                ("subject", models.CharField(max_length=255)),
                ("group_roles", vitamadmin.storage.fields.DocumentField(default=dict)),
                ("kept_contracts", vitamadmin.storage.fields.DocumentField(default=dict)),
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="identity",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("issuer", "subject"), name="one_account_by_identity")],
            },
        ),
    ]
