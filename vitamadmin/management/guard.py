"""What comes before a command that can write past the operations: a backup, and a line in the security log."""

import logging
import sys
from datetime import UTC, datetime
from pathlib import Path

import psutil
from django.conf import settings
from django.db import connection

from vitamadmin.core.french import shortened, size
from vitamadmin.core.quoting import inert
from vitamadmin.management.inventory import can_write_past_operations, is_ours, load
from vitamadmin.tenants.commands import FATAL, INTERRUPTED
from vitamadmin.tenants.security import log_security

# Their arguments are code, which may hold a password.
_INTERPRETERS = {"shell", "dbshell"}
logger = logging.getLogger(__name__)


def take_precautions(name: str, arguments: list[str]) -> None:
    """Exits if the command must not run."""
    command = load(name)
    if is_ours(name, command):
        return
    # The parser then exits on --help or on a wrong call, which need no backup.
    command._called_from_command_line = True  # type: ignore[attr-defined]
    options = command.create_parser("vitamadmin", name).parse_args(arguments)
    if can_write_past_operations(name, options):
        _save_and_log(name, arguments)


def _save_and_log(name: str, arguments: list[str]) -> None:
    # Not at the top, where every command would pay for it.
    from vitamadmin.backups.saving import cause_of

    call = {
        "command": name,
        "arguments": None if name in _INTERPRETERS else [shortened(argument, 200) for argument in arguments],
        "system_user": psutil.Process().username(),
    }
    try:
        backup = _save_store(name)
    except KeyboardInterrupt:
        _say(f"Sauvegarde interrompue : « {name} » n’a pas été lancée.")
        sys.exit(INTERRUPTED)
    except Exception as error:
        logger.exception("The backup before %s failed", name)
        log_security("direct_command_refused", **call)
        cause = cause_of(error) if isinstance(error, OSError) else str(error).rstrip(".")
        _say(f"« {name} » n’a pas été lancée, car la sauvegarde qui doit la précéder a échoué : {cause}.")
        sys.exit(FATAL)
    log_security("direct_command", **call, backup=backup)
    # `dbshell` hands the database to another program, and a shell may stay open for hours.
    connection.close()


def _save_store(name: str) -> Path | None:
    """None if there is nothing to save. It migrates nothing, as the command may be meant for the tables as they are."""
    from vitamadmin.backups.saving import back_up, holds_data
    from vitamadmin.logbook.terminal import progress_bar
    from vitamadmin.logbook.verification.emptying import keep_heads

    if not holds_data():
        return None
    place = f"backups/before-{name}-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.zip"
    target = Path(settings.HOME, place)
    target.parent.mkdir(exist_ok=True)
    with progress_bar() as watcher:
        result = back_up(target, watcher)
    keep_heads(result["heads"], name, place)
    for fault in result["faults"]:
        _say(fault)
    _say(
        f"« {name} » peut modifier les données sans rien inscrire au journal. "
        f"Elles ont d’abord été sauvegardées dans {target} ({size(target.stat().st_size)})."
    )
    return target


def _say(message: str) -> None:
    sys.stderr.write(f"{inert(message)}\n")
