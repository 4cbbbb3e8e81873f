import os
import tempfile
from argparse import ArgumentTypeError
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, cast

from django.conf import settings
from django.core.management.base import CommandParser

from units.copies.memory import PULL_VITAM, Seen, last_seen
from vitamadmin.core.french import counted, number, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Watcher
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.commands import WRONG_CALL, TenantCommand, tenant_number

if TYPE_CHECKING:
    from vitamadmin.client import Client
    from vitamadmin.pull.copying import Report

# Not options: every account of the machine can read a command line.
TOKEN, PASSWORD = "VITAMADMIN_VITAM_TOKEN", "VITAMADMIN_VITAM_KEY_PASSWORD"
_TOLD = 20
_KINDS = {"rule": "Règle", "agency": "Service", "unit": "Unité"}


def _up_to(most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= most):
            raise ArgumentTypeError(f"donnez un entier de 1 à {number(most)}.")
        return int(text)

    return read


def _temporary_file() -> BinaryIO:
    return cast("BinaryIO", tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR))


class Command(TenantCommand):
    help = (
        "Copie les règles, les services agents et les unités d’un tenant de Vitam, sans jamais y écrire. "
        f"Le mot de passe de la clé se donne par {PASSWORD}, et un éventuel jeton par {TOKEN}."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("url", metavar="ADRESSE", help="celle du service access-external : https://hôte:port")
        add("--vitam-tenant", type=tenant_number, metavar="N", help="le tenant à lire (par défaut, le même numéro)")
        add("--access-contract", metavar="ID", help="un contrat d’accès de Vitam qui montre tout le tenant")
        add("--certificate", type=Path, metavar="FICHIER", help="le certificat du client, en PEM")
        add("--key", type=Path, metavar="FICHIER", help="sa clé, si elle est dans un autre fichier")
        add("--ca", type=Path, metavar="FICHIER", help="l’autorité qui a signé le certificat de Vitam, en PEM")
        add("--timeout", type=_up_to(86_400), default=120, metavar="SECONDES", help="le plus long silence (120)")
        add("--page-size", type=_up_to(5000), default=1000, metavar="N", help="les unités lues par requête (1000)")
        add("--remove-vanished", action="store_true", help="retire les unités copiées que Vitam ne donne plus")
        add("--new-address", action="store_true", help="confirme que c’est le Vitam de la dernière copie")
        add("--reason", default="", metavar="MOTIF", help="le motif, inscrit au journal")
        add("--check", action="store_true", help="lit et compare, sans rien enregistrer ni journaliser")

    def run(self, **options: Any) -> None:
        remote = self.tenant.number if options["vitam_tenant"] is None else options["vitam_tenant"]
        with self.connect(remote, options) as client:
            source, seen = f"{options['url'].rstrip('/')}, tenant {remote}", last_seen(self.tenant.number)
            if seen.source not in ("", source) and not options["new_address"]:
                advice = "Choisissez un autre tenant ou, si ce Vitam a déménagé, ajoutez --new-address."
                self.stop(f"Le tenant {self.tenant.number} est la copie de {seen.source}. {advice}", WRONG_CALL)
            with progress_bar() as watcher:
                report = self.pull(client, source, seen, options, watcher)
        head = {"operation": report.operation, "status": report.status, "outcome": f"{PULL_VITAM}.{report.status}"}
        names = ("count", "updated", "unchanged", "removed", "rules", "agencies", "operations", "errors")
        kept = [item._asdict() for item in report.kept]
        self.print_json(head | {name: getattr(report, name) for name in names} | {"kept": kept})
        self.say("\n".join(_told(report, stored=not options["check"])))
        self.exit_with(report.status)

    def connect(self, tenant: int, options: dict[str, Any]) -> "Client":
        """The only client that a copy has. No message quotes an argument, which may be a misplaced secret."""
        # Here, since `help` loads every command.
        from vitamadmin.client import Certificate, Client
        from vitamadmin.client.tls import UnusableFile

        if options["key"] and not options["certificate"]:
            self.stop("--key ne sert qu’avec --certificate.", WRONG_CALL)
        file = options["certificate"]
        try:
            return Client(
                options["url"],
                os.environ.get(TOKEN) or None,
                certificate=Certificate(file, options["key"], os.environ.get(PASSWORD)) if file else None,
                ca=options["ca"],
                read_only=True,
                tenant=tenant,
                access_contract=options["access_contract"],
                application_id="vitamadmin",
                timeout=options["timeout"],
                page_size=options["page_size"],
            )
        except UnusableFile as error:
            causes = {
                "ca": "Le fichier de --ca est absent, illisible, ou n’est pas un certificat en PEM.",
                "certificate": (
                    "Le certificat est inutilisable. --certificate et --key doivent être des fichiers PEM lisibles, "
                    f"qui vont ensemble. Si la clé est chiffrée, donnez son mot de passe par {PASSWORD}."
                ),
            }
            self.stop(causes[error.option], WRONG_CALL)
        except ValueError:
            form = "L’adresse doit avoir la forme https://hôte:port, sans identifiants"
            self.stop(f"{form} ; {TOKEN}, s’il est donné, ne doit contenir que le jeton.", WRONG_CALL)

    def pull(self, client: "Client", source: str, seen: Seen, options: dict[str, Any], watcher: Watcher) -> "Report":
        from vitamadmin.client import ClientError
        from vitamadmin.pull.copying import Copy, Report, error_document
        from vitamadmin.pull.download import HiddenParents, download
        from vitamadmin.pull.failures import cause_of

        with _temporary_file() as units, _temporary_file() as spare:
            try:
                read = download(client, units, options["page_size"], watcher)
            except ClientError as error:
                secrets = [os.environ.get(name, "").strip() for name in (TOKEN, PASSWORD)]
                return Report(Status.KO, errors=[error_document(cause_of(error, secrets))])
            except HiddenParents as error:
                return Report(Status.KO, errors=[error_document(str(error))])
            copy = Copy(self.tenant.number, source, read, seen, spare, removes_vanished=options["remove_vanished"])
            report = copy.check(watcher)
            if options["check"] or not report.status.succeeded:
                return report
            return copy.write(report, options["reason"], watcher)


def _told(report: "Report", *, stored: bool) -> list[str]:
    if not report.status.succeeded:
        partly = "la copie est inachevée. Ce qui est déjà copié reste : relancez la commande"
        lines = [f"{report.status.label} : {partly if report.operations else 'rien n’a été enregistré'}."]
        for error in report.errors[:_TOLD]:
            lines.append(f"Unité {error['unit']} : {error['message']}" if error["unit"] else error["message"])
        return lines
    counts = [
        counted(report.count, "unité nouvelle", "unités nouvelles"),
        counted(report.updated, "mise à jour", "mises à jour"),
        f"{number(report.unchanged)} sans changement",
        *([counted(report.removed, "retirée")] if report.removed else []),
        counted(sum(map(len, report.rules.values())), "règle copiée", "règles copiées"),
        counted(sum(map(len, report.agencies.values())), "service copié", "services copiés"),
    ]
    trial = "" if stored else " (simulation : rien n’a été enregistré)"
    lines = [f"{report.status.label} : {', '.join(counts)}{trial}.", *report.notices]
    # A few of each cause, so that thousands of vanished units hide no conflict.
    told = Counter[str]()
    for item in report.kept:
        told[item.reason] += 1
        if told[item.reason] <= _TOLD // 4:
            title = f" « {shortened(item.title)} »" if item.title else ""
            fields = f" ({shortened(', '.join(item.fields))})" if item.fields else ""
            lines.append(f"{_KINDS[item.kind]} {shortened(item.id)}{title}{fields}. {item.reason}")
    if report.kept:
        lines.append(f"En tout, {counted(len(report.kept), 'écart')} avec Vitam : voir « kept » dans le résultat.")
    return lines
