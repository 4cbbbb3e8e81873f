from argparse import ArgumentTypeError
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandParser

from vitamadmin.core.french import shortened
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import WRONG_CALL, StoreCommand, tenant_number
from vitamadmin.tenants.configuration import Minimum, check_rule_type, configure, described_minimums
from vitamadmin.tenants.models import Tenant


def _minimum(text: str) -> tuple[str, Minimum | None]:
    kind, equals, duration = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"« {shortened(text)} » doit avoir la forme « AppraisalRule=1 year ».")
    try:
        return check_rule_type(kind.strip()), Minimum.parse(duration) if duration.strip() else None
    except ValidationError as error:
        raise ArgumentTypeError(error.message) from None


def _name(text: str) -> str:
    # A shell can pass bytes that are no text.
    if not " ".join(text.split()).isprintable():
        raise ArgumentTypeError("le nom contient un caractère illisible.")
    return text


class Command(StoreCommand):
    help = "Crée ou modifie des tenants. Ce qui n’est pas indiqué reste inchangé."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("numbers", nargs="+", type=tenant_number, metavar="N", help="le numéro de chaque tenant")
        parser.add_argument("--name", type=_name, metavar="NOM", help="le nom affiché")
        parser.add_argument("--archive-service", type=_name, metavar="NOM", help="le nom du service d’archives")
        parser.add_argument("--archive-service-id", type=_name, metavar="ID", help="son identifiant, tel FRAC_13001")
        parser.add_argument(
            "--minimum",
            type=_minimum,
            action="append",
            default=[],
            metavar="TYPE=DURÉE",
            help="une durée minimale, par exemple « AppraisalRule=1 year » ; « AppraisalRule= » la retire. Répétable",
        )
        parser.add_argument(
            "--identifiers",
            choices=Tenant.Identifiers.values,
            help="les identifiants des référentiels sont attribués (generated) ou fournis (supplied)",
        )
        parser.add_argument(
            "--protect-api-disposal",
            choices=["yes", "no"],
            help="l’élimination par l’API épargne ce qu’un bordereau épargnerait (yes), ou suit Vitam (no)",
        )
        parser.add_argument(
            "--ask-agreement",
            choices=["yes", "no"],
            help="un bordereau ne prend que les lignes acceptées par leur service producteur (yes), ou s’en passe (no)",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        changes = {"name": options["name"], "identifiers": options["identifiers"], "minimums": dict(options["minimum"])}
        changes |= {name: options[name] for name in ("archive_service", "archive_service_id")}
        if options["protect_api_disposal"]:
            changes["protects_api_disposal"] = options["protect_api_disposal"] == "yes"
        if options["ask_agreement"]:
            changes["asks_agreement"] = options["ask_agreement"] == "yes"
        for number in options["numbers"]:
            try:
                tenant = configure(OPERATOR, number, **changes)
            except ValidationError as error:
                faults = (f"--{name.replace('_', '-')} : {texts[0]}" for name, texts in error.message_dict.items())
                self.stop(" ".join(faults), WRONG_CALL)
            self.say(f"{tenant} est prêt. Durées minimales : {' ; '.join(described_minimums(tenant)) or 'aucune'}.")
            if tenant.protects_api_disposal:
                self.say("L’élimination par l’API y est protégée.")
            if tenant.asks_agreement:
                self.say("L’accord des services producteurs y est demandé avant tout bordereau.")
