from typing import Any

from import_export.management.commands import export

from vitamadmin.management.masking import secrets_masked


class Command(export.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        with secrets_masked():
            super().handle(*args, **options)
