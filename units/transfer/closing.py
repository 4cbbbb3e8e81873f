"""The end of a transfer: its acceptance, which takes all its units out or none, or its cancellation."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from django.utils import timezone

from units.disposal.agreement.reserved import OTHER_PRODUCER, reassigned_on
from units.disposal.bordereaux import annex_rows
from units.disposal.leaving import taking_out
from units.disposal.records import write_records
from units.disposal.safeguards import FailedRequests, failed_requests, request_name, waiting_request
from units.disposal.steps import StepRefused
from units.disposal.visas import trace
from units.domain.description import COTE, Content, cote_of, texts
from units.domain.register import TRANSFER_REPLY
from units.models import Catalogue, Transfer, Unit
from units.operations.indexing import finish_pending_work
from units.store.catalogue import names_of
from units.store.sealed_tables import TRANSFERS
from units.transfer.access import Communicability
from units.transfer.selection import Selection
from units.transfer.transfers import open_transfer, transfer_step
from vitamadmin.core.french import counted, day, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor

# In the record of a transferred unit: {"Cote": the one that the archives gave it, "Former": the one that it had}.
TRANSFERRED = "#transfer"
_NAMED = 3


class Acceptance(NamedTuple):
    """What the permanent archives answered."""

    date: str
    reference: str
    # The new cotes, by id of unit.
    cotes: Mapping[str, str] = {}
    # The SHA-256 of each SEDA reply that it was read from.
    replies: Sequence[str] = ()


def date_fault(transfer: Transfer, accepted: str) -> str:
    if accepted > timezone.localdate().isoformat():
        return f"La date d’acceptation ({day(accepted)}) ne peut pas être à venir."
    if accepted < transfer.date:
        return f"L’acceptation ({day(accepted)}) ne peut pas précéder le bordereau, daté du {day(transfer.date)}."
    return ""


def obstacles(catalogue: Catalogue, transfer: Transfer) -> list[str]:
    """What has happened since the bordereau that keeps some of its units here. With any, none leaves."""
    keys = list(chain.from_iterable(transfer.members))
    selection = Selection(catalogue, keys, timezone.localdate().isoformat(), listed_on=transfer.id)
    found = []
    for cause in selection.causes(_NAMED):
        titles = [unit.title for unit in sorted(names_of(cause.first).values())]
        found.append(_obstacle(cause.text, cause.units, titles))
    if reassigned := sorted(reassigned_on(transfer.tenant, transfer.id).intersection(keys)):
        titles = [unit.title for unit in sorted(names_of(reassigned[:_NAMED]).values())]
        found.append(_obstacle(OTHER_PRODUCER, len(reassigned), titles))
    stored = sorted(Unit.objects.stored_among(keys))
    # The archives would open these by what they were sent, and nothing would remain here to tell them otherwise.
    access = Communicability(transfer.tenant, stored, transfer.day)
    printed = annex_rows(Operation.objects.get(id=transfer.id))
    if changed := [row.title for row in printed if access.contradicts(row.guid, row.access)]:
        found.append(_obstacle("Communicabilité modifiée depuis le bordereau", len(changed), changed[:_NAMED]))
    if gone := len(keys) - len(stored):
        found.append(f"{counted(gone, 'unité a été éliminée', 'unités ont été éliminées')} par l’API.")
    return found


def _obstacle(cause: str, units: int, titles: list[str]) -> str:
    names = ", ".join(f"«\xa0{shortened(title)}\xa0»" for title in titles)
    more = "…" if units > len(titles) else ""
    return f"{cause}\xa0: {counted(units, 'unité')} ({names}{more})."


def failures_since(transfer: Transfer) -> FailedRequests:
    """A hold that failed may have been meant for these units."""
    return failed_requests(transfer.tenant, Operation.objects.values_list("started", flat=True).get(id=transfer.id))


def accept_transfer(
    actor: Actor, transfer: Transfer, acceptance: Acceptance, *, failures: str = "", background: bool = False
) -> Operation:
    """`failures` is the digest of the failed requests that the caller has shown."""
    parameters = {"transfer": transfer.id, "acceptance": acceptance._asdict(), "failures": failures}
    return submit(ACCEPT, actor, transfer.tenant, parameters=parameters, subject=str(transfer), background=background)


def cancel_transfer(actor: Actor, transfer: Transfer, reason: str) -> Operation:
    parameters = {"transfer": transfer.id}
    return submit(CANCEL, actor, transfer.tenant, parameters=parameters, subject=str(transfer), reason=reason)


def _refusal(execution: Execution, catalogue: Catalogue, transfer: Transfer, acceptance: Acceptance) -> str:
    if not acceptance.reference.strip():
        return "Une acceptation demande sa référence."
    if fault := date_fault(transfer, acceptance.date):
        return fault
    if found := obstacles(catalogue, transfer):
        return " ".join([*found, "Levez ces obstacles, ou annulez ce versement."])
    if request := waiting_request(execution.tenant):
        return f"Une demande qui peut garder des unités attend son tour ({request_name(request)})."
    if failures_since(transfer).digest != execution.parameters["failures"]:
        return "Un gel ou une autre demande qui pouvait garder des unités a échoué\xa0: rouvrez l’acceptation."
    return ""


def _close(execution: Execution, transfer: Transfer, stage: str, **facts: object) -> None:
    transfer.stage, transfer.closing = stage, trace(execution.operation) | facts
    with execution.fingerprints.changing(TRANSFERS, [transfer.id]):
        transfer.save(update_fields=["stage", "closing"])


def _accept(execution: Execution) -> None:
    transfer = open_transfer(execution)
    acceptance = Acceptance(**execution.parameters["acceptance"])
    catalogue = finish_pending_work(execution)
    if refusal := _refusal(execution, catalogue, transfer, acceptance):
        raise StepRefused(f"{refusal} Aucune unité n’a été versée.")

    def with_new_cote(guid: str, content: Content) -> Content:
        """Among its cotes too, so that every search by cote finds it."""
        new = acceptance.cotes.get(guid, "")
        added = {COTE: list(dict.fromkeys([*texts(content.get(COTE)), new]))} if new else {}
        return {**content, **added, TRANSFERRED: {"Cote": new, "Former": cote_of(content)}}

    keys = sorted(chain.from_iterable(transfer.members))
    write_records(execution, catalogue, keys, transfer.id, with_new_cote)
    execution.progress("Retrait des unités versées", 0)
    with taking_out(execution, catalogue, keys, TRANSFER_REPLY):
        facts = {"date": acceptance.date, "reference": acceptance.reference, "by_reply": bool(acceptance.replies)}
        _close(execution, transfer, Transfer.Stage.ACCEPTED, **facts)
        data = {"Bordereau": transfer.number, "Date": acceptance.date, "Reference": acceptance.reference}
        replies = {"Replies": list(acceptance.replies)} if acceptance.replies else {}
        execution.finish(Status.OK, {**data, "Units": len(keys), **replies}, result={"count": len(keys)})


def _cancel(execution: Execution) -> None:
    transfer = open_transfer(execution)
    if not execution.operation.reason.strip():
        raise StepRefused("Une annulation demande un motif.")
    with execution.transaction():
        _close(execution, transfer, Transfer.Stage.CANCELLED)
        execution.finish(Status.OK, {"Bordereau": transfer.number})


ACCEPT = transfer_step(TRANSFER_REPLY, "Acceptation d’un versement", "de l’acceptation du versement", _accept)
CANCEL = transfer_step("TRANSFER_CANCELLATION", "Annulation d’un versement", "de l’annulation du versement", _cancel)
