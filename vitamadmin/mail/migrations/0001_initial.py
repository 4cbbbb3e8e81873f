from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="DigestOptOut",
            fields=[
                ("account", models.CharField(db_column="_id", max_length=36, primary_key=True, serialize=False)),
            ],
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                (
                    "id",
                    models.CharField(db_column="_id", editable=False, max_length=64, primary_key=True, serialize=False),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("message", "Message"), ("digest", "Récapitulatif"), ("reset", "Mot de passe oublié")],
                        max_length=10,
                        verbose_name="nature",
                    ),
                ),
                ("tenant", models.PositiveIntegerField(null=True)),
                ("account", models.CharField(blank=True, max_length=36)),
                ("address", models.CharField(blank=True, max_length=254, verbose_name="destinataire")),
                ("subject", models.CharField(max_length=200, verbose_name="objet")),
                ("body", models.TextField(blank=True)),
                ("asked_from", models.CharField(blank=True, max_length=100)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "En attente"),
                            ("claimed", "En préparation"),
                            ("sending", "En cours d’envoi"),
                            ("sent", "Envoyé"),
                            ("failed", "Non envoyé"),
                            ("unknown", "Envoi incertain"),
                            ("needless", "Sans objet"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="état",
                    ),
                ),
                ("due", models.CharField(max_length=23)),
                ("next_try", models.CharField(max_length=23)),
                ("expires", models.CharField(max_length=23)),
                ("tries", models.PositiveIntegerField(default=0, verbose_name="essais")),
                ("cause", models.TextField(blank=True, verbose_name="cause")),
            ],
            options={
                "verbose_name": "courriel",
                "indexes": [
                    models.Index(fields=["state", "next_try"], name="mail_by_state"),
                    models.Index(fields=["due"], name="mail_by_date"),
                ],
            },
        ),
    ]
