"""django-import-export's command. Rules go through the import; any other table is left to the library."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.db import connection
from import_export.command_utils import get_format_class, get_resource_class
from import_export.resources import Resource

from rules.domain.json_rows import is_json
from rules.domain.proposal import Proposal
from rules.management.model_table import amendments, header_of, names_rules, read_model_table
from rules.management.wording import conclusion, explanations
from rules.operations import apply, assess, check_report, report_of
from rules.operations.checking import read_upload
from rules.operations.reports import faults_of
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.core.tables import ENCODINGS, Table, TableError
from vitamadmin.core.tables.decoding import decode
from vitamadmin.core.tables.rows import collect_rows
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import REFUSED, WRONG_CALL, TenantCommand

# `import` is a keyword, so no import statement can name that module.
_LIBRARY = import_module("import_export.management.commands.import")
# The formats that our own reader recognises by their content.
_OWN_FORMATS = {"", "csv", "tsv", "txt", "xls", "xlsx", "ods"}


class Command(TenantCommand):
    help = "Importe un tableau dans une table. Pour rules.FileRule, c’est un import de règles, qui n’en retire aucune."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        _LIBRARY.Command().add_arguments(parser)

    def run(self, **options: Any) -> None:
        if not names_rules(options["resource"]):
            self.leave_to_library(options)
            return
        if options["interactive"]:
            self.confirm()
        try:
            proposals = self.proposals(options["import_file_name"], options["format"] or "", options["encoding"] or "")
        except TableError as error:
            self.stop(f"{error.message} Le référentiel n’a pas été modifié.", REFUSED)
        if not proposals:
            self.say("Le fichier ne contient aucune règle : le référentiel n’a pas été modifié.")
        if options["dry_run"]:
            statuses = [self.check_one(tenant, proposal) for tenant, proposal in proposals.items()]
        else:
            statuses = [self.import_one(tenant, proposal) for tenant, proposal in _all_or_refused(proposals).items()]
        for status in statuses:
            self.exit_with(status)

    def leave_to_library(self, options: dict[str, Any]) -> None:
        try:
            known = issubclass(get_resource_class(options["resource"]), Resource)
        except (CommandError, TypeError):
            known = False
        if not known:
            name = shortened(options["resource"])
            self.stop(f"« {name} » ne désigne aucune table. Pour les règles, écrivez rules.FileRule.", WRONG_CALL)
        # It needs Django's own transactions, and would stop without a word.
        if not connection.features.supports_transactions:
            self.stop("Sur MongoDB, « import » ne prend que les règles (rules.FileRule).", WRONG_CALL)
        _LIBRARY.Command(self.stdout, self.stderr).handle(**options)

    def confirm(self) -> None:
        try:
            answer = input("Importer ces règles ? [oui/non] : ")
        except EOFError:
            answer = ""
        if answer.strip().lower() not in ("oui", "yes"):
            self.stop("Import annulé. L’option --noinput dispense de cette confirmation.", REFUSED)

    def proposals(self, name: str, format: str, encoding: str) -> dict[int, Proposal]:
        if name == "-":
            data = sys.stdin.buffer.read(settings.LIMITS.table_bytes + 1)
        else:
            with self.opened(Path(name)) as file:
                data = read_upload(file)
        header = header_of(_table(data, format or _format_of(name, data), encoding))
        if header.unknown:
            self.say(f"Colonnes ignorées : {shortened(enumeration(header.unknown), 300)}.")
        by_tenant = amendments(header, self.tenant.number)
        # The file is kept with the operation, unless it would show one tenant the rules of another.
        evidence = data if len(by_tenant) == 1 else b""
        filename = "" if name == "-" else Path(name).name
        return {tenant: Proposal(evidence, filename, amendment=amendment) for tenant, amendment in by_tenant.items()}

    def check_one(self, tenant: int, proposal: Proposal) -> Status:
        assessment = assess(OPERATOR, tenant, proposal)
        plan, report = assessment.plan, check_report(assessment)
        lines = [*plan.obstacles, *explanations(report, list(plan.reading.faults))]
        self.say("\n".join([*lines, f"Tenant {tenant}. {conclusion(plan.status, report, check=True)}"]))
        return plan.status

    def import_one(self, tenant: int, proposal: Proposal) -> Status:
        operation = apply(OPERATOR, tenant, proposal)
        report = report_of(operation)
        lines = filter(None, [operation.result.get("cause"), *explanations(report, faults_of(operation))])
        outcome = conclusion(operation.outcome, report, check=False)
        self.say("\n".join([*lines, f"Tenant {tenant}, opération {operation.id}. {outcome}"]))
        return operation.outcome


def _all_or_refused(proposals: dict[int, Proposal]) -> dict[int, Proposal]:
    """If a tenant would refuse its part, no other takes its own: only the refusals go to the logbook."""
    if len(proposals) < 2:
        return proposals
    refused = {
        tenant: proposal
        for tenant, proposal in proposals.items()
        if not assess(OPERATOR, tenant, proposal).plan.status.succeeded
    }
    return refused or proposals


def _format_of(name: str, data: bytes) -> str:
    if is_json(data):
        return "json"
    by_suffix = {".json": "json", ".html": "html", ".htm": "html", ".yaml": "yaml", ".yml": "yaml"}
    return by_suffix.get(Path(name).suffix.lower(), "")


def _table(data: bytes, format: str, encoding: str) -> Table:
    # Any other encoding is detected.
    known = encoding.lower() if encoding.lower() in ENCODINGS else ""
    if format.lower() in _OWN_FORMATS:
        return read_model_table(data, known)
    if len(data) > settings.LIMITS.table_bytes:
        raise TableError(settings.LIMITS.exceeded("table_bytes", "Le fichier"))
    reader = get_format_class(format, "")
    content = data if reader.is_binary() else _text(data, known)
    try:
        dataset = reader.create_dataset(content)
    except Exception as error:
        # Each of the library's readers fails in its own way.
        raise TableError(f"Le fichier n’est pas un tableau lisible au format {format}.") from error
    lines = [dataset.headers or [], *dataset]
    records = [(number, ["" if cell is None else str(cell) for cell in line]) for number, line in enumerate(lines, 1)]
    if rows := collect_rows(records, settings.LIMITS, ()):
        return Table(rows, format)
    raise TableError("Le fichier est vide.")


def _text(data: bytes, encoding: str) -> str:
    decoded = decode(data, encoding)
    if "\N{REPLACEMENT CHARACTER}" in decoded.text:
        raise TableError(f"Le fichier contient {decoded.damage}")
    return decoded.text
