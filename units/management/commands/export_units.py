from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from units.operations.indexing import whole_catalogue
from units.search.documents import export_lines
from vitamadmin.tenants.commands import TenantCommand


class Command(TenantCommand):
    help = "Écrit toutes les unités en JSON, une par ligne, sous la forme que leur donne l’API de Vitam."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--inherited-rules", action="store_true", help="ajoute InheritedRules à chaque unité")

    def run(self, **options: Any) -> None:
        catalogue = whole_catalogue(self.tenant.number)
        self.print_bytes(export_lines(catalogue, timezone.localdate(), inherited=options["inherited_rules"]))
