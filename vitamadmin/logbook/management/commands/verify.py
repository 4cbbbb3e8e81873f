from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.verification.emptying import emptied_tenants
from vitamadmin.logbook.verification.heads import Head, read_heads
from vitamadmin.logbook.verification.running import every_tenant
from vitamadmin.logbook.verification.terminal import sentences, verify_tenants
from vitamadmin.tenants.commands import WRONG_CALL, StoreCommand, tenant_number


class Command(StoreCommand):
    help = "Vérifie le journal, les fichiers conservés, les référentiels, les unités et les échéances. Ne modifie rien."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--tenant", type=tenant_number, metavar="N", help="un seul tenant (tous par défaut)")
        parser.add_argument(
            "--against",
            type=Path,
            metavar="FICHIER",
            help="vérifie aussi le journal d’après ce que « export_heads » ou « verify » a affiché auparavant",
        )
        parser.add_argument(
            "--strict", action="store_true", help="échoue aussi quand un contrôle n’a pas pu être fait (tâche de nuit)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        heads = self.earlier_heads(options["against"]) if options["against"] else []
        tenants = {*every_tenant(), *emptied_tenants(), *(head.tenant for head in heads)}
        if (only := options["tenant"]) is not None:
            if only not in tenants:
                self.stop(f"Le tenant {only} n’existe pas.", WRONG_CALL)
            tenants = {only}
        report = verify_tenants(tenants, heads)
        self.print_json(report)
        self.say("\n".join(sentences(report)))
        is_incomplete = report["status"] is Status.WARNING
        self.exit_with(Status.KO if is_incomplete and options["strict"] else report["status"])

    def earlier_heads(self, path: Path) -> list[Head]:
        with self.opened(path) as file:
            try:
                return read_heads(file)
            except ValueError as error:
                self.stop(str(error), WRONG_CALL)
