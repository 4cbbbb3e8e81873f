from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vitamadmin.core.outcomes import Status
from vitamadmin.referentials.domain.faults import Unreadable
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ADMIN_TENANT, ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.reports import changes_told, summary_of
from vitamadmin.referentials.operations import check_file, import_file
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import TenantCommand

_ERRORS_SAID = 20


class Command(TenantCommand):
    help = "Importe un référentiel autre que les règles : services agents, contrats, contextes, profils ou formats."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("kind", choices=KINDS, metavar="RÉFÉRENTIEL", help=", ".join(KINDS))
        parser.add_argument("file", type=Path, metavar="FICHIER", help="le fichier, tel que Vitam l’importe")
        parser.add_argument("--check", action="store_true", help="contrôle, sans rien enregistrer ni journaliser")
        parser.add_argument("--reason", default="", metavar="MOTIF", help="le motif, inscrit au journal")

    def run(self, **options: Any) -> None:
        kind, path, tenant = KINDS[options["kind"]], options["file"], self.tenant.number
        with self.opened(path) as file:
            data = file.read(getattr(settings.LIMITS, kind.limit) + 1)
        try:
            if options["check"]:
                answer, summary = _of_plan(kind, check_file(OPERATOR, tenant, kind, data).plan)
            else:
                operation = import_file(OPERATOR, tenant, kind, data, filename=path.name, reason=options["reason"])
                outcome, summary = operation.events[-1]["outDetail"], operation.result
                answer = {"operation": operation.id, "status": operation.status, "outcome": outcome}
        except Unreadable as refusal:
            answer, summary = _of_plan(kind, RecordsPlan(list(refusal.faults)))
        errors = summary.get("errors", [{"place": "", "field": "", "message": summary.get("cause", "")}])
        self.print_json(answer | {"count": summary.get("count", 0), "errors": errors})
        for error in errors[:_ERRORS_SAID]:
            self.say(" : ".join(filter(None, (error["place"], error["message"]))))
        for line in (*summary.get("warnings", ())[:_ERRORS_SAID], *summary.get("remarks", ())):
            self.say(line)
        if kind.shared and answer["operation"] and tenant != ADMIN_TENANT:
            self.say(
                f"Ce référentiel est commun à tous les tenants : l’opération est au journal du tenant {ADMIN_TENANT}."
            )
        status = Status(answer["status"])
        told = changes_told(kind, summary) if status.succeeded else "le référentiel n’a pas été modifié"
        self.say(f"{status.label} : {told}{' (simulation : rien n’a été enregistré)' * options['check']}.")
        self.exit_with(status)


def _of_plan(kind: ReferentialKind, plan: RecordsPlan) -> tuple[Json, Json]:
    return {"operation": None, "status": plan.status, "outcome": plan.outcome(kind.import_event)}, summary_of(plan)
