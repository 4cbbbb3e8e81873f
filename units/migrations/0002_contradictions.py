from typing import Any

from django.db import migrations, models

import vitamadmin.storage.fields
from units.domain.titles import title_key
from vitamadmin.storage.bulk import scan, update_rows
from vitamadmin.storage.text import create_text_index, drop_text_index


def rank_titles(apps: Any, editor: Any) -> None:
    unit = apps.get_model("units", "Unit")
    for rows in scan(unit.objects.all(), ["key", "title"]):
        update_rows(unit, ["title_key"], [(title_key(key >> 32, title), key) for key, title in rows])


def index_traces(apps: Any, editor: Any) -> None:
    create_text_index(editor, "units_removedunit")


def unindex_traces(apps: Any, editor: Any) -> None:
    drop_text_index(editor, "units_removedunit")


def mark_catalogues(apps: Any, editor: Any) -> None:
    """The first operation then reads the cotes and finds the contradictions. An upgrade starts with one."""
    apps.get_model("units", "Catalogue").objects.filter(unit_count__gt=0).update(stale_flags=True)


def _mark_states(apps: Any, final_action: str) -> None:
    """The first operation then indexes again the units that are listed under this final action."""
    for catalogue in apps.get_model("units", "Catalogue").objects.filter(unit_count__gt=0):
        states = apps.get_model("units", "State").objects.filter(tenant=catalogue.tenant, final_action=final_action)
        marked = {key for key, _ in catalogue.stale_units}
        keys = sorted(states.filter(key__lte=catalogue.last_key).values_list("key", flat=True))
        catalogue.stale_units += [[key, key] for key in keys if key not in marked]
        if len(catalogue.stale_units) > 5000:
            # Every reader loads this list. The base key stands for the whole tenant.
            catalogue.stale_units = [[catalogue.tenant << 32] * 2]
        catalogue.save(update_fields=["stale_units"])


def tell_implicit_keep(apps: Any, editor: Any) -> None:
    """The index used to list a Keep that nobody declared as Conservation."""
    _mark_states(apps, "Keep")


def merge_implicit_keep(apps: Any, editor: Any) -> None:
    _mark_states(apps, "")


def drop_tallies(apps: Any, editor: Any) -> None:
    apps.get_model("units", "Tally").objects.filter(kind__in=["flagged", "dated"]).delete()


class Migration(migrations.Migration):
    dependencies = [("units", "0001_initial")]

    # The long steps come first: if MongoDB is stopped in one of them, they can be run again.
    operations = [
        migrations.AddField(
            model_name="unit",
            name="cote",
            field=models.CharField(blank=True, editable=False, max_length=120),
        ),
        migrations.AddField(
            model_name="unit",
            name="title_key",
            field=models.TextField(default="", editable=False),
            preserve_default=False,
        ),
        migrations.RunPython(rank_titles, migrations.RunPython.noop),
        migrations.AddIndex(model_name="unit", index=models.Index(fields=["title_key", "key"], name="unit_by_title")),
        migrations.AddIndex(model_name="unit", index=models.Index(fields=["cote", "key"], name="unit_by_cote")),
        migrations.AddField(model_name="catalogue", name="stale_flags", field=models.BooleanField(default=False)),
        migrations.CreateModel(
            name="Flag",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("kind", models.CharField(max_length=24)),
                ("unit", models.BigIntegerField()),
                ("agency", models.TextField(blank=True)),
                ("since", models.CharField(blank=True, max_length=12)),
                ("until", models.CharField(max_length=12)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["kind", "since", "key"], name="flag_by_since"),
                    models.Index(fields=["kind", "until", "key"], name="flag_by_until"),
                ],
            },
        ),
        migrations.CreateModel(
            name="OtherCote",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("unit", models.BigIntegerField()),
                ("cote", models.CharField(max_length=120)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["cote"], name="other_cote_by_cote"),
                    models.Index(fields=["unit"], name="other_cote_by_unit"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Paper",
            fields=[
                ("key", vitamadmin.storage.fields.KeyField(db_column="_id", primary_key=True, serialize=False)),
                ("millimetres", models.BigIntegerField(null=True)),
                ("articles", models.BigIntegerField(null=True)),
            ],
        ),
        migrations.AddField(model_name="catalogue", name="last_removed", field=models.BigIntegerField(default=0)),
        migrations.AddField(model_name="catalogue", name="pending_removals", field=models.BigIntegerField(default=0)),
        migrations.CreateModel(
            name="RemovedUnit",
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
                ("place", models.TextField(blank=True)),
                ("operation_id", models.CharField(max_length=36)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["guid"], name="removed_by_guid"),
                    models.Index(fields=["unit"], name="removed_by_unit"),
                    models.Index(fields=["operation_id", "key"], name="removed_by_operation"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
                ("tenant", models.IntegerField()),
                ("year", models.IntegerField()),
                ("serial", models.IntegerField()),
                ("date", models.CharField(max_length=10)),
                ("author", models.CharField(max_length=200)),
                ("scope", models.TextField(blank=True)),
                ("day", models.CharField(max_length=10)),
                ("header", vitamadmin.storage.fields.DocumentField()),
                ("lines", vitamadmin.storage.fields.DocumentField()),
                ("members", vitamadmin.storage.fields.DocumentField()),
                ("unit_count", models.IntegerField()),
                ("closing", vitamadmin.storage.fields.DocumentField(default=dict)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("issued", "En attente d’acceptation"),
                            ("accepted", "Accepté"),
                            ("cancelled", "Annulé"),
                        ],
                        default="issued",
                        max_length=10,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("tenant", "year", "serial"), name="one_transfer_by_number")
                ],
            },
        ),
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
        migrations.RunPython(index_traces, unindex_traces),
        migrations.RunPython(mark_catalogues, drop_tallies),
        migrations.RunPython(tell_implicit_keep, merge_implicit_keep),
    ]
