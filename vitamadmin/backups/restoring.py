"""Restoring a backup into an empty store. The tables go back to the backup's migrations, are filled, then migrate."""

import io
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from zipfile import BadZipFile, ZipFile

import orjson
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import IntegrityError, connection, models
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from vitamadmin.backups.archive import (
    NOT_A_BACKUP,
    SECURITY_LOG,
    TOO_RECENT,
    Manifest,
    Refused,
    file_member,
    read_manifest,
    table_member,
)
from vitamadmin.backups.saving import holds_data
from vitamadmin.logbook import leases
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.verification.checks import Findings
from vitamadmin.logbook.verification.emptying import accept_losses
from vitamadmin.logbook.verification.running import every_tenant
from vitamadmin.logbook.verification.stored_files import is_intact, kept_files
from vitamadmin.logbook.worker import CHORES
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.mail import outbox
from vitamadmin.storage import portable, schema
from vitamadmin.storage.files import whole_file
from vitamadmin.storage.text import reindex_all_words
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.security import log_security
from vitamadmin.tenants.setup import create_first_tenants, finish_upgrade

DAMAGED = "Cette sauvegarde est abîmée. Rien n’a été restauré."
NOT_EMPTY = (
    "Des données sont déjà enregistrées ici, et une restauration ne remplace rien. Désignez un nouveau dossier par "
    "VITAMADMIN_HOME ou, avec MongoDB, une nouvelle base par VITAMADMIN_DATABASE_URL."
)
# What zipfile raises on damaged, encrypted or oddly compressed data.
_ZIP_ERRORS = (BadZipFile, zlib.error, EOFError, RuntimeError)
_BLOCK = 4 << 20


def restore(file: BinaryIO, watcher: Watcher) -> Manifest:
    """Raises Refused. Whatever stops it leaves the store empty, or closed to all but another restoration."""
    try:
        archive = ZipFile(file)
        manifest = read_manifest(archive)
    except (*_ZIP_ERRORS, ValueError, OSError):
        raise Refused(NOT_A_BACKUP) from None
    known = {node for node in MigrationLoader(None).disk_migrations if node[0] in schema.OWN_APPS}
    if not manifest.migrations.items() <= known:
        raise Refused(TOO_RECENT)
    with archive, exclusively("restore"), _emptied_store() as written:
        try:
            _restore_tables(archive, manifest, watcher)
            _restore_files(archive, manifest, written, watcher)
        except _ZIP_ERRORS as error:
            raise Refused(DAMAGED) from error
        _close_unfinished()
        outbox.settle_after_restoration()
        # The data folder may have served a store that went further than this backup.
        accept_losses()
    finish_upgrade()
    log_security("store_restored", backup_date=manifest.date)
    return manifest


@contextmanager
def _emptied_store() -> Iterator[list[str]]:
    """Gives a list for the paths of the files that the block creates."""
    recorder, written = MigrationRecorder(connection), list[str]()
    try:
        schema.migrate_if_needed()
        if holds_data():
            raise Refused(NOT_EMPTY)
        recorder.record_applied(*schema.RESTORING)
    except schema.UnfinishedRestoration:
        # That of a dead process, since a live one would still have the turn.
        pass
    _clear()
    try:
        yield written
    except BaseException:
        for path in written:
            default_storage.delete(path)
        _clear()
        # The tables may have gone back to the migrations of an older backup.
        schema.migrate()
        recorder.record_unapplied(*schema.RESTORING)
        raise
    create_first_tenants()
    recorder.record_unapplied(*schema.RESTORING)


def _clear() -> None:
    for model in reversed(schema.own_models()):
        portable.clear(model)
    reindex_all_words()


def _restore_tables(archive: ZipFile, manifest: Manifest, watcher: Watcher) -> None:
    for app in sorted(schema.OWN_APPS) if schema.own_migrations() != manifest.migrations else ():
        schema.migrate(app, manifest.migrations.get(app, "zero"))
    stored_models = schema.own_models()
    expected = {model._meta.label_lower: sorted(portable.field_names(model)) for model in stored_models}
    if {label: sorted(map(str, table.fields)) for label, table in manifest.tables.items()} != expected:
        raise Refused(DAMAGED)
    total, done = sum(table.rows for table in manifest.tables.values()), 0
    for model in stored_models:
        for count in _restore_table(archive, manifest, model):
            done += count
            watcher("Restauration des tables", done / max(total, done))
    reindex_all_words()
    schema.migrate()


def _restore_table(archive: ZipFile, manifest: Manifest, model: type[models.Model]) -> Iterator[int]:
    table, count = manifest.tables[model._meta.label_lower], 0
    with archive.open(table_member(model._meta.label_lower)) as member, portable.filling(model):
        reader = io.BufferedReader(member, _BLOCK)  # type: ignore[type-var]
        while lines := reader.readlines(_BLOCK):
            try:
                rows = list(map(orjson.loads, lines))
                if set(map(len, rows)) != {len(table.fields)}:
                    raise Refused(DAMAGED)
                portable.load(model, table.fields, rows)
            except (ValueError, TypeError, IntegrityError) as error:
                raise Refused(DAMAGED) from error
            count += len(lines)
            yield len(lines)
    if count != table.rows:
        raise Refused(DAMAGED)


def _restore_files(archive: ZipFile, manifest: Manifest, written: list[str], watcher: Watcher) -> None:
    listed = {file["path"]: file for tenant in every_tenant() for _, file in kept_files(tenant, Findings())}
    for place, path in enumerate(manifest.files):
        watcher("Restauration des fichiers", place / len(manifest.files))
        if not default_storage.exists(path):
            written.append(path)
        elif path not in listed or is_intact(listed[path]):
            # The folder may be another store's too, as on the way from SQLite to MongoDB.
            continue
        with archive.open(file_member(path)) as member:
            default_storage.save(path, File(member))
    if SECURITY_LOG in archive.namelist():
        own = Path(settings.HOME, SECURITY_LOG)
        target = own.with_name("security-restored.log") if own.exists() else own
        with archive.open(SECURITY_LOG) as member, whole_file(target) as out:
            shutil.copyfileobj(member, out)


def _close_unfinished() -> None:
    """For the operations that were running, the backup is a crash."""
    for guid in list(Run.objects.values_list("operation_id", flat=True)):
        operation = Operation.objects.get(id=guid)
        if not operation.ended:
            operation.files = {}
            cause = "L’opération n’était pas terminée au moment de la sauvegarde qui a été restaurée."
            Execution(WORKFLOWS[operation.workflow], operation).fail(cause)
        # In a shared folder, the files that it has here would be those of the store that went on to finish it.
        leases.release(operation, tidy=False)
    for chore in CHORES:
        chore()
