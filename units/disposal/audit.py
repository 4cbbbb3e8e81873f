"""What loads and disposals left in the tables, against what their sealed operations say."""

from collections import Counter

import orjson

from units.disposal.carrying_out import DESTROY
from units.disposal.destroying import ELIMINATE
from units.disposal.issuing import ISSUE, list_digest
from units.disposal.visas import CANCEL, VISA
from units.disposal.withdrawals import RESTORE, WITHDRAW, orphan_keys
from units.domain.register import TRANSFER_REPLY
from units.domain.tallies import TallyKind
from units.models import Accession, Bordereau, Withdrawal
from units.operations.loading import WORKFLOWS as LOADS
from units.store.cancellations import CANCEL_LOAD, REMOVE_UNITS
from units.store.catalogue import catalogue_of
from units.store.rows import AccessionUnits
from units.store.tallies import read_tallies
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, enumeration, number, shortened
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.sealing import successes
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.snapshots import snapshot

_EXITS = (ELIMINATE.code, DESTROY.code, TRANSFER_REPLY)
_STAGES = {
    VISA.code: Bordereau.Stage.VISAED,
    CANCEL.code: Bordereau.Stage.CANCELLED,
    DESTROY.code: Bordereau.Stage.DONE,
}


def _details(operation: Operation) -> Json:
    return dict(orjson.loads(operation.events[-1]["evDetData"]))


def _check_withdrawals(tenant: int, findings: Findings) -> None:
    catalogue = catalogue_of(tenant)
    logged: set[str] = set()
    # A bordereau never destroys a withdrawn unit. The API may, and its id can then be given to another.
    for operation in successes(tenant, [WITHDRAW.code, RESTORE.code, ELIMINATE.code]):
        if operation.workflow == WITHDRAW.code:
            logged.update(_details(operation)["Units"])
        elif operation.workflow == RESTORE.code:
            logged.difference_update(_details(operation)["Units"])
        else:
            records = catalogue.destroyed_units.filter(operation_id=operation.id)
            for guids in batches(list(logged)):
                logged.difference_update(records.among("guid", guids).column("guid"))
    orphans = orphan_keys(catalogue)
    withdrawals = Withdrawal.objects.filter(tenant=tenant).values_list("key", "guid")
    stored = {guid for key, guid in withdrawals if key not in orphans}
    findings.checked += len(stored)
    for guid in sorted(logged ^ stored):
        fault = "a disparu" if guid in logged else "ne figure pas au journal"
        findings.add(f"Le retrait de l’unité {guid} {fault}.", unit=guid)


def _check_bordereaux(tenant: int, findings: Findings) -> None:
    logged: dict[str, Json] = {}
    for operation in successes(tenant, [ISSUE.code, *_STAGES]):
        details = _details(operation)
        facts = logged.setdefault(operation.result["bordereau"], {"son visa": []})
        facts |= {
            "son numéro": details["Bordereau"],
            "son état": _STAGES.get(operation.workflow, Bordereau.Stage.ISSUED),
        }
        if operation.workflow == ISSUE.code:
            facts["sa liste d’unités"] = operation.result["list_digest"]
        elif operation.workflow == VISA.code:
            facts["son visa"] = [details[name] for name in ("Date", "Signatory", "RefusedLines")]
    for bordereau in Bordereau.objects.filter(tenant=tenant).defer("lines").iterator(1):
        findings.checked += 1
        stored = {
            "son numéro": bordereau.number,
            "son état": bordereau.stage,
            "sa liste d’unités": list_digest(bordereau),
            "son visa": [bordereau.visa[name] for name in ("date", "signatory", "refused") if bordereau.visa],
        }
        facts = logged.pop(bordereau.id, {})
        if wrong := [name for name, value in stored.items() if facts.get(name) != value]:
            fault = f"diffère du journal par {enumeration(wrong)}" if facts else "ne figure pas au journal"
            findings.add(f"Le bordereau n° {bordereau.number} {fault}.")
    for guid, facts in logged.items():
        findings.add(f"Le bordereau n° {facts['son numéro']} a disparu.", operation=guid)


def _check_counts(tenant: int, findings: Findings) -> None:
    catalogue = catalogue_of(tenant)
    left = 0
    for operation in successes(tenant, [*(load.code for load in LOADS.values()), *_EXITS]):
        findings.checked += 1
        count = operation.result["count"]
        if operation.workflow not in _EXITS:
            left += count
            continue
        left -= count
        if (kept := catalogue.destroyed_units.filter(operation_id=operation.id).count()) != count:
            kind = "Un versement" if operation.workflow == TRANSFER_REPLY else "Une élimination"
            fault = f"{kind} de {counted(count, 'unité')} a laissé {counted(kept, 'trace')}."
            findings.add(fault, operation=operation.id)
    removed = sum(operation.result["count"] for operation in successes(tenant, [CANCEL_LOAD, REMOVE_UNITS]))
    left += catalogue.pending_removals - removed
    if removed != catalogue.last_removed:
        traces = counted(catalogue.last_removed, "trace")
        findings.add(f"Le journal donne {counted(removed, 'unité supprimée', 'unités supprimées')}, pour {traces}.")
    if left != catalogue.unit_count:
        found = counted(catalogue.unit_count, "unité")
        findings.add(f"Le fonds compte {found}, et son journal en donne {number(left)}.")


def _check_register(tenant: int, findings: Findings) -> None:
    # The tallies are compared with the units elsewhere, and mean nothing while they are being rewritten.
    if catalogue_of(tenant).is_stale:
        findings.postponed = "Les échéances sont en cours de recalcul : le registre n’a pas été comparé aux unités."
        return
    entered, present = Counter[str](), Counter[str]()
    for accession in Accession.objects.filter(tenant=tenant).rows(AccessionUnits):
        entered[accession.agency] += accession.remaining
    for (_, agency, _, _), count in read_tallies(tenant, [TallyKind.ACCESS]).items():
        present[agency] += count
    for agency in sorted(filter(None, entered.keys() | present.keys())):
        if entered[agency] != present[agency]:
            found = f"{counted(entered[agency], 'unité')} au producteur « {shortened(agency)} »"
            findings.add(f"Le registre des fonds attribue {found}, qui en a {number(present[agency])}.")


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        for check in (_check_withdrawals, _check_bordereaux, _check_counts, _check_register):
            check(tenant, findings)


MOVEMENTS = Check("movements", "Entrées et éliminations, d’après le journal", ("acte", "actes"), _check, 60)
