from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.core.french import enumeration
from vitamadmin.logbook.verification.emptying import accept_losses, emptied_tenants
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import StoreCommand
from vitamadmin.tenants.security import log_security


def _reason(text: str) -> str:
    if not text.strip():
        raise ArgumentTypeError("le motif ne peut pas être vide.")
    return text


class Command(StoreCommand):
    help = "Prend acte d’un journal vidé volontairement, que « verify » cesse alors de signaler."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--reason", type=_reason, required=True, metavar="MOTIF", help="le motif, inscrit dans security.log"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        tenants = emptied_tenants()
        if not tenants:
            self.say("Aucun journal n’a été vidé : rien n’a changé.")
            return
        log_security("emptied_logbook_accepted", by=OPERATOR.name, tenants=tenants, reason=options["reason"])
        accept_losses()
        named = enumeration([f"du tenant {tenant}" for tenant in tenants])
        self.say(f"La perte du journal {named} est acceptée. Les sauvegardes et les anciens fichiers sont conservés.")
