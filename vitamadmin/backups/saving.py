"""Writing a backup. It holds no lock: tables come from one snapshot, and the files that they list never change."""

import errno
import hashlib
import shutil
from contextlib import suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import orjson
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import models

from vitamadmin.backups.archive import (
    MANIFEST,
    SECURITY_LOG,
    Manifest,
    TableSummary,
    file_member,
    is_plain,
    table_member,
)
from vitamadmin.core.batches import batches
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.execution import Watcher
from vitamadmin.logbook.verification.checks import Findings
from vitamadmin.logbook.verification.heads import exported_heads
from vitamadmin.logbook.verification.running import every_tenant
from vitamadmin.logbook.verification.stored_files import UNREADABLE, kept_files
from vitamadmin.storage import portable
from vitamadmin.storage.files import whole_file
from vitamadmin.storage.room import is_disk_full
from vitamadmin.storage.schema import is_up_to_date, own_migrations, own_models
from vitamadmin.storage.snapshots import require_snapshot, snapshot
from vitamadmin.tenants.models import Tenant
from vitamadmin.tenants.security import log_security
from vitamadmin.tenants.setup import is_untouched

_BLOCK = 1 << 20
# With the server's share, saving a row takes about this many times the processor time of reading it.
_EFFORT = 2


def holds_data() -> bool:
    """False as any command leaves a new store: with its first tenants, and nothing set on them. It migrates nothing."""
    is_current = is_up_to_date()
    filled = [model._meta.db_table for model in own_models() if model._default_manager.exists()]
    if is_current and filled == [Tenant._meta.db_table]:
        return not all(map(is_untouched, Tenant.objects.all()))
    return bool(filled)


def cause_of(error: OSError) -> str:
    """Why a backup could not be written."""
    if is_disk_full(error):
        return "le disque est plein"
    if error.errno in (errno.EACCES, errno.EROFS):
        return "ce dossier est protégé en écriture"
    return error.strerror or str(error)


def back_up(target: Path, watcher: Watcher) -> Json:
    """A stored file that is lost or altered does not stop it: it is listed under `faults`."""
    migrations, stored_models, tables, saved, findings = own_migrations(), own_models(), {}, [], Findings()
    require_snapshot((model._default_manager.all() for model in stored_models), _EFFORT)
    with whole_file(target) as out, ZipFile(out, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        with snapshot():
            heads = exported_heads(tenants := every_tenant())
            files = [file for tenant in tenants for _, file in kept_files(tenant, findings)]
            for place, model in enumerate(stored_models):
                watcher("Sauvegarde des tables", place / len(stored_models))
                tables[model._meta.label_lower] = _save_table(archive, model)
        for place, file in enumerate(files):
            watcher("Sauvegarde des fichiers", place / len(files))
            if digest := _save_file(archive, file["path"]):
                saved.append(file["path"])
            if digest != file["digest"]:
                findings.add(
                    f"Le fichier {file['path']} {'a été modifié' if digest else 'a disparu ou est illisible'}."
                )
        with (
            suppress(FileNotFoundError),
            Path(settings.HOME, SECURITY_LOG).open("rb") as log,
            archive.open(SECURITY_LOG, "w", force_zip64=True) as member,
        ):
            shutil.copyfileobj(log, member)
        manifest = Manifest(stamp(), migrations, tables, saved)
        archive.writestr(MANIFEST, orjson.dumps(manifest, option=orjson.OPT_INDENT_2))
    log_security("store_backed_up", heads=heads["heads"])
    faults = [fault["message"] for fault in findings.faults]
    return {"rows": sum(table.rows for table in tables.values()), "files": len(saved), "faults": faults, **heads}


def _save_table(archive: ZipFile, model: type[models.Model]) -> TableSummary:
    count = 0
    with archive.open(table_member(model._meta.label_lower), "w", force_zip64=True) as member:
        for rows in batches(portable.dump(model), 500):
            member.write(b"\n".join(map(orjson.dumps, rows)) + b"\n")
            count += len(rows)
    return TableSummary(portable.field_names(model), count)


def _save_file(archive: ZipFile, path: str) -> str:
    """The digest of what was saved; empty if nothing could be."""
    if not is_plain(path):
        return ""
    try:
        source = default_storage.open(path)
    except UNREADABLE:
        return ""
    digest = hashlib.sha512()
    with source, archive.open(file_member(path), "w", force_zip64=True) as member:
        while block := source.read(_BLOCK):
            digest.update(block)
            member.write(block)
    return digest.hexdigest()
