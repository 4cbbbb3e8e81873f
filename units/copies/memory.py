"""What the logbook and the units' histories know of earlier copies."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import orjson

from units.copies.merging import Json, Parts, parts_of_change
from units.models import Catalogue, Change
from units.store.cancellations import REMOVE_UNITS
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR

PULL_VITAM, SEEN = "PULL_VITAM", "seen"
# A call to the API may give that application too, but it also has a context.
COPIER = replace(OPERATOR, application="pull_vitam")


@dataclass(frozen=True, slots=True)
class Seen:
    """Vitam as a copy found it. Each copy stores this with its operation."""

    source: str = ""
    # The six cells of each rule, and the record of each agency.
    rules: dict[str, list[str]] = field(default_factory=dict)
    agencies: dict[str, Json] = field(default_factory=dict)
    # Only the parts that were changed here, or that differ. For the others, the stored unit says it.
    units: dict[str, Parts] = field(default_factory=dict)


class _Change(NamedTuple):
    unit: int
    version: int
    operation_id: str
    before: str


def last_seen(tenant: int) -> Seen:
    copies = Operation.objects.filter(tenant=tenant, workflow=PULL_VITAM, status__in=[Status.OK, Status.WARNING])
    if (last := copies.order_by("-updated").first()) is None:
        return Seen()
    with open_file(last, SEEN) as file:
        return Seen(**orjson.loads(file.read()))


def copier_operations(tenant: int) -> dict[str, str]:
    """The workflow of each operation that a copy has run, by id."""
    operations = Operation.objects.filter(tenant=tenant, application=COPIER.application, context="")
    return dict(operations.values_list("id", "workflow"))


def before_local_changes(keys: Iterable[int], copier: dict[str, str]) -> dict[int, Parts]:
    """By unit, each part that was changed here, with the value that it had before the first of those changes."""
    found: dict[int, Parts] = defaultdict(dict)
    for batch in batches(keys):
        for change in sorted(Change.objects.among("unit", batch).rows(_Change), reverse=True):
            if copier.get(change.operation_id) != PULL_VITAM:
                found[change.unit] |= parts_of_change(orjson.loads(change.before))
    return dict(found)


def taken_out(catalogue: Catalogue, guids: Iterable[str], copier: dict[str, str]) -> set[str]:
    """Those that were destroyed, transferred or removed here. A cancelled load may be made again."""
    removals = Operation.objects.filter(tenant=catalogue.tenant, workflow=REMOVE_UNITS).values_list("id", flat=True)
    by_hand = set(removals) - copier.keys()
    found: set[str] = set()
    for batch in batches(guids):
        found.update(catalogue.destroyed_units.among("guid", batch).column("guid"))
        if by_hand:
            found.update(catalogue.removed_units.among("guid", batch).among("operation_id", by_hand).column("guid"))
    return found
