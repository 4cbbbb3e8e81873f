from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from rules.domain.faults import DELETE_USED_RULES, Fault
from rules.operations import check_report, check_rules, import_rules, report_of
from rules.operations.reports import faults_of
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.core.tables import ENCODINGS
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import TenantCommand

_FAULTS_SHOWN = 20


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
        for line in filter(None, [detected and f"Fichier lu : {detected}.", cause, *_explanations(report, faults)]):
            self.say(line)
        self.say(_conclusion(status, report, options["check"]))
        self.exit_with(status)


def _explanations(report: Json, faults: list[Fault]) -> list[str]:
    lines = [
        f"Ligne {fault.line}{''.join(f', {column}' for column in error.columns[:1])} – {error.fix}"
        for fault in faults[:_FAULTS_SHOWN]
        for error in fault.errors
        if error.fix
    ]
    if len(faults) > _FAULTS_SHOWN:
        lines.append(f"… et {counted(len(faults) - _FAULTS_SHOWN, 'autre ligne', 'autres lignes')} : voir le rapport.")
    if report["usedDeletedRules"]:
        lines.append(f"{DELETE_USED_RULES} : voir usedDeletedRules dans le rapport.")
    if report["usedRulesWithDurationModeUpdate"]:
        lines.append("Un gel utilisé ne peut ni gagner ni perdre sa durée : voir usedRulesWithDurationModeUpdate.")
    return lines


def _conclusion(status: Status, report: Json, check: bool) -> str:
    if not status.succeeded:
        return f"{status.label} : le référentiel n’a pas été modifié."
    added, updated, deleted = (len(report[key]) for key in ("insertedRules", "updatedRules", "deletedRules"))
    counts = (
        counted(added, "règle ajoutée", "règles ajoutées"),
        counted(updated, "modifiée"),
        counted(deleted, "supprimée"),
    )
    return f"{status.label} : {', '.join(counts)}{' (simulation : rien n’a été enregistré)' if check else ''}."
