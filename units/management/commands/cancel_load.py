from typing import Any

from django.core.management.base import CommandParser

from units.mistakes.plan import Removal
from units.mistakes.removing import UNCONFIRMED, remove
from vitamadmin.core.french import counted
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import WRONG_CALL, TenantCommand


class Command(TenantCommand):
    help = "Annule un chargement fait par erreur : toutes ses unités sont supprimées, ou aucune."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("operation", metavar="OPERATION", help="l’identifiant de l’opération de chargement")
        parser.add_argument("--reason", required=True, metavar="MOTIF", help="le motif, inscrit au journal")
        parser.add_argument(
            "--confirm", action="store_true", help="même si des unités ont été corrigées ou triées, ou sont anciennes"
        )

    def run(self, **options: Any) -> None:
        # A byte that the terminal's encoding cannot read must not fail the look-up.
        load = options["operation"].strip().encode(errors="replace").decode()
        if not load:
            self.stop("Donnez l’identifiant de l’opération de chargement.", WRONG_CALL)
        with progress_bar() as watcher:
            operation = remove(
                OPERATOR,
                self.tenant.number,
                Removal(load),
                options["reason"],
                confirmed=options["confirm"],
                watcher=watcher,
            )
        result, status = operation.result, operation.outcome
        causes = [] if status.succeeded else result.get("causes", [operation.cause])
        self.print_json(
            {
                "operation": operation.id,
                "status": operation.status,
                "outcome": operation.events[-1]["outDetail"],
                "count": result.get("count", 0),
                "errors": [{"message": cause} for cause in causes],
            }
        )
        if status.succeeded:
            removed = counted(result["count"], "unité supprimée", "unités supprimées")
            self.say("\n".join([f"{status.label} : chargement annulé, {removed}.", *result["notices"]]))
        else:
            advice = ["Si c’est le cas, ajoutez l’option --confirm."] if UNCONFIRMED in result else []
            self.say("\n".join([f"{status.label} : rien n’a été supprimé.", *causes, *advice]))
        self.exit_with(status)
