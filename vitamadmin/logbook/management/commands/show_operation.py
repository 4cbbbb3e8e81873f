from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.logbook.events import document
from vitamadmin.logbook.leases import close_abandoned
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.commands import WRONG_CALL, TenantCommand


class Command(TenantCommand):
    help = "Affiche une opération du journal, au format de Vitam."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("id", metavar="ID", help="l’identifiant de l’opération")

    def run(self, **options: Any) -> None:
        close_abandoned()
        guid = options["id"].encode(errors="replace").decode()
        operation = Operation.objects.filter(tenant=self.tenant.number, id=guid).first()
        if operation is None:
            self.stop(f"Le tenant {self.tenant.number} n’a pas d’opération « {guid} ».", WRONG_CALL)
        self.print_json(document(operation))
