from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.core.french import shortened
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.certificates import find_certificate, revoke_certificate
from vitamadmin.tenants.commands import REFUSED, StoreCommand


class Command(StoreCommand):
    help = "Révoque un certificat client. L’API le refuse aussitôt, et pour toujours."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("fingerprint", metavar="EMPREINTE", help="son empreinte SHA-256, avec ou sans deux-points")

    def handle(self, *args: Any, **options: Any) -> None:
        typed = options["fingerprint"]
        certificate = find_certificate(typed.replace(":", "").strip().lower()) if typed.isascii() else None
        if certificate is None:
            advice = "« vitamadmin list_certificates » donne leur liste."
            self.stop(f"Aucun certificat inscrit n’a l’empreinte « {shortened(typed, 100)} ». {advice}", REFUSED)
        state = "est révoqué" if revoke_certificate(OPERATOR, certificate) else "était déjà révoqué"
        self.say(f"Le certificat « {certificate} » {state}.")
