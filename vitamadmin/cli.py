"""The `vitamadmin` command, which is Django's `manage.py` under another name."""

import gc
import os
import sys

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands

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
    name = sys.argv[1] if len(sys.argv) > 1 else "help"
    if name not in {*get_commands(), "help", "version", "--help", "-h", "--version"}:
        sys.stderr.write(f"Commande inconnue : « {name} ». « vitamadmin help » donne la liste des commandes.\n")
        sys.exit(WRONG_CALL)
    execute_from_command_line(["vitamadmin", *sys.argv[1:]])
