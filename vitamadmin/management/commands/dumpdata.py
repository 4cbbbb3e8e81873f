from typing import Any

from django.core.management.commands import dumpdata

from vitamadmin.management.masking import secrets_masked


class Command(dumpdata.Command):
    def handle(self, *app_labels: str, **options: Any) -> None:
        options["exclude"] = [*options["exclude"], "sessions.Session"]
        with secrets_masked():
            super().handle(*app_labels, **options)
        if options["verbosity"]:
            self.stderr.write(
                "Les mots de passe et les jetons sont masqués, et les sessions omises. "
                "Pour une sauvegarde, utilisez « vitamadmin backup ».",
                style_func=str,
            )
