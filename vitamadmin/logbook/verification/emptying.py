"""Whether a logbook was emptied. The database cannot tell, so two witnesses stand among the stored files.

One is the heads that were kept before a command that can write past the operations. The other, for what went straight
to the database, is the files of operations older than any that the logbook has.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import orjson
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted
from vitamadmin.core.guid import is_guid, new_guid, time_order
from vitamadmin.core.stamps import moment, stamp
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.files import PENDING
from vitamadmin.logbook.models import Operation, Seal
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.logbook.verification.heads import Head
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among

_KEPT_HEADS, _ACCEPTED = "witnesses/heads", "witnesses/accepted"
_IF_MEANT = "Si c’était voulu, prenez-en acte par « vitamadmin accept_emptied_logbook --reason MOTIF »."


@dataclass(frozen=True, slots=True)
class KeptHeads:
    path: str
    date: str
    command: str
    # From the data folder.
    backup: str
    heads: list[Head]

    def lost_tenants(self) -> set[int]:
        return {head.tenant for head in self.heads if not _is_in_logbook(head)}


def _is_in_logbook(head: Head) -> bool:
    return Seal.objects.filter(tenant=head.tenant, number=head.number, digest=head.digest).exists()


def keep_heads(heads: list[Json], command: str, backup: str) -> None:
    """They replace the earlier ones that the logbook still has, since a head vouches for all that precedes it."""
    outdated = [kept for kept in _kept_heads() if not kept.lost_tenants()]
    _write(f"{_KEPT_HEADS}/{new_guid()}.json", {"date": stamp(), "command": command, "backup": backup, "heads": heads})
    for kept in outdated:
        default_storage.delete(kept.path)


def accept_losses() -> None:
    """From now on, what the logbooks lack is no fault."""
    for tenant in _tenants_with_files():
        if unlogged := _unlogged_operations(tenant):
            _write(f"{_ACCEPTED}/{tenant}.json", sorted(unlogged))
        else:
            default_storage.delete(f"{_ACCEPTED}/{tenant}.json")
    for kept in _kept_heads():
        if kept.lost_tenants():
            default_storage.delete(kept.path)


def emptied_tenants() -> list[int]:
    """The store may no longer know of them."""
    by_heads = {tenant for kept in _kept_heads() for tenant in kept.lost_tenants()}
    return sorted(by_heads | {tenant for tenant in _tenants_with_files() if _lost_operations(tenant)})


def _write(path: str, value: object) -> None:
    default_storage.save(path, ContentFile(orjson.dumps(value)))


def _listing(folder: str) -> tuple[list[str], list[str]]:
    """Its folders, and its files."""
    try:
        return default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []


def _kept_heads() -> list[KeptHeads]:
    found = []
    _, names = _listing(_KEPT_HEADS)
    for path in (f"{_KEPT_HEADS}/{name}" for name in names if name.endswith(".json")):
        try:
            with default_storage.open(path) as file:
                kept = orjson.loads(file.read())
            heads = [Head(**head) for head in kept["heads"]]
            found.append(KeptHeads(path, kept["date"], kept["command"], kept["backup"], heads))
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            # Replaced meanwhile, or damaged: the other witness remains.
            continue
    return sorted(found, key=lambda kept: kept.date)


def _tenants_with_files() -> list[int]:
    folders, _ = _listing("")
    return [int(name) for name in folders if name.isascii() and name.isdigit()]


def _operation_folders(tenant: int) -> Iterator[tuple[str, str]]:
    """The id and the folder of each operation, as `logbook.files` lays them out."""
    months, _ = _listing(str(tenant))
    for month in months:
        names, _ = _listing(f"{tenant}/{month}")
        yield from ((name, f"{tenant}/{month}/{name}") for name in names if is_guid(name))


def _unlogged_operations(tenant: int) -> set[str]:
    """Those that have stored files, and are not in the logbook."""
    folders = dict(_operation_folders(tenant))
    for batch in batches(list(folders)):
        for (logged,) in read_rows(Operation.objects.filter(Among("id", batch)), ["id"]):
            del folders[logged]
    return {guid for guid, folder in folders.items() if _holds_a_kept_file(folder)}


def _holds_a_kept_file(folder: str) -> bool:
    """An upload is stored just before its operation is logged, so a crash can leave one alone."""
    _, names = _listing(folder)
    return any(name != PENDING and not name.endswith(".part") for name in names)


def _accepted_operations(tenant: int) -> set[str]:
    try:
        with default_storage.open(f"{_ACCEPTED}/{tenant}.json") as file:
            return set(orjson.loads(file.read()))
    except (FileNotFoundError, ValueError, TypeError):
        return set()


def _lost_operations(tenant: int) -> set[str]:
    """Later ones prove no emptying: the folder may also serve a store that went on from an earlier copy of this one."""
    lost = _unlogged_operations(tenant) - _accepted_operations(tenant)
    first = Operation.objects.filter(tenant=tenant).order_by("started").values_list("id", flat=True).first()
    if first is None or not is_guid(first):
        return lost
    return {guid for guid in lost if time_order(guid) < time_order(first)}


def _check(tenant: int, findings: Findings) -> None:
    findings.checked = 1
    for kept in _kept_heads():
        if tenant in kept.lost_tenants():
            when = f"{timezone.localtime(moment(kept.date)):%d/%m/%Y à %H:%M}"
            findings.add(
                f"Le journal a été vidé ou tronqué, par la commande « {kept.command} » du {when} ou depuis. L’état "
                f"d’avant cette commande est sauvegardé dans le dossier de données, sous {kept.backup} : "
                f"« vitamadmin restore » le rétablit dans une installation vide. {_IF_MEANT}",
                backup=kept.backup,
            )
    if not findings.fault_count and (lost := _lost_operations(tenant)):
        findings.add(
            "Le journal a été vidé, ou cette base n’est pas celle du dossier de données : il garde les fichiers de "
            f"{counted(len(lost), 'opération absente', 'opérations absentes')} du journal. « vitamadmin restore » "
            f"rétablit votre dernière sauvegarde dans une installation vide. {_IF_MEANT}"
        )


EMPTYING = Check(
    "emptying", "Continuité du journal, d’après le dossier de données", ("journal", "journaux"), _check, 12
)
