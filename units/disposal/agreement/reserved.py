"""The units that an agreement keeps, whatever the tenant's setting has become.

A unit stays while its request is open. Afterwards, unless its line was accepted, it stays until an archivist lifts the
line or its postponement ends. The folders above it stay too, as they do for any content that stays.
"""

from collections.abc import Iterable, Iterator

from django.utils import timezone

from units.disposal.agreement.requests import lines_of, request_behind, requests_by_id
from units.disposal.agreement.wording import verdict
from units.models import AgreementLine, AgreementRequest, Unit
from units.models.agreement import AgreementLineQuerySet, Decision
from units.store.rows import UnitAgency, UnitParents
from units.store.staying import held_above

CONTAINS_RESERVED = "Contient une unité qui attend l’accord de son producteur, ou ne l’a pas obtenu"
OTHER_PRODUCER = "Son producteur n’est plus celui qui a donné son accord"


def reserving_lines(tenant: int) -> AgreementLineQuerySet:
    return AgreementLine.objects.filter(tenant=tenant).reserving_on(timezone.localdate().isoformat()).order_by("id")


def reserving_line(tenant: int, key: int) -> AgreementLine | None:
    near = reserving_lines(tenant).filter(first_key__lte=key, last_key__gte=key)
    return next((line for line in near.iterator(50) if key in line.members), None)


def reserved_units(tenant: int, *, but: str = "") -> dict[int, str]:
    """With their ancestors, and each with its cause. `but` is a request whose accepted lines do not count."""
    lines = [line for line in reserving_lines(tenant) if line.request != but or line.decision != Decision.ACCEPTED]
    requests = requests_by_id(lines)
    causes: dict[int, str] = {}
    for line in lines:
        causes.update(dict.fromkeys(line.members, _cause(line, requests[line.request])))
    above = held_above(list(Unit.objects.read(causes, UnitParents)), causes)
    return dict.fromkeys(above, CONTAINS_RESERVED) | causes


def _cause(line: AgreementLine, request: AgreementRequest) -> str:
    name = f"demande d’accord n°\xa0{request.number}"
    if line.is_objected:
        return f"{verdict(line)} par son producteur ({name})"
    return f"Déjà sur la {name}" if request.is_open else f"Restée sans réponse de son producteur ({name})"


def reassigned(lines: Iterable[AgreementLine]) -> Iterator[int]:
    """The units that have had a new producer since they were proposed. The answer was not that producer's."""
    for line in lines:
        yield from (unit.key for unit in Unit.objects.read(line.members, UnitAgency) if unit.agency != line.service)


def reassigned_on(tenant: int, bordereau_id: str) -> set[int]:
    """Empty for a bordereau that asked no agreement."""
    request = request_behind(tenant, bordereau_id)
    return set(reassigned(lines_of(request).filter(decision=Decision.ACCEPTED.value))) if request else set()
