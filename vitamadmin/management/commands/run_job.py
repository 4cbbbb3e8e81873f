from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vitamadmin.logbook.worker import stop_with_parent
from vitamadmin.tenants.commands import StoreCommand
from vitamadmin.web.jobs import running
from vitamadmin.web.jobs.store import Job


class Command(StoreCommand):
    help = "Calcule un aperçu, un contrôle ou un export demandé sur le web. « serve » le lance lui-même."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("job", metavar="TRAVAIL", help="l’identifiant du travail")

    def prepare(self) -> None:
        """The server has set up the store."""

    def handle(self, *args: Any, **options: Any) -> None:
        if job := Job.find(options["job"]):
            stop_with_parent()
            settings.BACKGROUND_WORKER = True
            # The server has accepted the request's host, which may be the one given to `serve` alone.
            settings.ALLOWED_HOSTS = ["*"]
            with suppress(KeyboardInterrupt):
                running.run(job)
