from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.contexts import ADMIN_CONTEXT
from vitamadmin.tenants.credential_commands import ContextCommand, application_name
from vitamadmin.tenants.tokens import create_token


class Command(ContextCommand):
    help = "Crée un jeton d’accès à l’API et l’affiche, une seule fois. Il se révoque dans l’administration."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--context",
            default=ADMIN_CONTEXT.identifier,
            metavar="ID",
            help="l’identifiant ou le nom de son contexte (admin-context par défaut : tous les droits)",
        )
        parser.add_argument(
            "--name", type=application_name, default="", metavar="NOM", help="l’application qui s’en servira"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        context = self.context(options["context"])
        _, secret = create_token(OPERATOR, context, options["name"])
        self.print_bytes([f"{secret}\n".encode()])
        self.say(f"Jeton créé pour {context}. Conservez-le : il ne sera plus affiché.")
        if not context.active:
            self.say("Ce contexte est inactif : l’API refusera le jeton tant qu’il le restera.")
