"""What the commands share: a store that sets itself up, a tenant, French errors and the exit status."""

import errno
import gc
import logging
import os
import shutil
import sys
import tempfile
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, TypeVar, cast

import orjson
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError, CommandParser

from vitamadmin import __version__
from vitamadmin.core.outcomes import Status
from vitamadmin.core.quoting import inert
from vitamadmin.core.two_cores import in_blocks, widen_pipe, write_out, written_in_turn
from vitamadmin.storage.room import DISK_IS_FULL, has_room, is_disk_full
from vitamadmin.storage.transactions import database_errors, disconnect
from vitamadmin.tenants.arguments import speak_french
from vitamadmin.tenants.models import LAST_TENANT, Tenant
from vitamadmin.tenants.setup import prepare_store

T = TypeVar("T")
REFUSED, WRONG_CALL, FATAL, INTERRUPTED = 1, 2, 3, 130
logger = logging.getLogger(__name__)


def tenant_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 10 and int(text) <= LAST_TENANT):
        raise ArgumentTypeError(f"« {text} » n’est pas un numéro de tenant (un entier de 0 à {LAST_TENANT})")
    return int(text)


class StoreCommand(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def get_version(self) -> str:
        return __version__

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        speak_french()
        return super().create_parser(prog_name, subcommand, **kwargs)

    def run_from_argv(self, argv: list[str]) -> None:
        try:
            super().run_from_argv(argv)
        except BrokenPipeError:
            # The reader, `head` for instance, has had enough. Python would complain again when it flushes.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            self.stop("Commande interrompue.", INTERRUPTED)
        except ImproperlyConfigured as error:
            self.stop(str(error), WRONG_CALL)
        except Exception as error:
            logger.exception("The command failed")
            if is_disk_full(error):
                self.stop(f"{DISK_IS_FULL} Libérez de la place, puis relancez la commande.", FATAL)
            cause = (
                "La base de données est inaccessible" if isinstance(error, database_errors()) else "Erreur technique"
            )
            self.stop(f"{cause} ({error.__cause__ or error}). Le détail est dans {settings.ERROR_LOG}.", FATAL)

    def execute(self, *args: Any, **options: Any) -> str | None:
        # Bulk work makes millions of objects that hold no cycle, and the default pace scans them over and over.
        gc.set_threshold(50_000, 20, 20)
        self.prepare()
        try:
            return super().execute(*args, **options)
        except CommandError as error:
            self.stop(str(error), error.returncode)

    def prepare(self) -> None:
        prepare_store()

    def say(self, message: str) -> None:
        self.stderr.write(inert(message), style_func=str)

    def stop(self, message: str, exit_status: int) -> NoReturn:
        self.say(message)
        sys.exit(exit_status)

    def print_json(self, value: object) -> None:
        self.print_bytes([orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)])

    def print_bytes(self, chunks: Iterable[bytes]) -> None:
        """Results are UTF-8 whatever the terminal's locale."""
        widen_pipe(sys.stdout)
        # An export can be gigabytes of short lines, and standard output has a small buffer or none.
        write_out(in_blocks(chunks))

    def on_two_cores(self, pieces: Sequence[T], write: Callable[[T], Iterable[bytes]]) -> Iterator[bytes]:
        """What `write`, which only reads the store, gives for each piece in turn."""
        return written_in_turn(pieces, write, before_fork=disconnect)

    def write_to(self, path: Path | None, chunks: Iterable[bytes]) -> None:
        """To standard output if there is no path. Neither a failure nor a full disk costs an earlier file."""
        if path is None:
            self.print_bytes(chunks)
            return
        with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as whole:
            whole.writelines(chunks)
            size = whole.tell()
            whole.seek(0)
            try:
                if not has_room(path, size):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                with path.open("wb") as file:
                    shutil.copyfileobj(whole, file)
            except OSError as error:
                if is_disk_full(error):
                    self.stop(f"Le fichier {path} ne peut pas être écrit : le disque est plein.", FATAL)
                causes = {FileNotFoundError: "son dossier n’existe pas", IsADirectoryError: "c’est un dossier"}
                cause = causes.get(type(error), "vérifiez les droits")
                self.stop(f"Le fichier {path} ne peut pas être écrit : {cause}.", WRONG_CALL)

    def exit_with(self, status: Status) -> None:
        if not status.succeeded:
            sys.exit(REFUSED if status is Status.KO else FATAL)

    @contextmanager
    def opened(self, path: Path) -> Iterator[BinaryIO]:
        """The user's file, seekable even if it is a pipe."""
        try:
            file = path.open("rb")
        except OSError as error:
            causes = {FileNotFoundError: "n’existe pas", IsADirectoryError: "est un dossier"}
            self.stop(f"Le fichier {path} {causes.get(type(error), 'ne peut pas être lu')}.", WRONG_CALL)
        with file:
            if file.seekable():
                yield file
                return
            with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as copy:
                shutil.copyfileobj(file, copy)
                copy.seek(0)
                yield cast("BinaryIO", copy)


class TenantCommand(StoreCommand):
    """Takes `--tenant`; `handle` finds it, checked, in `self.tenant`."""

    tenant: Tenant

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--tenant", type=tenant_number, default=0, metavar="N", help="le tenant (0 par défaut)")

    def handle(self, *args: Any, **options: Any) -> None:
        number = options.pop("tenant")
        try:
            self.tenant = Tenant.objects.get(number=number)
        except Tenant.DoesNotExist:
            self.stop(
                f"Le tenant {number} n’existe pas. Créez-le par « vitamadmin configure_tenant {number} ».", WRONG_CALL
            )
        self.run(**options)

    def run(self, **options: Any) -> None:
        raise NotImplementedError
