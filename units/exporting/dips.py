"""Vitam's DIP: a zip whose manifest delivers the units of a query. It describes their objects, but has no file."""

from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import timezone

from units.exporting.exporting import begin_export, finish_export, temporary_file
from units.exporting.files import DIP
from units.formats.dip_request import FULL, REQUIRED, DipRequest
from units.formats.seda_writing.manifest import Delivery, Header
from units.models import Unit
from units.search.manifests import ManifestExport
from units.search.targets import keys_of, of_query, too_many, within
from vitamadmin.core.french import counted, enumeration, number
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.core.quoting import quoted
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.referentials import store
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

_CREATING, _THRESHOLD, _MANIFEST = "STP_CREATE_MANIFEST", "CHECK_DISTRIBUTION_THRESHOLD", "CREATE_MANIFEST"
_STORING, _STORE = "STP_STORE_MANIFEST", "STORE_MANIFEST"
_SUBJECTS = {
    "EXPORT_DIP": "de l’export du DIP",
    _CREATING: "de la préparation du bordereau de mise à disposition",
    _THRESHOLD: "du contrôle du nombre d’unités",
    _MANIFEST: "de l’écriture du bordereau de mise à disposition",
    _STORING: "de la mise à disposition du DIP",
    _STORE: "de l’enregistrement du DIP",
}
_NO_FILES = "Le DIP décrit les objets, mais ne contient pas leurs fichiers, qui ne sont pas conservés ici."


class _Origin(NamedTuple):
    key: int
    guid: str
    seda_version: str


def export_dip(actor: Actor, tenant: int, request: DipRequest, *, background: bool = False) -> Operation:
    """Of the units, and the usages, that the actor's contract shows when it runs."""
    subject = request.parameters.get("messageRequestIdentifier", "")
    return submit(EXPORT_DIP, actor, tenant, parameters=request._asdict(), subject=subject, background=background)


def _export(execution: Execution) -> None:
    request, visibility = DipRequest(**execution.parameters), begin_export(execution)
    execution.task = _THRESHOLD
    keys = keys_of(visibility.catalogue, within(execution.clearance, of_query(request.query)), "selected_units")
    if refusal := too_many(len(keys), "selected_units", request.threshold):
        _refuse(execution, refusal)
        return
    execution.task = _MANIFEST
    if refusal := _refusal(request, keys):
        _refuse(execution, refusal, _THRESHOLD)
        return
    progress = partial(execution.progress, "Écriture du DIP")
    export = ManifestExport(keys, visibility, request.version, progress, _delivery(execution, request))
    with temporary_file() as file:
        with ZipFile(file, "w", ZIP_DEFLATED) as package, package.open("manifest.xml", "w", force_zip64=True) as member:
            written = sum(map(member.write, export.chunks(_header(execution, request))))
        if refusal := _too_large(request, written + export.declared_size):
            _refuse(execution, refusal, _THRESHOLD)
            return
        _log_step(execution, _CREATING, _THRESHOLD, _MANIFEST)
        execution.task = _STORE
        log = partial(_log_step, execution, _STORING, _STORE)
        finish_export(execution, file, DIP, len(keys), _notices(request, export), log)


def _refusal(request: DipRequest, keys: Collection[int]) -> str:
    if request.kind == FULL and (missing := [name for name in REQUIRED if name not in request.parameters]):
        return f"Pour un DIP complet, il manque {enumeration(missing)} dans dipRequestParameters."
    if not keys:
        return "La requête ne sélectionne aucune unité."
    # As in Vitam, only SEDA 2.1 turns away the units of a later version.
    if request.version == "2.1":
        later = min((unit for unit in Unit.objects.read(keys, _Origin) if unit.seda_version > "2.1"), default=None)
        if later:
            return f"L’unité {quoted(later.guid)} est entrée en SEDA {later.seda_version}, et ne sort pas en SEDA 2.1."
    return ""


def _too_large(request: DipRequest, size: int) -> str:
    """Vitam counts the files, so the same limit refuses the same units."""
    if request.max_size is None or size <= request.max_size:
        return ""
    allowed = f"maxSizeThreshold en permet {number(request.max_size)}"
    return f"Le manifeste et les fichiers qu’il déclare font {counted(size, 'octet')}, et {allowed}."


def _notices(request: DipRequest, export: ManifestExport) -> list[str]:
    notices = export.notices
    if export.declared_size:
        notices.append(_NO_FILES)
    if request.ignored:
        notices.append(f"Sans effet dans la demande\xa0: {enumeration(request.ignored)}.")
    return notices


def _delivery(execution: Execution, request: DipRequest) -> Delivery:
    given = request.parameters
    return Delivery(
        request=given.get("messageRequestIdentifier", ""),
        requester=given.get("requesterIdentifier", ""),
        authorization=given.get("authorizationRequestReplyIdentifier", ""),
        common_producer=given.get("originatingAgencyIdentifier", ""),
        usages=_usages(execution, request),
        with_history=request.with_history,
    )


def _usages(execution: Execution, request: DipRequest) -> frozenset[str] | None:
    """Those that are both asked for and allowed. None for all."""
    asked = frozenset(request.usages) or None
    if not execution.clearance.contract:
        return asked
    contract: dict[str, Any] = store.find("accesscontracts", execution.tenant, execution.clearance.contract) or {}
    if contract.get("EveryDataObjectVersion"):
        return asked
    allowed = frozenset(contract.get("DataObjectVersion", ()))
    return allowed & asked if asked else allowed


def _header(execution: Execution, request: DipRequest) -> Header:
    given = request.parameters
    return Header(
        identifier=execution.operation.id,
        date=timezone.now().isoformat(timespec="seconds"),
        archival_agency=given.get("archivalAgencyIdentifier", ""),
        comment=given.get("comment", ""),
        agreement=given.get("archivalAgreement", ""),
        submission_agency=given.get("submissionAgencyIdentifier", ""),
    )


def _log_step(execution: Execution, step: str, *passed: str, status: Status = Status.OK) -> str:
    """As in Vitam, a step comes before its tasks. Gives the id of its event."""
    parent: str = execution.log(f"{step}.{status}")["evId"]
    for task in passed:
        execution.log(f"{task}.OK", evParentId=parent)
    return parent


def _refuse(execution: Execution, cause: str, *passed: str) -> None:
    """The cause may name or count units, so it is not the message, which callers under any contract can read."""
    parent = _log_step(execution, _CREATING, *passed, status=Status.KO)
    execution.log(f"{execution.task}.KO", {"Reason": cause}, evParentId=parent)
    execution.finish(Status.KO, result={"cause": cause})


EXPORT_DIP = Workflow(
    code="EXPORT_DIP",
    family="EXPORT_DIP",
    label="Export d’un DIP",
    messages={code: text for task, subject in _SUBJECTS.items() for code, text in messages(task, subject).items()},
    perform=_export,
    role=Role.READER,
    report_page="units:export-report",
    honours_contract=True,
)
