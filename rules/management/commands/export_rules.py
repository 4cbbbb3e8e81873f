from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from rules.documents import EXPORT_TYPES, export, export_schedule
from vitamadmin.tenants.commands import WRONG_CALL, TenantCommand


class Command(TenantCommand):
    help = "Exporte le référentiel des règles de gestion, trié par identifiant."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--format", choices=EXPORT_TYPES, help="par défaut, l’extension de --output, sinon csv")
        parser.add_argument(
            "--schedule",
            action="store_true",
            help="écrit un tableau de gestion (xlsx par défaut), que import_schedule relit à l’identique",
        )
        parser.add_argument("--output", type=Path, metavar="FICHIER", help="par défaut, la sortie standard")

    def run(self, **options: Any) -> None:
        path = options["output"]
        suffix = path.suffix.lower().removeprefix(".") if path else ""
        usual, write = ("xlsx", export_schedule) if options["schedule"] else ("csv", export)
        format = options["format"] or (suffix if suffix in EXPORT_TYPES else usual)
        if options["schedule"] and format == "json":
            self.stop("Un tableau de gestion s’écrit en xlsx, ods ou csv, et non en json.", WRONG_CALL)
        self.write_to(path, write(self.tenant.number, format))
