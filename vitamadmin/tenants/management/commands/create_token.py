from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.core.french import enumeration, shortened
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import WRONG_CALL, StoreCommand
from vitamadmin.tenants.contexts import ADMIN_CONTEXT, contexts, find_context
from vitamadmin.tenants.tokens import create_token


def _name(text: str) -> str:
    name = " ".join(text.split())
    if len(name) > 100 or not name.isprintable():
        raise ArgumentTypeError("le nom doit tenir en 100 caractères lisibles.")
    return name


class Command(StoreCommand):
    help = "Crée un jeton d’accès à l’API et l’affiche, une seule fois. Il se révoque dans l’administration."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--context",
            default=ADMIN_CONTEXT.identifier,
            metavar="ID",
            help="l’identifiant ou le nom de son contexte (admin-context par défaut : tous les droits)",
        )
        parser.add_argument("--name", type=_name, default="", metavar="NOM", help="l’application qui s’en servira")

    def handle(self, *args: Any, **options: Any) -> None:
        context = find_context(options["context"])
        if context is None:
            known = enumeration([str(context) for context in contexts()])
            flaw = "n’existe pas, ou plusieurs portent ce nom"
            self.stop(f"Le contexte « {shortened(options['context'])} » {flaw}. Contextes : {known}.", WRONG_CALL)
        _, secret = create_token(OPERATOR, context, options["name"])
        self.print_bytes([f"{secret}\n".encode()])
        self.say(f"Jeton créé pour {context}. Conservez-le : il ne sera plus affiché.")
        if not context.active:
            self.say("Ce contexte est inactif : l’API refusera le jeton tant qu’il le restera.")
