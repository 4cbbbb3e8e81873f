"""Which commands are ours, and which of Django's and the libraries' can write past the operations."""

from argparse import Namespace

from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand

from vitamadmin.tenants.commands import StoreCommand

# They change no data, or only as `serve` would. A command that is not named here is taken for one that does.
HARMLESS = {
    *("axes_list_attempts", "check", "inspectdb", "showmigrations", "sqlflush", "sqlmigrate", "sqlsequencereset"),
    # On files of the source code.
    *("collectstatic", "compilemessages", "findstatic", "makemessages", "startapp", "startproject"),
    *("makemigrations", "optimizemigration", "squashmigrations"),
    *("clearsessions", "runserver", "sendtestemail"),
    # Our versions of these hide secrets, or check and log what they do.
    *("changepassword", "createsuperuser", "diffsettings", "dumpdata", "export"),
}


def load(name: str) -> BaseCommand:
    return load_command_class(get_commands()[name], name)


def is_ours(name: str, command: BaseCommand) -> bool:
    # Ours for rules, `import` is still the library's for any other table.
    return isinstance(command, StoreCommand) and name != "import" and name not in HARMLESS


def own_commands() -> dict[str, BaseCommand]:
    commands = {name: load(name) for name in sorted(get_commands())}
    return {name: command for name, command in commands.items() if is_ours(name, command)}


def overview() -> str:
    commands = own_commands()
    width = max(map(len, commands))
    lines = [
        "usage : vitamadmin COMMANDE [options]",
        "",
        *(f"  {name:{width}}  {command.help.partition('. ')[0].rstrip('.')}." for name, command in commands.items()),
        "",
        "« vitamadmin help COMMANDE » détaille une commande ; « vitamadmin --version » donne la version.",
    ]
    return "".join(f"{line}\n" for line in lines)


def can_write_past_operations(name: str, options: Namespace) -> bool:
    """Of a command that is not ours, called with these options."""
    if name == "migrate":
        only_looks = options.plan or options.check_unapplied
        # With no target it goes forwards, as each of our commands does.
        may_go_back = options.migration_name is not None
        if options.prune:
            return True
        return not only_looks and (may_go_back or options.fake or options.fake_initial)
    if name == "import":
        from rules.management.model_table import names_rules

        # Even with --dry-run, for which the library writes, and counts on a rollback.
        return not names_rules(options.resource)
    return name not in HARMLESS
