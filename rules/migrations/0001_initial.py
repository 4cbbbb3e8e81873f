from django.db import migrations, models

import vitamadmin.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="FileRule",
            fields=[
                (
                    "id",
                    models.CharField(db_column="_id", editable=False, max_length=36, primary_key=True, serialize=False),
                ),
                ("rule_id", models.TextField(db_column="RuleId", verbose_name="identifiant")),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("StorageRule", "Durée d’utilité courante"),
                            ("AppraisalRule", "Durée d’utilité administrative"),
                            ("AccessRule", "Délai de communicabilité"),
                            ("DisseminationRule", "Délai de diffusion"),
                            ("ReuseRule", "Durée de réutilisation"),
                            ("ClassificationRule", "Durée de classification"),
                            ("HoldRule", "Gel / dégel"),
                        ],
                        db_column="RuleType",
                        max_length=20,
                        verbose_name="type de règle",
                    ),
                ),
                ("title", models.TextField(db_column="RuleValue", verbose_name="intitulé de règle")),
                ("description", models.TextField(blank=True, db_column="RuleDescription", verbose_name="description")),
                (
                    "duration",
                    models.CharField(blank=True, db_column="RuleDuration", max_length=20, verbose_name="durée"),
                ),
                (
                    "measurement",
                    models.CharField(
                        blank=True,
                        choices=[("YEAR", "année(s)"), ("MONTH", "mois"), ("DAY", "jour(s)"), ("SECOND", "seconde(s)")],
                        db_column="RuleMeasurement",
                        max_length=10,
                        verbose_name="unité de mesure",
                    ),
                ),
                (
                    "created",
                    models.CharField(db_column="CreationDate", editable=False, max_length=23, verbose_name="créée le"),
                ),
                (
                    "updated",
                    models.CharField(db_column="UpdateDate", editable=False, max_length=23, verbose_name="modifiée le"),
                ),
                ("version", models.IntegerField(db_column="_v", default=0, editable=False)),
                ("tenant", models.IntegerField(db_column="_tenant", editable=False)),
            ],
            options={
                "verbose_name": "règle de gestion",
                "verbose_name_plural": "règles de gestion",
                "db_table": "FileRules",
                "constraints": [models.UniqueConstraint(fields=("tenant", "rule_id"), name="one_rule_by_id")],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("rule_id", models.TextField()),
                ("version", models.IntegerField()),
                ("before", vitamadmin.storage.fields.DocumentField(default=list)),
                ("after", vitamadmin.storage.fields.DocumentField(default=list)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["tenant", "rule_id"], name="revision_by_rule"),
                    models.Index(fields=["tenant", "version"], name="revision_by_version"),
                ],
            },
        ),
        migrations.CreateModel(
            name="RuleNote",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("rule_id", models.TextField()),
                ("final_action", models.CharField(blank=True, max_length=10)),
                ("trigger", models.TextField(blank=True)),
                ("source", models.TextField(blank=True)),
            ],
            options={
                "indexes": [models.Index(fields=["tenant"], name="note_by_tenant")],
            },
        ),
        migrations.CreateModel(
            name="Version",
            fields=[
                ("operation_id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("number", models.IntegerField()),
                ("created", models.CharField(max_length=23)),
                ("author", models.CharField(max_length=200)),
                ("subject", models.TextField(blank=True)),
                ("reason", models.TextField(blank=True)),
                ("size", models.IntegerField()),
                ("added", models.IntegerField()),
                ("changed", models.IntegerField()),
                ("removed", models.IntegerField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("tenant", "number"), name="one_version_by_number")],
            },
        ),
    ]
