"""The `vitamadmin` command: Django's `manage.py`, with its own help, and a guard on the commands that are not ours."""

import gc
import os
import sys

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands

from vitamadmin import __version__

WRONG_CALL = 2


def main() -> None:
    # Assigned, not defaulted: the shell may hold the settings of another Django project.
    os.environ["DJANGO_SETTINGS_MODULE"] = "vitamadmin.settings"
    # What is imported stays for good. Scanning it for cycles, then and at exit, would take half of a short command.
    gc.disable()
    try:
        django.setup()
    except ImproperlyConfigured as error:
        sys.stderr.write(f"{error}\n")
        sys.exit(WRONG_CALL)
    gc.freeze()
    gc.enable()
    run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    # These need Django to be set up.
    from vitamadmin.management.guard import take_precautions
    from vitamadmin.management.inventory import overview, own_commands

    match arguments:
        case ["version" | "--version", *_]:
            sys.stdout.write(f"{__version__}\n")
        case ["help", "--commands", *_]:
            sys.stdout.writelines(f"{name}\n" for name in own_commands())
        case ["help", name, *_] if not name.startswith("-"):
            run([name, "--help"])
        case [] | ["help" | "--help" | "-h", *_]:
            sys.stdout.write(overview())
        case [name, *rest] if name in get_commands():
            take_precautions(name, rest)
            execute_from_command_line(["vitamadmin", *arguments])
        case [name, *_]:
            sys.stderr.write(f"Commande inconnue : « {name} ». « vitamadmin help » donne la liste des commandes.\n")
            sys.exit(WRONG_CALL)
