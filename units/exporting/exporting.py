"""An export from the browser, and what a DIP shares with it.

The logbook keeps its digest for ever, and the file itself for a few hours.
"""

import hashlib
import tempfile
from collections.abc import Callable, Collection
from dataclasses import asdict
from datetime import datetime
from functools import partial
from io import SEEK_END, BufferedReader
from typing import BinaryIO, cast

from django.conf import settings
from django.utils import timezone

from units.exporting.files import EVERY_FORMAT, ExportOptions, ExportRefused, prepare_export
from units.operations.indexing import finish_pending_work
from units.search.targets import Target, keys_of
from units.search.visibility import Visibility
from units.store.hierarchy import Hierarchy
from vitamadmin.core import stamps
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.drafts import LIFETIME, Drafts
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

_TASK = "WRITE_EXPORT"


def export_units(
    actor: Actor,
    tenant: int,
    target: Target,
    options: ExportOptions,
    *,
    with_content: bool = False,
    subject: str = "",
    background: bool = False,
) -> Operation:
    """Of the units that the actor's contract shows when it runs. `result` describes the file, and has its notices."""
    parameters = {"target": target, "with_content": with_content, "options": asdict(options)}
    return submit(EXPORT, actor, tenant, parameters=parameters, subject=subject, background=background)


def may_read(export: Operation, actor: Actor, clearance: Clearance) -> bool:
    """Where a contract hides units: only one's own export, and only under the terms with which it was made."""
    if not clearance.hides:
        return True
    return export.author == actor.name and export.result.get("contract", _terms(clearance)) == _terms(clearance)


def open_export(export: Operation) -> BinaryIO:
    """Raises FileNotFoundError if it has expired, or was never written."""
    return _drafts(export).open(export.result.get("draft", ""))


def expiry(export: Operation) -> datetime:
    return stamps.moment(export.updated) + LIFETIME


def _drafts(export: Operation) -> Drafts:
    return Drafts("export", Actor(export.author), export.tenant)


def _terms(clearance: Clearance) -> list[str]:
    return [clearance.contract, clearance.revised]


def _chosen(execution: Execution, visibility: Visibility) -> Collection[int]:
    keys = visibility.among(keys_of(visibility.catalogue, execution.parameters["target"]))
    if execution.parameters["with_content"]:
        return visibility.among(Hierarchy(visibility.catalogue).branches(keys))
    return keys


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
    size = file.seek(0, SEEK_END)
    file.seek(0)
    digest = hashlib.file_digest(cast("BufferedReader", file), "sha512").hexdigest()
    draft, kind = _drafts(execution.operation).add(file), EVERY_FORMAT[format]
    name = f"{kind.stem}-tenant-{execution.tenant}-{timezone.localdate()}.{kind.extension}"
    logged = {"FileName": name, "Digest": digest, "DigestType": "SHA-512", "Size": size}
    logged |= {"Format": format, "Units": count, "Contract": execution.clearance.contract or None}
    result = {"draft": draft, "name": name, "size": size, "digest": digest, "format": format}
    with execution.transaction():
        log()
        execution.finish(Status.OK, logged, result=result | {"count": count, "notices": notices})


def _export(execution: Execution) -> None:
    visibility = begin_export(execution)
    execution.task, options = _TASK, ExportOptions(**execution.parameters["options"])
    if not (keys := _chosen(execution, visibility)):
        execution.refuse("Il ne reste aucune unité à exporter.")
        return
    try:
        export = prepare_export(visibility, keys, options, partial(execution.progress, "Écriture du fichier"))
    except ExportRefused as refusal:
        execution.refuse(str(refusal))
        return
    with temporary_file() as file:
        file.writelines(export.chunks())
        log = partial(execution.log, f"{_TASK}.OK")
        finish_export(execution, file, options.format, export.count, export.notices, log)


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
    perform=_export,
    role=Role.READER,
    report_page="units:export-report",
    honours_contract=True,
)
