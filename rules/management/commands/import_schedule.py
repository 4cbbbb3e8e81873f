from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from django.conf import settings
from django.core.management.base import CommandParser

from rules import history
from rules.domain.proposal import Proposal
from rules.domain.retention_schedule.columns import ScheduleLayout, propose_layout, rival_duas
from rules.domain.retention_schedule.conversion import Answers, Conversion
from rules.domain.retention_schedule.sheets import find_schedule
from rules.domain.rule import Measurement
from rules.management.schedule_questions import asked, open_questions
from rules.management.wording import conclusion, explanations
from rules.operations import apply, assess, check_report, report_of
from rules.operations.checking import read_upload
from rules.operations.reports import faults_of
from rules.operations.schedules import convert_schedule
from vitamadmin.core.french import counted, enumeration, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.core.tables import ENCODINGS, Table, TableError
from vitamadmin.core.tables.columns import columns_of
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import TenantCommand

_UNITS = {"year": Measurement.YEAR, "month": Measurement.MONTH, "day": Measurement.DAY}
_LINES_SHOWN = 20


class Command(TenantCommand):
    help = "Ajoute au référentiel les typologies d’un tableau de gestion. Si une question reste, rien n’est enregistré."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, metavar="FICHIER", help="un classeur XLSX, XLS ou ODS, ou un CSV")
        parser.add_argument("--sheet", default="", metavar="NOM", help="la feuille, si plusieurs sont des tableaux")
        parser.add_argument(
            "--check", action="store_true", help="mesure l’impact, sans rien enregistrer ni journaliser"
        )
        parser.add_argument(
            "--allow-destruction",
            action="store_true",
            help="accepte que le sort final d’une typologie existante devienne Élimination",
        )
        parser.add_argument("--unit", choices=_UNITS, help="l’unité des durées écrites sans unité")
        parser.add_argument("--prefix", default="", metavar="PRÉFIXE", help="avec DRH, le n° 1.2 devient DRH-1.2")
        parser.add_argument("--encoding", choices=ENCODINGS, default="", help="l’encodage d’un CSV (détecté sinon)")
        parser.add_argument("--reason", default="", metavar="MOTIF", help="le motif, inscrit au journal")

    def run(self, **options: Any) -> None:
        path, tenant = options["file"], self.tenant.number
        sheet, prefix = (options[name].encode(errors="replace").decode() for name in ("sheet", "prefix"))
        with self.opened(path) as file:
            data = read_upload(file)
        try:
            table = find_schedule(data, settings.LIMITS, sheet=sheet, encoding=options["encoding"])
        except TableError as error:
            if error.sheets:
                self._ask([asked("sheet", f"{error.message} Nommez-la avec --sheet.", sheets=list(error.sheets))])
            self._ask([asked("file", error.message, [error.line] if error.line else [])])
        layout = replace(propose_layout(table.rows), unit=_UNITS.get(options["unit"]), prefix=prefix.strip("- "))
        self._describe(table, layout)
        if layout.lack:
            self._ask([asked("columns", f"{layout.lack} Son en-tête doit la nommer.")])
        if not layout.is_exported and (rivals := rival_duas(columns_of(table.rows, layout.header), layout)):
            letters = enumeration([column.letter for column in rivals])
            self._ask([asked("columns", f"Les colonnes {letters} donnent des durées. Laquelle est la DUA ?")])
        # Read first: a rule that someone changes meanwhile then refuses the import.
        since = history.latest_version(tenant)
        conversion = convert_schedule(tenant, table.rows, layout, Answers())
        if questions := open_questions(conversion, allows_destruction=options["allow_destruction"]):
            self._ask(questions)
        if not conversion.outcomes and not layout.is_exported:
            self._ask([asked("file", "Aucune ligne de ce tableau ne donne de règle. Est-ce le bon fichier ?")])
        self._warn(conversion)
        proposal = conversion.proposal(data, path.name, table.sheet if len(table.sheets) > 1 else "", since)
        self._submit(proposal, options["reason"], check=options["check"])

    def _describe(self, table: Table, layout: ScheduleLayout) -> None:
        self.say(f"Fichier lu : {table.description}.")
        columns = (
            f"{column.letter} : {field.label if (field := layout.fields.get(column.index)) else 'gardée telle quelle'}"
            for column in columns_of(table.rows, layout.header)
        )
        if not layout.is_exported:
            self.say(shortened(f"Colonnes – {', '.join(columns)}.", 1000))

    def _warn(self, conversion: Conversion) -> None:
        notices = [
            f"Ligne {outcome.line.number} – {outcome.entry.note.final_action_label}, avec cette condition : "
            f"« {shortened(' '.join(outcome.entry.note.conditions.split()), 200)} »."
            for outcome in conversion.outcomes
            if outcome.entry.note.conditions and outcome.entry.note.final_action and outcome.entry != outcome.existing
        ]
        self._list(notices)
        self._list([f"Ligne {row.number} – {row.reason} : {shortened(row.text)}" for row in conversion.asides])

    def _list(self, lines: list[str]) -> None:
        for line in lines[:_LINES_SHOWN]:
            self.say(line)
        if len(lines) > _LINES_SHOWN:
            self.say(f"… et {counted(len(lines) - _LINES_SHOWN, 'autre')}.")

    def _ask(self, questions: list[Json]) -> NoReturn:
        self.print_json({"questions": questions})
        self._list([(f"Ligne {item['lines'][0]} – " if item["lines"] else "") + item["question"] for item in questions])
        self.stop(
            f"{counted(len(questions), 'question')} : rien n’a été enregistré. Corrigez le fichier, "
            "ou répondez dans le navigateur (Règles, « Importer un tableau de gestion »).",
            1,
        )

    def _submit(self, proposal: Proposal, reason: str, *, check: bool) -> None:
        status: Status
        if check:
            assessment = assess(OPERATOR, self.tenant.number, proposal)
            report, status, faults = check_report(assessment), assessment.plan.status, assessment.plan.reading.faults
            cause = report.get("Cause", "")
        else:
            with progress_bar() as watcher:
                operation = apply(OPERATOR, self.tenant.number, proposal, reason=reason, watcher=watcher)
            report, status, faults = report_of(operation), operation.outcome, faults_of(operation)
            cause = operation.result.get("cause", "")
        self.print_json(report)
        for line in filter(None, [cause, *explanations(report, list(faults))]):
            self.say(line)
        self.say(conclusion(status, report, check))
        self.exit_with(status)
