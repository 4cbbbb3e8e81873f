from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from rules.management.wording import conclusion, explanations
from rules.operations import check_report, check_rules, import_rules, report_of
from rules.operations.reports import faults_of
from vitamadmin.core.tables import ENCODINGS
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import TenantCommand


class Command(TenantCommand):
    help = "Remplace le référentiel des règles de gestion par un fichier CSV, XLSX, XLS, ODS ou JSON."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, metavar="FICHIER", help="le référentiel entier")
        parser.add_argument(
            "--check", action="store_true", help="mesure l’impact, sans rien enregistrer ni journaliser"
        )
        parser.add_argument("--encoding", choices=ENCODINGS, default="", help="l’encodage d’un CSV (détecté sinon)")
        parser.add_argument("--sheet", default="", metavar="NOM", help="la feuille d’un classeur")
        parser.add_argument("--reason", default="", metavar="MOTIF", help="le motif, inscrit au journal")

    def run(self, **options: Any) -> None:
        path, tenant = options["file"], self.tenant.number
        choices = {"encoding": options["encoding"], "sheet": options["sheet"].encode(errors="replace").decode()}
        with self.opened(path) as file:
            if options["check"]:
                assessment = check_rules(OPERATOR, tenant, file, **choices)
                status, reading, report = assessment.plan.status, assessment.plan.reading, check_report(assessment)
                detected, faults, cause = reading.description, list(reading.faults), report.get("Cause", "")
            else:
                with progress_bar() as watcher:
                    operation = import_rules(
                        OPERATOR, tenant, file, filename=path.name, reason=options["reason"], watcher=watcher, **choices
                    )
                status, report, faults = operation.outcome, report_of(operation), faults_of(operation)
                detected, cause = operation.result.get("detected", ""), operation.result.get("cause", "")
        self.print_json(report)
        for line in filter(None, [detected and f"Fichier lu : {detected}.", cause, *explanations(report, faults)]):
            self.say(line)
        self.say(conclusion(status, report, options["check"]))
        self.exit_with(status)
