"""Bringing the index of contradictions up to date, after the deadline index. Any step can be run again."""

from collections.abc import Iterable

from units.domain.events import may_have_latest_date
from units.domain.tallies import TallyKind
from units.models import Catalogue
from units.store.contradictions import StoredContradictions
from units.store.cotes import SharedCotes, cotes_in, rewrite_cotes, stored_cotes
from units.store.flags import FlagChange, has_nothing_to_judge, judged_again, sharing_change
from units.store.rows import UnitContent
from units.store.tallies import TallyChange, tallied
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution

_STEP = "Recherche des contradictions"


def reflag(execution: Execution, catalogue: Catalogue, keys: Iterable[int], total: int) -> None:
    """For units whose rules have changed. `keys` is not read if nothing in the tenant can be contradicted."""
    judge = StoredContradictions(catalogue.tenant)
    if has_nothing_to_judge(catalogue, judge):
        return
    done = 0
    for batch in batches(keys):
        _write(execution, judged_again(judge, batch))
        done += len(batch)
        execution.progress(_STEP, min(done / total, 1))


def rebuild_flags(execution: Execution, catalogue: Catalogue) -> None:
    """The whole index, and the keys of cotes: for an upgraded store, or after a load that repeats very many cotes."""
    _read_descriptions(execution, catalogue)
    shared = SharedCotes(catalogue.keys)
    for keys in catalogue.units.key_batches():
        _write(execution, sharing_change(keys, shared.sharing(stored_cotes(keys))))
    reflag(execution, catalogue, (key for keys in catalogue.units.key_batches() for key in keys), catalogue.unit_count)
    catalogue.stale_flags = False
    with execution.transaction():
        catalogue.save()


def _read_descriptions(execution: Execution, catalogue: Catalogue) -> None:
    tallies, done = TallyChange(), 0
    for units in catalogue.units.row_batches(UnitContent):
        tallies.dated += sum(may_have_latest_date(unit.content) for unit in units)
        stored = stored_cotes(unit.key for unit in units)
        wanted = {unit.key: cotes_in(unit.content) for unit in units}
        if changed := {key: cotes for key, cotes in wanted.items() if cotes != stored.get(key, [])}:
            with execution.transaction():
                rewrite_cotes(catalogue.tenant, changed)
        done += len(units)
        execution.progress("Lecture des cotes", done / catalogue.unit_count)
    tallies.dated -= tallied(catalogue.tenant, TallyKind.DATED)
    with execution.transaction():
        tallies.apply(catalogue.tenant)


def _write(execution: Execution, change: FlagChange) -> None:
    if change.added or change.removed:
        with execution.transaction():
            change.apply(execution.tenant)
