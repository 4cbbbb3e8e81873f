from django.db import migrations, models

import vitamadmin.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("tenants", "0002_safeguards"),
    ]

    operations = [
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
    ]
