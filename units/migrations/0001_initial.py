from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

import vitamadmin.storage.fields
from vitamadmin.storage.text import create_text_index


def index_words(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    create_text_index(editor, "units_unit")
    create_text_index(editor, "units_destroyedunit")


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Catalogue",
            fields=[
                ("tenant", models.IntegerField(db_column="_id", primary_key=True, serialize=False)),
                ("last_key", models.BigIntegerField()),
                ("unit_count", models.BigIntegerField(default=0)),
                ("revision", models.BigIntegerField(default=0)),
                ("unfinished_load", models.BooleanField(default=False)),
                ("unfinished_change", models.CharField(blank=True, max_length=36)),
                ("last_destroyed", models.BigIntegerField(default=0)),
                ("stale_rules", vitamadmin.storage.fields.DocumentField(default=list)),
                ("stale_units", vitamadmin.storage.fields.DocumentField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="Load",
            fields=[
                ("operation_id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("first_key", models.BigIntegerField()),
                ("last_key", models.BigIntegerField()),
                ("header", vitamadmin.storage.fields.DocumentField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("guid", models.CharField(max_length=36)),
                ("title", models.TextField()),
                ("reason", models.TextField()),
                ("author", models.CharField(max_length=200)),
                ("date", models.CharField(max_length=23)),
            ],
        ),
        migrations.CreateModel(
            name="Accession",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("load", models.CharField(max_length=36)),
                ("agency", models.TextField()),
                ("created", models.CharField(max_length=23)),
                ("description", vitamadmin.storage.fields.DocumentField()),
                ("events", vitamadmin.storage.fields.DocumentField()),
                ("shares_groups", models.BooleanField()),
                ("units", models.BigIntegerField()),
                ("groups", models.BigIntegerField()),
                ("items", models.BigIntegerField()),
                ("octets", models.BigIntegerField()),
                ("deleted_units", models.BigIntegerField(default=0)),
                ("deleted_groups", models.BigIntegerField(default=0)),
                ("deleted_items", models.BigIntegerField(default=0)),
                ("deleted_octets", models.BigIntegerField(default=0)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["tenant", "created"], name="accession_by_date"),
                    models.Index(fields=["load"], name="accession_by_load"),
                ],
            },
        ),
        migrations.CreateModel(
            name="AnalysisBlock",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=60, primary_key=True, serialize=False)),
                ("operation_id", models.CharField(max_length=36)),
                ("first_key", models.BigIntegerField()),
                ("places", models.BinaryField()),
                ("rulings", vitamadmin.storage.fields.DocumentField()),
                ("blockers", vitamadmin.storage.fields.DocumentField()),
            ],
            options={
                "indexes": [
                    models.Index(fields=["operation_id", "first_key"], name="block_by_operation"),
                    models.Index(fields=["first_key"], name="block_by_key"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Bordereau",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("year", models.IntegerField()),
                ("serial", models.IntegerField()),
                ("date", models.CharField(max_length=10)),
                ("author", models.CharField(max_length=200)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("issued", "En attente de visa"),
                            ("visaed", "Visé, à éliminer"),
                            ("done", "Élimination enregistrée"),
                            ("cancelled", "Annulé"),
                        ],
                        default="issued",
                        max_length=10,
                    ),
                ),
                ("analysis", models.CharField(max_length=36)),
                ("scope", models.TextField(blank=True)),
                ("day", models.CharField(max_length=10)),
                ("header", vitamadmin.storage.fields.DocumentField()),
                ("lines", vitamadmin.storage.fields.DocumentField()),
                ("members", vitamadmin.storage.fields.DocumentField()),
                ("unit_count", models.IntegerField()),
                ("visa", vitamadmin.storage.fields.DocumentField(default=dict)),
                ("closing", vitamadmin.storage.fields.DocumentField(default=dict)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("tenant", "year", "serial"), name="one_bordereau_by_number")
                ],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("unit", models.BigIntegerField()),
                ("version", models.IntegerField()),
                ("operation_id", models.CharField(max_length=36)),
                ("date", models.CharField(max_length=23)),
                ("author", models.CharField(max_length=200)),
                ("reason", models.TextField(blank=True)),
                ("before", vitamadmin.storage.fields.DocumentField()),
                ("after", vitamadmin.storage.fields.DocumentField()),
            ],
            options={
                "indexes": [
                    models.Index(fields=["unit", "version"], name="change_by_unit"),
                    models.Index(fields=["operation_id", "unit"], name="change_by_operation"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Declaration",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("rule", models.TextField()),
                ("unit", models.BigIntegerField()),
                ("start", models.CharField(blank=True, max_length=10)),
            ],
            options={
                "indexes": [models.Index(fields=["rule", "unit"], name="declaration_by_rule")],
            },
        ),
        migrations.CreateModel(
            name="DestroyedUnit",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("unit", models.BigIntegerField()),
                ("guid", models.CharField(max_length=36)),
                ("title", models.TextField()),
                ("level", models.CharField(max_length=20)),
                ("agency", models.TextField(blank=True)),
                ("content", vitamadmin.storage.fields.DocumentField()),
                ("management", vitamadmin.storage.fields.DocumentField()),
                ("words", models.TextField()),
                ("load", models.CharField(max_length=36)),
                ("object_group", models.TextField(blank=True)),
                ("data_objects", vitamadmin.storage.fields.DocumentField()),
                ("path", vitamadmin.storage.fields.DocumentField()),
                ("rules", vitamadmin.storage.fields.DocumentField()),
                ("operation_id", models.CharField(max_length=36)),
                ("bordereau", models.CharField(blank=True, max_length=36)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["guid"], name="destroyed_by_guid"),
                    models.Index(fields=["unit"], name="destroyed_by_unit"),
                    models.Index(fields=["operation_id", "key"], name="destroyed_by_operation"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("parent", models.BigIntegerField()),
                ("unit", models.BigIntegerField()),
            ],
            options={
                "indexes": [models.Index(fields=["parent", "unit"], name="link_by_parent")],
            },
        ),
        migrations.CreateModel(
            name="State",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("agency", models.TextField(blank=True)),
                ("unit_count", models.IntegerField()),
                ("appraisal", models.TextField()),
                ("access", models.TextField()),
                ("others", models.TextField()),
                ("holds", models.TextField()),
                ("actions", models.TextField()),
                ("final_action", models.CharField(blank=True, max_length=10)),
                ("appraisal_end", models.CharField(max_length=12)),
                ("access_end", models.CharField(max_length=12)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["tenant", "appraisal_end", "key"], name="state_by_appraisal_end"),
                    models.Index(fields=["tenant", "access_end", "key"], name="state_by_access_end"),
                    models.Index(fields=["agency", "key"], name="state_by_agency"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=32, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("kind", models.CharField(max_length=10)),
                ("subject", models.TextField(blank=True)),
                ("final_action", models.CharField(blank=True, max_length=10)),
                ("year", models.CharField(blank=True, max_length=12)),
                ("count", models.BigIntegerField()),
            ],
            options={
                "indexes": [models.Index(fields=["tenant", "kind"], name="tally_by_kind")],
            },
        ),
        migrations.CreateModel(
            name="Unit",
            fields=[
                (
                    "key",
                    vitamadmin.storage.fields.KeyField(
                        db_column="_id", editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("guid", models.CharField(editable=False, max_length=36, verbose_name="identifiant")),
                ("parents", models.JSONField(default=list, editable=False)),
                ("parent", models.BigIntegerField(editable=False)),
                ("state", models.BigIntegerField(editable=False)),
                (
                    "unit_type",
                    models.CharField(
                        choices=[
                            ("HOLDING_UNIT", "arbre de positionnement"),
                            ("FILING_UNIT", "plan de classement"),
                            ("INGEST", "versement"),
                        ],
                        editable=False,
                        max_length=12,
                    ),
                ),
                ("agency", models.TextField(blank=True, editable=False, verbose_name="service producteur")),
                ("management", vitamadmin.storage.fields.DocumentField(default=dict, editable=False)),
                ("content", vitamadmin.storage.fields.DocumentField(default=dict, editable=False)),
                ("title", models.TextField(editable=False, verbose_name="intitulé")),
                ("level", models.CharField(editable=False, max_length=20, verbose_name="niveau de description")),
                ("words", models.TextField(editable=False)),
                ("load", models.CharField(editable=False, max_length=36)),
                ("later_operations", vitamadmin.storage.fields.DocumentField(default=list, editable=False)),
                ("version", models.IntegerField(default=0, editable=False)),
                ("seda_version", models.CharField(blank=True, editable=False, max_length=10)),
                ("object_group", models.TextField(blank=True, editable=False)),
                ("data_objects", vitamadmin.storage.fields.DocumentField(default=list, editable=False)),
            ],
            options={
                "verbose_name": "unité archivistique",
                "verbose_name_plural": "unités archivistiques",
                "indexes": [
                    models.Index(fields=["guid"], name="unit_by_guid"),
                    models.Index(fields=["parent", "key"], name="unit_by_parent"),
                    models.Index(fields=["state", "key"], name="unit_by_state"),
                ],
            },
        ),
        migrations.RunPython(index_words),
    ]
