from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from units.exporting.files import (
    EAD,
    FORMATS,
    SEDA,
    SEDA_VERSION,
    SEDA_VERSIONS,
    ExportOptions,
    ExportRefused,
    prepare_export,
)
from units.models import Catalogue
from units.operations.indexing import indexed_catalogue, whole_catalogue
from units.operations.load_context import load_context
from units.planning.holdings import units_named
from units.search.criteria import BY_KEY, Criteria
from units.search.documents import Documents, export_lines
from units.search.finder import select_units
from units.search.selection import Selection
from units.search.visibility import Visibility
from vitamadmin.core.batches import key_pieces
from vitamadmin.core.quoting import quoted
from vitamadmin.tenants.commands import REFUSED, WRONG_CALL, TenantCommand

JSON_LINES = "jsonl"


class Command(TenantCommand):
    help = "Écrit les unités en JSON, une par ligne, comme l’API de Vitam ; ou en inventaire, en EAD, en SEDA."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--inherited-rules", action="store_true", help="ajoute InheritedRules à chaque unité JSON")
        parser.add_argument(
            "--format", choices=(JSON_LINES, *FORMATS), help="par défaut, l’extension de --output, sinon jsonl"
        )
        parser.add_argument("--root", metavar="RÉF", help="seulement cette unité (identifiant ou cote) et son contenu")
        parser.add_argument("--agency", metavar="ID", help="seulement les unités de ce service producteur")
        parser.add_argument("--seda-version", choices=SEDA_VERSIONS, help=f"en SEDA ; par défaut, {SEDA_VERSION}")
        parser.add_argument("--communicable", action="store_true", help="en EAD, écarte ce qui n’est pas communicable")
        parser.add_argument("--output", type=Path, metavar="FICHIER", help="par défaut, la sortie standard")

    def run(self, **options: Any) -> None:
        path, inherited = options["output"], options["inherited_rules"]
        suffix = path.suffix.lower().removeprefix(".") if path else ""
        format = options["format"] or (suffix if suffix in FORMATS else JSON_LINES)
        if inherited and format != JSON_LINES:
            self.stop("L’option --inherited-rules ne vaut que pour le format jsonl.", WRONG_CALL)
        if options["communicable"] and format != EAD:
            self.stop("L’option --communicable ne vaut que pour le format ead.", WRONG_CALL)
        if options["seda_version"] and format != SEDA:
            self.stop("L’option --seda-version ne vaut que pour le format seda.", WRONG_CALL)
        # What is communicable, and what holds a folder back, are partly read from the indexes.
        read = indexed_catalogue if options["communicable"] or format == SEDA else whole_catalogue
        catalogue, today = read(self.tenant.number), timezone.localdate()
        if format != JSON_LINES:
            chosen = ExportOptions(
                format, options["seda_version"] or SEDA_VERSION, communicable=options["communicable"]
            )
            try:
                export = prepare_export(Visibility(catalogue), self.selection(catalogue, options).matches, chosen)
            except ExportRefused as refusal:
                self.stop(str(refusal), REFUSED)
            self.write_to(path, export.chunks())
            for notice in export.notices:
                self.say(notice)
        elif options["root"] is None and options["agency"] is None:
            self.write_to(path, export_lines(catalogue, today, inherited=inherited, in_turn=self.on_two_cores))
        else:
            documents = Documents(catalogue.tenant, today, inherited=inherited)
            pieces = key_pieces(self.selection(catalogue, options))
            self.write_to(path, self.on_two_cores(pieces, documents.lines_of_keys))

    def selection(self, catalogue: Catalogue, options: dict[str, Any]) -> Selection:
        root, agency, branch = options["root"], options["agency"], None
        if root is not None:
            keys = units_named(load_context(catalogue, "").stored, [root]).get(root, [])
            if not keys:
                self.stop(f"Aucune unité n’a pour identifiant ou pour cote {quoted(root)}.", REFUSED)
            if len(keys) > 1:
                self.stop(f"Plusieurs unités ont la cote {quoted(root)} : indiquez l’identifiant de la bonne.", REFUSED)
            branch = keys[0]
        selection = select_units(catalogue, Criteria(branch=branch, agency=agency), BY_KEY)
        if agency is not None and not len(selection):
            self.stop(f"Aucune de ces unités n’a pour service producteur {quoted(agency)}.", REFUSED)
        return selection
