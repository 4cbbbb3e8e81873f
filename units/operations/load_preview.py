"""What a load's check shows and its confirmation holds to, and the loads that already brought the same file."""

import hashlib
import io
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import orjson
from django.conf import settings
from django.utils import timezone

from rules import history
from rules.domain.entries import cells_of
from units.effects.loads import LoadEffects
from units.effects.service import EffectsService
from units.planning.outcome import KINDS
from units.planning.plan import LoadPlan
from units.store.cancellations import cancelled_loads
from units.store.catalogue import catalogue_of
from vitamadmin.core.outcomes import Status
from vitamadmin.core.quoting import quoted
from vitamadmin.core.stamps import moment
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest, digest_of
from vitamadmin.referentials import store
from vitamadmin.storage.lookups import Contains

# In the result of a load.
FILE_DIGEST = "file_digest"
TOTALS = ("freed", "freed_but_barred", "opened", "opened_in_doubt", "retained")


class EarlierLoad(NamedTuple):
    id: str
    notice: str


def file_digest(file: BinaryIO) -> str:
    """Empty for a file that is refused for its size, since reading it would only delay that refusal."""
    is_too_large = file.seek(0, io.SEEK_END) > settings.LIMITS.unit_file_bytes
    file.seek(0)
    if is_too_large:
        return ""
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


def source_digest(of_file: str, plan: LoadPlan) -> str:
    """Two sheets of one workbook are two sources."""
    return digest_of(of_file, plan.count, plan.names[:1], [unit.title for unit in plan.first_units()])


def earlier_load(tenant: int, digest: str) -> EarlierLoad | None:
    """The latest load of this `source_digest` that has not been cancelled."""
    loads = Operation.objects.filter(
        Contains("result", digest),
        tenant=tenant,
        workflow__in=[kind.code for kind in KINDS.values()],
        status__in=[Status.OK, Status.WARNING],
    )
    found = list(loads.defer("events", "files").order_by("-started"))
    cancelled = cancelled_loads(tenant) if found else {}
    for load in found:
        if load.id not in cancelled:
            name = f", sous le nom {quoted(load.subject)}" if load.subject else ""
            return EarlierLoad(
                load.id, f"Ce fichier a déjà été chargé le {timezone.localtime(moment(load.started)):%d/%m/%Y}{name}."
            )
    return None


def effects_of_load(tenant: int, plan: LoadPlan) -> LoadEffects:
    """For a plan that has no fault."""
    return EffectsService(catalogue_of(tenant), plan.rules, timezone.localdate().isoformat()).of_load(plan)


def load_inputs(tenant: int) -> str:
    """While this digest is the same, so is the check of any one file. Read it before making the plan."""
    names = sorted(store.names("agencies", tenant).items())
    return digest_of(catalogue_of(tenant).revision, history.latest_version(tenant), names, timezone.localdate())


def load_digest(
    inputs: Callable[[], str], plan: LoadPlan, effects: Callable[[], LoadEffects], earlier: EarlierLoad | None
) -> PlanDigest:
    """The same before and after the file's new rules are created."""

    def of_plan() -> str:
        found, units = effects(), hashlib.sha256()
        for unit in found.forecasts():
            kinds = [contradiction.kind for contradiction in unit.contradictions]
            ends = unit.appraisal_end, unit.final_action, unit.access_end
            units.update(orjson.dumps([unit.line, unit.agency, *ends, kinds, unit.shares_cote]))
        for key, correction in plan.corrections.items():
            units.update(f"{key}{correction}".encode())
        return digest_of(
            units.hexdigest(),
            found.of_corrections.digest if plan.corrections else "",
            [getattr(found.totals, name) for name in TOTALS],
            sorted(node.id for node in plan.stored_parents),
            [cells_of(entry.rule) for entry in plan.package.new_rules],
            earlier and earlier.id,
        )

    return PlanDigest(of_plan, inputs)
