from argparse import ArgumentTypeError
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vitamadmin.core.guid import new_guid
from vitamadmin.core.quoting import quoted
from vitamadmin.mail import delivery, digest, outbox, smtp
from vitamadmin.mail.configuration import URL, is_address
from vitamadmin.mail.models import Mail, State
from vitamadmin.tenants.commands import REFUSED, WRONG_CALL, StoreCommand


def address(text: str) -> str:
    if not is_address(text):
        raise ArgumentTypeError(f"{quoted(text)} n’est pas une adresse électronique")
    return text


class Command(StoreCommand):
    help = "Envoie aussitôt les courriels en attente, ou un courriel d’essai. « serve » les envoie de lui-même."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--test", type=address, metavar="ADRESSE", help="n’envoie qu’un essai, à cette adresse")

    def handle(self, *args: Any, **options: Any) -> None:
        if not outbox.is_on():
            self.stop(f"Aucun serveur de messagerie n’est désigné : voyez le réglage {URL}.", WRONG_CALL)
        if options["test"]:
            self.send_test(options["test"])
        else:
            self.send_waiting()

    def send_test(self, recipient: str) -> None:
        body = (
            "Bonjour,\n\nvitamadmin parvient à envoyer des courriels. Leurs liens mèneront à cette adresse\xa0:\n"
            f"{settings.PUBLIC_URL}/\n"
        )
        try:
            smtp.Backend().send_messages([smtp.letter(new_guid()[-32:], recipient, "Archives\xa0: essai", body)])
        except OSError as error:
            self.stop(smtp.cause_of(error), REFUSED)
        self.say(f"Le serveur de messagerie a accepté un courriel d’essai pour {recipient}.")

    def send_waiting(self) -> None:
        digest.schedule()
        counts = dict.fromkeys([State.SENT, State.WAITING, State.FAILED, State.UNKNOWN], 0)
        for mail in Mail.objects.ready(even_paused=True):
            delivery.advance(mail)
            mail.refresh_from_db()
            if mail.state in counts:
                counts[State(mail.state)] += 1
            if mail.cause:
                self.say(f"{mail.address} : {mail.cause}")
        delivery.discard_old()
        self.print_json({state.value: count for state, count in counts.items()})
        if sum(counts.values()) > counts[State.SENT]:
            self.stop("Des courriels ne sont pas partis.", REFUSED)
