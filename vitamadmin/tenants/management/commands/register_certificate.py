from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vitamadmin.core.x509 import CertificateError, read_certificate
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.certificates import NOT_BELIEVED, register_certificate, why_unusable
from vitamadmin.tenants.commands import REFUSED
from vitamadmin.tenants.credential_commands import ContextCommand, application_name, described


class Command(ContextCommand):
    help = "Inscrit le certificat client d’une application sur un contexte. Elle appelle alors l’API sans jeton."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FICHIER", help="le certificat, en PEM ou en DER")
        parser.add_argument("--context", required=True, metavar="ID", help="l’identifiant ou le nom de son contexte")
        parser.add_argument(
            "--name", type=application_name, default="", metavar="NOM", help="l’application (par défaut, son CN)"
        )
        parser.add_argument("--move", action="store_true", help="le déplace s’il est inscrit sur un autre contexte")

    def handle(self, *args: Any, **options: Any) -> None:
        context = self.context(options["context"])
        try:
            with self.opened(options["file"]) as file:
                read = read_certificate(file)
            certificate, changed = register_certificate(OPERATOR, context, read, options["name"], move=options["move"])
        except CertificateError as error:
            self.stop(str(error), REFUSED)
        self.print_json(described(certificate))
        self.say(f"Certificat inscrit sur {context}." if changed else "Il était déjà inscrit : rien n’a changé.")
        if flaw := why_unusable(certificate):
            self.say(f"Ce certificat est {flaw}.")
        if not context.active:
            self.say("Ce contexte est inactif : l’API refusera le certificat tant qu’il le restera.")
        if not settings.PROXY_CERTIFICATES:
            self.say(NOT_BELIEVED)
