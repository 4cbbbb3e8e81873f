from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from units.operations.indexing import whole_catalogue
from units.register.national import NationalRegister
from vitamadmin.tenants.commands import TenantCommand


class Command(TenantCommand):
    help = "Écrit le registre des entrées au format national, en CSV. Nomme les valeurs obligatoires qui manquent."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--output", type=Path, metavar="FICHIER", help="par défaut, la sortie standard")

    def run(self, **options: Any) -> None:
        register = NationalRegister(self.tenant, whole_catalogue(self.tenant.number))
        self.write_to(options["output"], register.chunks())
        if notices := register.notices():
            opening = "Ces valeurs obligatoires manquent. Saisissez-les dans Registre, puis Registre national."
            self.say("\n".join([opening, *notices]))
