from django.db import migrations, models

import vitamadmin.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("units", "0002_contradictions"),
    ]

    operations = [
        migrations.CreateModel(
            name="AgreementLine",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=50, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("request", models.CharField(max_length=36)),
                ("number", models.IntegerField()),
                (
                    "stage",
                    models.CharField(
                        choices=[("asked", "Asked"), ("kept", "Kept"), ("settled", "Settled")],
                        default="asked",
                        max_length=10,
                    ),
                ),
                ("service", models.TextField(blank=True)),
                ("description", vitamadmin.storage.fields.DocumentField()),
                ("members", vitamadmin.storage.fields.DocumentField()),
                ("first_key", models.BigIntegerField()),
                ("last_key", models.BigIntegerField()),
                (
                    "decision",
                    models.CharField(
                        choices=[
                            ("none", "Sans réponse"),
                            ("accepted", "Acceptée"),
                            ("refused", "Refusée"),
                            ("postponed", "Reportée"),
                        ],
                        default="none",
                        max_length=10,
                    ),
                ),
                ("until", models.CharField(blank=True, max_length=10)),
                ("answer", vitamadmin.storage.fields.DocumentField(default=dict)),
                ("lifting", vitamadmin.storage.fields.DocumentField(default=dict)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["request", "number"], name="agreement_by_request"),
                    models.Index(fields=["tenant", "stage"], name="agreement_by_stage"),
                ],
            },
        ),
        migrations.CreateModel(
            name="AgreementRequest",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("year", models.IntegerField()),
                ("serial", models.IntegerField()),
                (
                    "kind",
                    models.CharField(choices=[("disposal", "Élimination"), ("transfer", "Versement")], max_length=10),
                ),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("open", "Réponses en cours"),
                            ("issued", "Bordereau établi"),
                            ("closed", "Close sans bordereau"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("date", models.CharField(max_length=10)),
                ("author", models.CharField(max_length=200)),
                ("analysis", models.CharField(blank=True, max_length=36)),
                ("scope", models.TextField(blank=True)),
                ("day", models.CharField(max_length=10)),
                ("header", vitamadmin.storage.fields.DocumentField()),
                ("unit_count", models.IntegerField()),
                ("bordereau", models.CharField(blank=True, max_length=36)),
                ("closing", vitamadmin.storage.fields.DocumentField(default=dict)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("tenant", "year", "serial"), name="one_request_by_number")
                ],
            },
        ),
    ]
