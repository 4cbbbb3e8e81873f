"""Attaching a file to a bordereau, and setting a mistaken one aside. Neither changes the bordereau or erases a file."""

import hashlib
import io
from typing import BinaryIO

from django.conf import settings

from units.disposal.bordereaux import PDF
from units.disposal.steps import STORAGE, StepRefused, step
from units.evidence.kinds import KINDS, AnyBordereau, EvidenceKind, accepted_kinds
from units.evidence.reading import ATTACHING, EVIDENCE, SETTING_ASIDE, evidence_of, find_any_bordereau
from units.formats.scans import NotAScan, format_of, saved_name
from units.models import Bordereau, Transfer
from units.transfer.transfers import transfer_step
from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import harmless_name
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.actors import Actor


def attach(actor: Actor, bordereau: AnyBordereau, kind: EvidenceKind, file: BinaryIO, name: str) -> Operation:
    workflow = WORKFLOWS[ATTACHING[type(bordereau)]]
    parameters = {"bordereau": bordereau.id, "kind": kind.code, "name": harmless_name(name)}
    return submit(workflow, actor, bordereau.tenant, parameters=parameters, upload=file, subject=str(bordereau))


def set_aside(actor: Actor, bordereau: AnyBordereau, evidence_id: str, reason: str) -> Operation:
    workflow = WORKFLOWS[SETTING_ASIDE[type(bordereau)]]
    parameters = {"bordereau": bordereau.id, "evidence": evidence_id}
    return submit(workflow, actor, bordereau.tenant, parameters=parameters, subject=str(bordereau), reason=reason)


def _bordereau(execution: Execution) -> AnyBordereau:
    """As it now stands, under the lock. The result names it as the other steps of its kind do."""
    bordereau = find_any_bordereau(execution.tenant, execution.parameters["bordereau"])
    assert bordereau is not None
    execution.operation.result["transfer" if isinstance(bordereau, Transfer) else "bordereau"] = bordereau.id
    return bordereau


def _content(file: BinaryIO, subject: str) -> bytes:
    if file.seek(0, io.SEEK_END) > settings.LIMITS.evidence_bytes:
        advice = "Numérisez-le avec une résolution plus faible, ou en plusieurs fichiers."
        raise StepRefused(f"{settings.LIMITS.exceeded('evidence_bytes', subject)} {advice}")
    file.seek(0)
    return file.read()


def _refuse_known(bordereau: AnyBordereau, kind: EvidenceKind, content: bytes, subject: str) -> None:
    """Picking the wrong file would pass a paper off as received."""
    digest = hashlib.sha512(content).hexdigest()
    if digest == Operation.objects.get(id=bordereau.id).files[PDF]["digest"]:
        raise StepRefused(f"{subject} est le bordereau à signer, sans signature. Joignez l’exemplaire signé.")
    for earlier in evidence_of(bordereau):
        if earlier.file["digest"] == digest and not earlier.set_aside:
            refusal = f"{subject} est déjà joint à ce bordereau, comme {earlier.kind.label.lower()}."
            if earlier.kind != kind:
                refusal += (
                    " Si c’était une erreur, écartez-le d’abord, sur la page du bordereau."
                    f" S’il contient aussi {kind.name}, numérisez cette pièce à part."
                )
            raise StepRefused(refusal)


def _attach(execution: Execution) -> None:
    bordereau = _bordereau(execution)
    kind, name = KINDS[execution.parameters["kind"]], execution.parameters["name"]
    if kind not in accepted_kinds(bordereau):
        stage = bordereau.get_stage_display().lower()
        raise StepRefused(f"Ce bordereau ({stage}) ne peut pas recevoir {kind.name}.")
    subject = f"Le fichier «\xa0{shortened(name)}\xa0»"
    assert execution.upload is not None
    content = _content(execution.upload, subject)
    try:
        found = format_of(content)
    except NotAScan as fault:
        raise StepRefused(f"{subject} {fault}") from None
    _refuse_known(bordereau, kind, content, subject)
    execution.task = STORAGE
    stored = execution.store(EVIDENCE, content, saved_name(name, found), stored_name=EVIDENCE + found.extensions[0])
    data = {"Bordereau": bordereau.number, "Kind": kind.code, **stored}
    with execution.transaction():
        execution.finish(Status.OK, data, result={"kind": kind.code, "format": found.label})


def _set_aside(execution: Execution) -> None:
    bordereau = _bordereau(execution)
    evidence = next((item for item in evidence_of(bordereau) if item.id == execution.parameters["evidence"]), None)
    if evidence is None:
        raise StepRefused("Ce fichier n’est pas joint à ce bordereau.")
    if evidence.set_aside:
        raise StepRefused(f"Ce fichier a déjà été écarté par {evidence.set_aside.author}.")
    if not execution.operation.reason.strip():
        raise StepRefused("Écarter un justificatif demande un motif.")
    data = {"Bordereau": bordereau.number, "Evidence": evidence.id, "FileName": evidence.file["name"]}
    with execution.transaction():
        execution.finish(Status.OK, data, result={"evidence": evidence.id})


_ADDING, _DISCARDING = "de l’ajout du justificatif", "de la mise à l’écart du justificatif"
STEPS = (
    step(ATTACHING[Bordereau], "Ajout d’un justificatif d’élimination", _ADDING, _attach),
    step(SETTING_ASIDE[Bordereau], "Mise à l’écart d’un justificatif d’élimination", _DISCARDING, _set_aside),
    transfer_step(ATTACHING[Transfer], "Ajout d’un justificatif de versement", _ADDING, _attach),
    transfer_step(SETTING_ASIDE[Transfer], "Mise à l’écart d’un justificatif de versement", _DISCARDING, _set_aside),
)
