"""Attaching evidence, downloading it, setting it aside; and the destructions that still await their certificate."""

from collections.abc import Iterable
from typing import Any, BinaryIO, cast

from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from units.evidence.attaching import attach, set_aside
from units.evidence.kinds import KINDS, AnyBordereau, EvidenceKind
from units.evidence.reading import EVIDENCE, Evidence, awaiting_certificate, find_any_bordereau, find_evidence
from units.models import Bordereau, Transfer
from units.ui.access import may_see
from units.ui.evidence import EvidenceForm, is_shown, shown_evidence
from units.views.disposal.forms import ReasonForm
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.logbook.runner import was_prevented
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, honours_contract, requires
from vitamadmin.web.confirmation import posted
from vitamadmin.web.downloads import stored_file_download
from vitamadmin.web.navigation import Reminder


def _get_evidence(request: TenantRequest, evidence_id: str) -> tuple[AnyBordereau, Evidence]:
    found = find_evidence(request.tenant.number, evidence_id)
    if found is None or not may_see(request, found[0]) or not is_shown(request, found[1]):
        raise Http404
    return found


def _context(bordereau: AnyBordereau, title: str) -> dict[str, Any]:
    folder = "transfer" if isinstance(bordereau, Transfer) else "disposal"
    return {"title": title, "bordereau": bordereau, "frame": f"units/{folder}/bordereau_base.html"}


def _quoted(names: Iterable[str]) -> str:
    return enumeration([f"«\xa0{shortened(name)}\xa0»" for name in names])


def _attach_each(
    request: TenantRequest, bordereau: AnyBordereau, kind: EvidenceKind, files: list[UploadedFile]
) -> list[str]:
    """Announces the files that were attached, and gives the refusals."""
    attached, refusals = [], []
    for place, file in enumerate(files):
        operation = attach(request.actor, bordereau, kind, cast("BinaryIO", file), file.name or "")
        if not operation.failed:
            attached.append(operation.files[EVIDENCE]["name"])
        elif was_prevented(operation):
            refusals += [operation.cause, f"À joindre de nouveau\xa0: {_quoted(f.name or '' for f in files[place:])}."]
            break
        else:
            refusals.append(operation.cause)
    if attached:
        done = "sont joints et scellés" if len(attached) > 1 else "est joint et scellé"
        messages.success(request, f"{kind.label}\xa0: {_quoted(attached)} {done}.")
    return refusals


@requires(Role.ARCHIVIST)
def attach_page(request: TenantRequest, bordereau_id: str) -> HttpResponse:
    bordereau = find_any_bordereau(request.tenant.number, bordereau_id)
    if bordereau is None or not may_see(request, bordereau):
        raise Http404
    initial = shown_evidence(request, bordereau)["initial"]
    form = EvidenceForm(bordereau, posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        refusals = _attach_each(request, bordereau, KINDS[form.cleaned_data["kind"]], form.cleaned_data["scans"])
        if not refusals:
            return redirect(bordereau)
        for refusal in refusals:
            form.add_error(None, refusal)
    context = _context(bordereau, "Joindre un justificatif") | {"form": form}
    return render(request, "units/evidence/attach.html", context)


@honours_contract
@requires(Role.READER)
def download(request: TenantRequest, evidence_id: str) -> HttpResponseBase:
    _, evidence = _get_evidence(request, evidence_id)
    return stored_file_download(evidence.attached, EVIDENCE)


@requires(Role.ARCHIVIST)
def set_aside_page(request: TenantRequest, evidence_id: str) -> HttpResponse:
    bordereau, evidence = _get_evidence(request, evidence_id)
    form = ReasonForm(posted(request))
    if evidence.set_aside and not form.is_bound:
        return redirect(bordereau)
    if form.is_valid():
        operation = set_aside(request.actor, bordereau, evidence.id, form.cleaned_data["reason"])
        if not operation.failed:
            messages.success(request, f"Le fichier {_quoted([evidence.file['name']])} est écarté.")
            return redirect(bordereau)
        form.add_error(None, operation.cause)
    context = _context(bordereau, "Écarter un justificatif") | {"form": form, "item": evidence}
    return render(request, "units/evidence/set_aside.html", context)


def _awaiting(request: TenantRequest) -> list[Bordereau]:
    return [bordereau for bordereau in awaiting_certificate(request.tenant.number) if may_see(request, bordereau)]


@honours_contract
@requires(Role.READER)
def awaited_page(request: TenantRequest) -> HttpResponse:
    context = {"title": "Certificats de destruction attendus", "bordereaux": _awaiting(request)}
    return render(request, "units/evidence/awaited.html", context)


@honours_contract
def pending(request: TenantRequest) -> list[Reminder]:
    found = _awaiting(request)
    url = f"{found[0].get_absolute_url()}#justificatifs" if len(found) == 1 else reverse("evidence:awaited")
    what = "sans certificat de destruction"
    advice = "Joignez le certificat au bordereau dès sa réception."
    return [Reminder(len(found), f"élimination {what}", f"éliminations {what}", url, advice)]
