from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from vitamadmin.backups.archive import Refused
from vitamadmin.backups.restoring import restore
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.logbook.verification.running import every_tenant
from vitamadmin.logbook.verification.terminal import sentences, verify_tenants
from vitamadmin.storage.snapshots import SnapshotTooShort
from vitamadmin.tenants.commands import REFUSED, StoreCommand


class Command(StoreCommand):
    help = "Restaure une sauvegarde dans une installation vide, sur SQLite ou MongoDB, puis la vérifie."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FICHIER", help="un fichier écrit par « backup »")

    def prepare(self) -> None:
        """Left to the restoration, which alone may open a store that an earlier one left half filled."""

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            with self.opened(options["file"]) as file, progress_bar() as watcher:
                manifest = restore(file, watcher)
        except Refused as refusal:
            self.stop(str(refusal), REFUSED)
        try:
            report = verify_tenants(every_tenant())
        except SnapshotTooShort as error:
            self.print_json({"status": Status.WARNING, "backupDate": manifest.date, "verification": None})
            self.say(f"La sauvegarde est restaurée, mais «\xa0vitamadmin verify\xa0» reste à faire. {error}")
            return
        # Whatever the backup held is back, so what the verification finds is no refusal.
        status = Status.OK if report["status"] is Status.OK else Status.WARNING
        self.print_json({"status": status, "backupDate": manifest.date, "verification": report})
        self.say("\n".join(["La sauvegarde est restaurée.", *sentences(report)]))
