"""Bringing the deadline index up to date.

A change commits with a mark that says what is stale. The work here goes in short transactions, each of which leaves
the tallies true of the rows, and clears the mark last: after a crash it simply runs again.
"""

from collections.abc import Collection, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from operator import attrgetter

from rules.models import referential
from units.domain.ends import Calendar
from units.domain.states import StateRow, computed_states, count_state
from units.domain.terms import IndexedRules, RuleIds
from units.models import Catalogue, Declaration, Flag, Link, OtherCote, Paper, State, Unit
from units.operations.flagging import rebuild_flags, reflag
from units.search.states import units_in
from units.store.branches import Branch, branch_of, read_branch
from units.store.catalogue import catalogue_of, units_to_delete, whole_range
from units.store.keysets import KeySet
from units.store.redating import Redating, write_moves
from units.store.removal import delete_removed
from units.store.revisions import undo_revisions
from units.store.tallies import TallyChange
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.bulk import insert_rows, update_rows
from vitamadmin.storage.text import unindex_words
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.actors import SYSTEM

CHUNK = 20_000
# A repair that keeps failing, as on a full disk, is tried this many times in this period.
ATTEMPTS, ATTEMPTS_PERIOD = 3, timedelta(minutes=10)
_REWRITTEN = ("agency", "unit_count", *IndexedRules._fields)
_RESUMPTION = "Reprise après une interruption"


def finish_pending_work(execution: Execution) -> Catalogue:
    """Finishes whatever earlier operations left to do. Every operation on units starts with this."""
    undo_unfinished(execution)
    catalogue = catalogue_of(execution.tenant)
    finish_removal(execution, catalogue)
    if catalogue.unfinished_load:
        discard_unpublished_load(execution, catalogue)
    if catalogue.stale_units:
        reindex(execution, catalogue)
    if catalogue.stale_rules:
        _redate(execution, catalogue)
    if catalogue.stale_flags:
        rebuild_flags(execution, catalogue)
    return catalogue


def undo_unfinished(execution: Execution) -> None:
    """Takes back what an interrupted correction had written. Each step stands alone, so this too can be interrupted."""
    catalogue = catalogue_of(execution.tenant)
    while catalogue.unfinished_change:
        execution.progress("Annulation d’une correction interrompue", 0)
        with execution.transaction():
            if not undo_revisions(catalogue, catalogue.unfinished_change, CHUNK // 8):
                catalogue.unfinished_change, catalogue.stale_units = "", []
                catalogue.revision += 1
                catalogue.save()


def finish_removal(execution: Execution, catalogue: Catalogue) -> None:
    """Deletes the units that are recorded as gone. Children go first, so each step leaves a sound hierarchy."""
    if not catalogue.pending_removals:
        return
    branch = branch_of(KeySet(catalogue, units_to_delete(catalogue)))
    keys = branch.keys
    if len(keys) != catalogue.pending_removals:
        raise RuntimeError("The records or traces of a committed removal do not match its units.")
    for batch in batches((keys[position] for position in reversed(branch.order)), CHUNK // 4):
        execution.progress("Retrait des unités sorties", 1 - catalogue.pending_removals / len(keys))
        with execution.transaction():
            delete_removed(catalogue, batch)


def discard_unpublished_load(execution: Execution, catalogue: Catalogue) -> None:
    """Deletes the rows of a load that was never published."""
    execution.progress("Effacement d’un chargement interrompu", 0)
    first, last = whole_range(execution.tenant)
    unpublished = (catalogue.last_key + 1, last)
    for keys in Unit.objects.filter(key__range=unpublished).key_batches(CHUNK):
        with execution.transaction():
            unindex_words(Unit, keys)
            Unit.objects.with_keys(keys).delete()
    for rows in (
        State.objects.filter(key__range=unpublished),
        Paper.objects.filter(key__range=unpublished),
        Link.objects.filter(key__range=(first, last), unit__range=unpublished),
        Declaration.objects.filter(key__range=(first, last), unit__range=unpublished),
        OtherCote.objects.filter(key__range=(first, last), unit__range=unpublished),
        Flag.objects.filter(key__range=(first, last), unit__range=unpublished),
    ):
        for keys in rows.key_batches(CHUNK):
            with execution.transaction():
                rows.model.objects.with_keys(keys).delete()
    catalogue.unfinished_load = False
    with execution.transaction():
        catalogue.save()


def reindex(execution: Execution, catalogue: Catalogue) -> None:
    """Recomputes the states of the corrected units and of all that lies below them, and of nothing else."""
    step = "Recalcul des règles héritées"
    execution.progress(step, 0)
    branch = read_branch(catalogue, [key for key, _ in catalogue.stale_units])
    owners = branch.graph.state_owners(branch.order)
    _point_to_states(execution, branch, owners)

    done, calendar = 0, Calendar.of(referential(execution.tenant))
    states = computed_states(execution.tenant, branch.graph, branch.order, owners, branch.keys, calendar)
    for chunk in batches(((state.row, state.rule_ids) for state in states), CHUNK // 4):
        _replace_states(execution, chunk)
        done += sum(row.unit_count for row, _ in chunk)
        execution.progress(step, done / len(branch.keys))

    # A unit that took a state of its own took its descendants away from the one that it shared.
    for former in batches({former for key, former in catalogue.stale_units if former != key}):
        recounted = [
            state._replace(unit_count=catalogue.units.filter(state=state.key).count())
            for state in State.objects.read(former, StateRow)
        ]
        _replace_states(execution, [(state, None) for state in recounted])

    reflag(execution, catalogue, branch.keys, len(branch.keys))

    catalogue.stale_units = []
    catalogue.revision += 1
    with execution.transaction():
        catalogue.save()


def _point_to_states(execution: Execution, branch: Branch, owners: Sequence[int]) -> None:
    keys = branch.keys
    units = zip(keys, owners, branch.states, strict=True)
    for moved in batches(((keys[owner], key) for key, owner, state in units if keys[owner] != state), CHUNK):
        with execution.transaction():
            update_rows(Unit, ["state"], moved)


def _replace_states(execution: Execution, states: Collection[tuple[StateRow, RuleIds | None]]) -> None:
    stored = State.objects.by_key([state.key for state, _ in states], StateRow)
    tallies = TallyChange()
    added, changed = [], []
    for state, rule_ids in states:
        old = stored.get(state.key)
        if old == state:
            continue
        count_state(tallies, state, rule_ids)
        if old is None:
            added.append(state)
        else:
            count_state(tallies, old, sign=-1)
            changed.append(state)
    if added or changed:
        with execution.transaction():
            insert_rows(State, StateRow._fields, added)
            update_rows(State, _REWRITTEN, list(map(attrgetter(*_REWRITTEN, "key"), changed)))
            tallies.apply(execution.tenant)


def _redate(execution: Execution, catalogue: Catalogue) -> None:
    """Dates again the terms of the rules that changed. No unit is written: those under these rules are judged."""
    redating = Redating(catalogue, Calendar.of(referential(execution.tenant)))
    # Each transaction writes most pages of the indexes of ends anew, however few of their rows move.
    with closing(redating.moves(CHUNK // 8, partial(execution.progress, "Recalcul des échéances"))) as moves:
        for batch in batches(moves, 2 * CHUNK):
            with execution.transaction():
                write_moves(execution.tenant, batch)
    reflag(execution, catalogue, units_in(catalogue, redating.concerned()), catalogue.unit_count)
    catalogue.stale_rules = []
    with execution.transaction():
        catalogue.save()


def _update_units(execution: Execution) -> None:
    execution.task = "LIST_ARCHIVE_UNITS"
    execution.log("LIST_ARCHIVE_UNITS.OK", {"RuleIds": execution.parameters["rules"]})
    execution.task = "UPDATE_UNIT_RULES"
    finish_pending_work(execution)
    execution.log("UPDATE_UNIT_RULES.OK")
    execution.finish(Status.OK)


def _compute(execution: Execution) -> None:
    finish_pending_work(execution)
    execution.finish(Status.OK)


def mark_rules_stale(execution: Execution, rule_ids: Collection[str]) -> None:
    catalogue = catalogue_of(execution.tenant)
    catalogue.stale_rules = sorted({*catalogue.stale_rules, *rule_ids})
    catalogue.save()
    execution.follow(REDATE, {"rules": sorted(rule_ids)})


def resume_unfinished() -> None:
    """For the worker: queues the work that a crashed operation left, where no other operation is about to do it."""
    for tenant in [catalogue.tenant for catalogue in Catalogue.objects.all() if _is_unfinished(catalogue)]:
        if not Run.objects.filter(tenant=tenant).exists():
            # In turn, or two workers would each queue the repair.
            with exclusively("resumption"):
                _resume(tenant)


def _resume(tenant: int) -> None:
    # Read again after the runs: the operation that set the mark may have just ended well.
    if Run.objects.filter(tenant=tenant).exists() or not _is_unfinished(catalogue_of(tenant)):
        return
    repairs = Operation.objects.filter(tenant=tenant, workflow=REINDEX.code, author=SYSTEM.name)
    recent = repairs.filter(started__gte=stamp(datetime.now(UTC) - ATTEMPTS_PERIOD))
    if recent.filter(status=Status.FATAL).count() < ATTEMPTS:
        submit(REINDEX, SYSTEM, tenant, subject=_RESUMPTION, background=True)


def whole_catalogue(tenant: int) -> Catalogue:
    """For a command, which has no worker to count on: a correction that is half written ends, or is undone, first."""
    if catalogue_of(tenant).is_half_written:
        return indexed_catalogue(tenant)
    return catalogue_of(tenant)


def indexed_catalogue(tenant: int) -> Catalogue:
    """As `whole_catalogue`, for a command that reads the indexes too."""
    if catalogue_of(tenant).is_stale:
        operation = submit(REINDEX, SYSTEM, tenant, subject=_RESUMPTION)
        if not operation.outcome.succeeded:
            raise RuntimeError(operation.result["cause"])
    return catalogue_of(tenant)


def _is_unfinished(catalogue: Catalogue) -> bool:
    return catalogue.is_stale or catalogue.unfinished_load


REDATE = Workflow(
    code="UPDATE_RULES_ARCHIVE_UNITS",
    family="UPDATE",
    label="Mise à jour des échéances",
    messages=messages("UPDATE_RULES_ARCHIVE_UNITS", "de la mise à jour des unités archivistiques")
    | messages("LIST_ARCHIVE_UNITS", "de la recherche des unités archivistiques concernées")
    | messages("UPDATE_UNIT_RULES", "du recalcul de leurs échéances"),
    perform=_update_units,
)
REINDEX = Workflow(
    code="COMPUTE_INHERITED_RULES",
    family="COMPUTE_INHERITED_RULES",
    label="Calcul des règles héritées",
    messages=messages("COMPUTE_INHERITED_RULES", "du calcul des règles héritées"),
    perform=_compute,
    honours_contract=True,
)


_DELETE_CODE = "COMPUTE_INHERITED_RULES_DELETE"


_NOTHING_TO_DO = "Les règles héritées sont toujours présentes et à jour : aucune unité n’a été modifiée."


def _acknowledge(execution: Execution) -> None:
    """Vitam deletes `#computedInheritedRules` here. Ours is computed when it is read, so this is only logged."""
    execution.finish(Status.OK, {"Message": _NOTHING_TO_DO})


DELETE_DIGESTS = Workflow(
    code=_DELETE_CODE,
    family=_DELETE_CODE,
    label="Effacement des règles héritées calculées",
    messages=messages(_DELETE_CODE, "de l’effacement des règles héritées calculées"),
    perform=_acknowledge,
    honours_contract=True,
)
