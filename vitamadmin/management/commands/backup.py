import signal
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vitamadmin.backups.archive import is_backup
from vitamadmin.backups.saving import back_up, cause_of
from vitamadmin.core.french import size
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.commands import FATAL, WRONG_CALL, StoreCommand


class Command(StoreCommand):
    help = "Sauvegarde toutes les données dans un seul fichier, même si le serveur tourne."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FICHIER", help="le fichier à écrire, au format zip")

    def handle(self, *args: Any, **options: Any) -> None:
        target: Path = options["file"].resolve()
        if not target.parent.is_dir():
            self.stop(f"Le dossier {target.parent} n’existe pas.", WRONG_CALL)
        if target.exists() and not (target.is_file() and (not target.stat().st_size or is_backup(target))):
            self.stop(f"{target} existe déjà et n’est pas une sauvegarde : choisissez un autre nom.", WRONG_CALL)
        if not Operation.objects.exists():
            doubt = f"Le journal est vide : {settings.HOME} est-il bien le dossier de données à sauvegarder ?"
            if is_backup(target):
                self.stop(f"{doubt} La sauvegarde {target} n’a pas été remplacée.", WRONG_CALL)
            self.say(doubt)
        # So that its draft is removed, on a file system where that has a name.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with progress_bar() as watcher:
                result = back_up(target, watcher)
        except OSError as error:
            self.stop(f"{target} n’a pas pu être écrit : {cause_of(error)}.", FATAL)
        self.print_json({"status": Status.WARNING if result["faults"] else Status.OK, "file": str(target), **result})
        for fault in result["faults"]:
            self.say(fault)
        self.say(f"Sauvegarde écrite dans {target} ({size(target.stat().st_size)}).")
