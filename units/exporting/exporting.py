"""An export from the browser, and what a DIP shares with it.

The logbook keeps its digest for ever, and the file itself for a few hours.
"""

import hashlib
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from io import SEEK_END, BufferedReader
from typing import BinaryIO, cast

from django.conf import settings
from django.utils import timezone

from units.exporting.files import EVERY_FORMAT, ExportOptions, ExportRefused, prepare_export
from units.models import Catalogue
from units.operations.indexing import finish_pending_work, indexed_catalogue
from units.search.targets import Target, keys_of
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.store.hierarchy import Hierarchy
from vitamadmin.core import stamps
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.drafts import LIFETIME, Drafts
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.room import DISK_IS_FULL, is_disk_full
from vitamadmin.storage.snapshots import snapshot
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

_TASK = "WRITE_EXPORT"
# How long the workers may take to queue the repair that a crash calls for.
_REPAIR_SECONDS = 30


def export_units(
    actor: Actor,
    tenant: int,
    target: Target,
    options: ExportOptions,
    *,
    with_content: bool = False,
    subject: str = "",
    watcher: Watcher = lambda step, share: None,
) -> Operation:
    """Of the units that the actor's contract shows. `result` describes the file, and has its notices.

    The file is written from a snapshot, while others go on writing. The operation only logs it, and has ended.
    """
    actor.require(tenant, EXPORT.role)
    with _settled(tenant, watcher) as catalogue:
        clearance = actor.clearance(tenant)
        visibility = Visibility(catalogue, clearance)
        watcher("Choix des unités", 0)
        try:
            keys = _chosen(visibility, target, with_content=with_content)
            export = prepare_export(visibility, keys, options, partial(watcher, "Écriture du fichier"))
            with temporary_file() as file:
                file.writelines(export.chunks())
                outcome = _keep(_drafts(actor.name, tenant), file, options.format, export.count, export.notices)
        except ExportRefused as refusal:
            outcome = {"refusal": str(refusal)}
        except OSError as error:
            if not is_disk_full(error):
                raise
            outcome = {"failure": DISK_IS_FULL}
    return submit(EXPORT, actor, tenant, parameters=outcome | {"contract": _terms(clearance)}, subject=subject)


@contextmanager
def _settled(tenant: int, watcher: Watcher) -> Iterator[Catalogue]:
    """A snapshot in which no change is half made. A long one commits in pieces, and its index after it."""
    deadline = time.monotonic() + _REPAIR_SECONDS
    while True:
        with snapshot():
            if not (catalogue := catalogue_of(tenant)).is_stale:
                yield catalogue
                return
        if not settings.BACKGROUND_WORKER:
            indexed_catalogue(tenant)
            continue
        if Run.objects.filter(tenant=tenant).exists():
            deadline = time.monotonic() + _REPAIR_SECONDS
        elif time.monotonic() > deadline:
            raise RuntimeError(f"Nothing is bringing the index of tenant {tenant} up to date")
        watcher("En attente de la fin d’une autre opération", 0)
        time.sleep(0.2)


def may_read(export: Operation, actor: Actor, clearance: Clearance) -> bool:
    """Where a contract hides units: only one's own export, and only under the terms with which it was made."""
    if not clearance.hides:
        return True
    return export.author == actor.name and export.result.get("contract", _terms(clearance)) == _terms(clearance)


def open_export(export: Operation) -> BinaryIO:
    """Raises FileNotFoundError if it has expired, or was never written."""
    return _drafts(export.author, export.tenant).open(export.result.get("draft", ""))


def expiry(export: Operation) -> datetime:
    return stamps.moment(export.updated) + LIFETIME


def _drafts(author: str, tenant: int) -> Drafts:
    return Drafts("export", Actor(author), tenant)


def _terms(clearance: Clearance) -> list[str]:
    return [clearance.contract, clearance.revised]


def _chosen(visibility: Visibility, target: Target, *, with_content: bool) -> Collection[int]:
    if not (keys := visibility.among(keys_of(visibility.catalogue, target))):
        raise ExportRefused("Il ne reste aucune unité à exporter.")
    return visibility.among(Hierarchy(visibility.catalogue).branches(keys)) if with_content else keys


def begin_export(execution: Execution) -> Visibility:
    """What the export may see. Its terms are noted, for `may_read`."""
    visibility = Visibility(finish_pending_work(execution), execution.clearance)
    execution.operation.result["contract"] = _terms(execution.clearance)
    execution.progress("Choix des unités", 0)
    return visibility


def temporary_file() -> BinaryIO:
    return cast("BinaryIO", tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR))


def finish_export(
    execution: Execution, file: BinaryIO, format: str, count: int, notices: list[str], log: Callable[[], object]
) -> None:
    """Keeps the file, which has just been written. `log` says so, in the transaction that ends the operation."""
    _log_file(
        execution, _keep(_drafts(execution.operation.author, execution.tenant), file, format, count, notices), log
    )


def _keep(drafts: Drafts, file: BinaryIO, format: str, count: int, notices: list[str]) -> Json:
    size = file.seek(0, SEEK_END)
    file.seek(0)
    digest = hashlib.file_digest(cast("BufferedReader", file), "sha512").hexdigest()
    draft, kind = drafts.add(file), EVERY_FORMAT[format]
    name = f"{kind.stem}-tenant-{drafts.tenant}-{timezone.localdate()}.{kind.extension}"
    return {
        "draft": draft,
        "name": name,
        "size": size,
        "digest": digest,
        "format": format,
        "count": count,
        "notices": notices,
    }


def _log_file(execution: Execution, kept: Json, log: Callable[[], object]) -> None:
    logged = {"FileName": kept["name"], "Digest": kept["digest"], "DigestType": "SHA-512", "Size": kept["size"]}
    logged |= {"Format": kept["format"], "Units": kept["count"], "Contract": execution.clearance.contract or None}
    with execution.transaction():
        log()
        execution.finish(Status.OK, logged, result=kept)


def _log_export(execution: Execution) -> None:
    execution.task, outcome = _TASK, execution.parameters
    execution.operation.result["contract"] = outcome["contract"]
    if "refusal" in outcome:
        execution.refuse(outcome["refusal"])
    elif "failure" in outcome:
        execution.fail(outcome["failure"])
    else:
        _log_file(execution, outcome, partial(execution.log, f"{_TASK}.OK"))


EXPORT = Workflow(
    code="EXPORT_UNITS",
    family="EXPORT_DIP",
    label="Export d’unités",
    messages={
        "EXPORT_UNITS.STARTED": "Début de l’export des unités",
        "EXPORT_UNITS.OK": "Succès de l’export des unités",
        "EXPORT_UNITS.KO": "Échec de l’export des unités",
        "EXPORT_UNITS.FATAL": "Erreur technique lors de l’export des unités",
        f"{_TASK}.OK": "Succès de l’écriture du fichier",
        f"{_TASK}.KO": "Échec de l’écriture du fichier",
        f"{_TASK}.FATAL": "Erreur technique lors de l’écriture du fichier",
    },
    perform=_log_export,
    role=Role.READER,
    report_page="units:export-report",
    honours_contract=True,
    writes=False,
)
