"""A bordereau's evidence. It has no table: each file is that of one operation, and a later one may set it aside."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from units.disposal.safeguards import DESTRUCTION
from units.evidence.kinds import CERTIFICATE, KINDS, AnyBordereau, EvidenceKind, expected_kinds
from units.models import Bordereau, Transfer
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.models import Operation

# The role of the file in its operation.
EVIDENCE = "evidence"
# The codes of the workflows, by kind of bordereau.
ATTACHING = {Bordereau: "DISPOSAL_EVIDENCE", Transfer: "TRANSFER_EVIDENCE"}
SETTING_ASIDE = {Bordereau: "DISPOSAL_EVIDENCE_SET_ASIDE", Transfer: "TRANSFER_EVIDENCE_SET_ASIDE"}
# After this, a certificate that never came is only missed on its bordereau's page.
AWAITED_FOR = timedelta(days=365)


@dataclass(frozen=True, slots=True)
class Evidence:
    attached: Operation
    set_aside: Operation | None

    @property
    def id(self) -> str:
        return self.attached.id

    @property
    def kind(self) -> EvidenceKind:
        return KINDS[self.attached.result["kind"]]

    @property
    def format(self) -> str:
        return str(self.attached.result["format"])

    @property
    def file(self) -> dict[str, Any]:
        """Its name, size and digest."""
        return dict(self.attached.files[EVIDENCE])


def _succeeded(tenant: int, *workflows: str) -> QuerySet[Operation]:
    found = Operation.objects.filter(tenant=tenant, workflow__in=workflows, status__in=[Status.OK, Status.WARNING])
    return found.defer("events").order_by("started", "id")


def _evidence(operations: Collection[Operation]) -> list[Evidence]:
    set_aside = {item.result["evidence"]: item for item in operations if item.workflow in SETTING_ASIDE.values()}
    return [Evidence(item, set_aside.get(item.id)) for item in operations if item.workflow in ATTACHING.values()]


def evidence_of(bordereau: AnyBordereau) -> list[Evidence]:
    """The oldest first, with what was set aside."""
    model = type(bordereau)
    operations = _succeeded(bordereau.tenant, ATTACHING[model], SETTING_ASIDE[model])
    return _evidence(list(operations.filter(subject=str(bordereau))))


def missing_kinds(bordereau: AnyBordereau, evidence: Iterable[Evidence]) -> list[EvidenceKind]:
    present = {item.kind for item in evidence if not item.set_aside}
    return [kind for kind in expected_kinds(bordereau) if kind not in present]


def find_any_bordereau(tenant: int, bordereau_id: str) -> AnyBordereau | None:
    disposal = Bordereau.objects.filter(id=bordereau_id, tenant=tenant).without_lists().first()
    return disposal or Transfer.objects.filter(id=bordereau_id, tenant=tenant).without_lists().first()


def find_evidence(tenant: int, evidence_id: str) -> tuple[AnyBordereau, Evidence] | None:
    attached = _succeeded(tenant, *ATTACHING.values()).filter(id=evidence_id).first()
    if attached is None:
        return None
    bordereau = find_any_bordereau(tenant, attached.result.get("bordereau") or attached.result["transfer"])
    if bordereau is None:
        return None
    return next(((bordereau, item) for item in evidence_of(bordereau) if item.id == evidence_id), None)


def awaiting_certificate(tenant: int) -> list[Bordereau]:
    """The recent destructions that have none, the oldest first. It reads only the steps of that period."""
    codes = DESTRUCTION, ATTACHING[Bordereau], SETTING_ASIDE[Bordereau]
    steps = list(_succeeded(tenant, *codes).filter(started__gte=stamp(timezone.now() - AWAITED_FOR)))
    certificates = [item for item in _evidence(steps) if item.kind == CERTIFICATE and not item.set_aside]
    certified = {item.attached.result["bordereau"] for item in certificates}
    destroyed = {step.result["bordereau"] for step in steps if step.workflow == DESTRUCTION}
    return list(Bordereau.objects.among("id", destroyed - certified).without_lists().order_by("year", "serial"))


def evidence_steps(tenant: int, operation_ids: Collection[str]) -> set[str]:
    """For the Journal's search: each step, even refused, on the evidence of the bordereaux that these issued."""
    names = [str(item) for item in Bordereau.objects.among("id", operation_ids).only("year", "serial")]
    codes = ATTACHING[Bordereau], SETTING_ASIDE[Bordereau]
    steps = Operation.objects.filter(tenant=tenant, workflow__in=codes, subject__in=names)
    return set(steps.values_list("id", flat=True)) if names else set()
