from django.db import migrations, models

import vitamadmin.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Lock",
            fields=[
                ("name", models.CharField(db_column="_id", max_length=100, primary_key=True, serialize=False)),
                ("operation_id", models.CharField(max_length=36)),
            ],
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("operation_id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("queued", models.CharField(max_length=23)),
                ("parameters", vitamadmin.storage.fields.DocumentField(default=dict)),
                ("holder", models.CharField(blank=True, max_length=300)),
                ("lease_end", models.CharField(blank=True, max_length=23)),
                ("step", models.CharField(blank=True, max_length=200)),
                ("percent", models.IntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Operation",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField(db_column="_tenant")),
                ("workflow", models.CharField(max_length=60)),
                ("request", models.CharField(max_length=36)),
                ("author", models.CharField(max_length=200)),
                ("context", models.CharField(blank=True, max_length=200)),
                ("application", models.TextField(blank=True)),
                ("subject", models.TextField(blank=True)),
                ("reason", models.TextField(blank=True)),
                ("started", models.CharField(max_length=23)),
                ("updated", models.CharField(max_length=23)),
                ("version", models.IntegerField(db_column="_v", default=0)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("STARTED", "En cours"),
                            ("OK", "Succès"),
                            ("WARNING", "Avertissement"),
                            ("KO", "Échec"),
                            ("FATAL", "Erreur technique"),
                        ],
                        max_length=10,
                    ),
                ),
                ("events", vitamadmin.storage.fields.DocumentField(default=list)),
                ("files", vitamadmin.storage.fields.DocumentField(default=dict)),
                ("result", vitamadmin.storage.fields.DocumentField(default=dict)),
            ],
            options={
                "verbose_name": "opération",
                "indexes": [
                    models.Index(fields=["tenant", "started"], name="operation_by_date"),
                    models.Index(fields=["tenant", "workflow", "started"], name="operation_by_workflow"),
                    models.Index(fields=["request"], name="operation_by_request"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Seal",
            fields=[
                ("operation_id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("number", models.IntegerField()),
                ("digest", models.CharField(max_length=64)),
            ],
            options={
                "indexes": [models.Index(fields=["tenant", "-number"], name="seal_by_number")],
                "constraints": [models.UniqueConstraint(fields=("tenant", "number"), name="one_seal_by_number")],
            },
        ),
    ]
