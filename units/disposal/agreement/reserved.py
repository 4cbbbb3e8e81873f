"""The units that an agreement keeps, whatever the tenant's setting has become.

A unit stays while its request is open. Afterwards, unless its line was accepted, it stays until an archivist lifts the
line or its postponement ends. What another producer has filed in it stays too, and so do the folders above.
"""

from collections import defaultdict
from collections.abc import Iterator

from django.utils import timezone

from units.disposal.agreement.requests import lines_of, request_behind, requests_by_id
from units.disposal.agreement.wording import verdict
from units.models import AgreementLine, AgreementRequest, Unit
from units.models.agreement import AgreementLineQuerySet, Decision
from units.store.catalogue import catalogue_of
from units.store.hierarchy import Hierarchy
from units.store.rows import UnitAgency, UnitParents
from units.store.staying import held_above

CONTAINS_RESERVED = "Contient une unité qui attend l’accord de son producteur, ou ne l’a pas obtenu"
SHARED = "Classée sous une unité d’un autre producteur, qui n’a pas donné son accord"
OTHER_PRODUCER = "Son producteur n’est plus celui qui a donné son accord"


def reserving_lines(tenant: int) -> AgreementLineQuerySet:
    return AgreementLine.objects.filter(tenant=tenant).reserving_on(timezone.localdate().isoformat()).order_by("id")


def reserving_line(tenant: int, key: int) -> AgreementLine | None:
    near = reserving_lines(tenant).filter(first_key__lte=key, last_key__gte=key)
    return next((line for line in near.iterator(50) if key in line.members), None)


def reserved_units(tenant: int, *, but: str = "") -> dict[int, str]:
    """With their ancestors, and each with its cause. `but` is a request whose accepted lines do not count."""
    lines = [line for line in reserving_lines(tenant) if line.request != but or line.decision != Decision.ACCEPTED]
    if not lines:
        return {}
    requests = requests_by_id(lines)
    causes = dict.fromkeys(_shared(tenant, lines), SHARED)
    for line in lines:
        causes.update(dict.fromkeys(line.members, _cause(line, requests[line.request])))
    above = held_above(list(Unit.objects.read(causes, UnitParents)), causes)
    return dict.fromkeys(above, CONTAINS_RESERVED) | causes


def _shared(tenant: int, lines: list[AgreementLine]) -> Iterator[int]:
    """A unit has one producer, who alone is asked. But it also belongs to the other producers' folders above it."""
    hierarchy = Hierarchy(catalogue_of(tenant))
    by_service: dict[str, set[int]] = defaultdict(set)
    for line in lines:
        by_service[line.service].update(line.members)
    for service, keys in by_service.items():
        content = (key for key in hierarchy.branches(keys) if key not in keys)
        yield from (unit.key for unit in Unit.objects.read(content, UnitAgency) if unit.agency != service)


def _cause(line: AgreementLine, request: AgreementRequest) -> str:
    name = f"demande d’accord n°\xa0{request.number}"
    if line.is_objected:
        return f"{verdict(line)} par son producteur ({name})"
    return f"Déjà sur la {name}" if request.is_open else f"Restée sans réponse de son producteur ({name})"


def reassigned_on(tenant: int, bordereau_id: str) -> set[int]:
    """The accepted units that have had a new producer since: the agreement that the bordereau prints is not theirs."""
    request = request_behind(tenant, bordereau_id)
    lines = lines_of(request).accepted() if request else ()
    return {
        unit.key
        for line in lines
        for unit in Unit.objects.read(line.members, UnitAgency)
        if unit.agency != line.service
    }
