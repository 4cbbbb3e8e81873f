"""What a producer was shown of each unit. An agreement does not pass to a unit that has become another."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import orjson

from units.disposal.content import unit_dates
from units.disposal.steps import store_rows, stored_rows
from units.domain.description import cote_of
from units.models import AgreementRequest, Unit
from units.store.catalogue import catalogue_of
from units.store.hierarchy import Hierarchy
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import digest_of

_ROLE = "proposed"


class _ProposedUnit(NamedTuple):
    key: int
    agency: str
    parents: list[int]
    title: str
    content: str


def _digests(keys: Collection[int]) -> Iterator[tuple[int, str]]:
    """The location is left out: boxes are often moved while they wait."""
    for unit in Unit.objects.read(keys, _ProposedUnit):
        content = orjson.loads(unit.content)
        yield unit.key, digest_of(unit.agency, sorted(unit.parents), unit.title, cote_of(content), unit_dates(content))


def store_proposed(execution: Execution, request: AgreementRequest, keys: Collection[int]) -> None:
    store_rows(execution, _ROLE, f"demande-accord-{request.number}-empreintes", _digests(keys))


def unchanged(request: AgreementRequest, keys: Collection[int]) -> list[int]:
    """Leaves out the units whose producer, parents, title, cote or dates have changed, and their content."""
    proposed: dict[int, str] = dict(stored_rows(Operation.objects.get(id=request.id), _ROLE))
    current = dict(_digests(proposed))
    changed = [key for key, digest in current.items() if digest != proposed[key]]
    left_out = Hierarchy(catalogue_of(request.tenant)).branches(changed)
    return sorted(key for key in keys if key in current and key not in left_out)
