"""Bringing the deadline index up to date.

A change commits with a mark that says what is stale. The work here goes in short transactions, each of which leaves
the tallies true of the rows, and clears the mark last: after a crash it simply runs again.
"""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from rules.models import referential
from units.domain.ends import HELD, Calendar
from units.domain.graph import parents_first
from units.domain.inheritance import DESTROY
from units.domain.terms import NO_TERMS, terms_end
from units.domain.verdicts import listed_final_action
from units.models import Catalogue, Declaration, Link, State, Unit
from units.store.branches import read_branch
from units.store.catalogue import catalogue_of, whole_range
from units.store.revisions import undo_revisions
from units.store.states import STATE_FIELDS, RuleIds, count_state, state_rows
from units.store.tallies import TallyChange
from vitamadmin.core.batches import batches
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.storage.bulk import Row, insert_rows, read_rows, scan, update_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import unindex_words
from vitamadmin.tenants.actors import SYSTEM

CHUNK = 20_000
# A repair that keeps failing, as on a full disk, is tried this many times in this period.
ATTEMPTS, ATTEMPTS_PERIOD = 3, timedelta(minutes=10)
_RESUMPTION = "Reprise après une interruption"
_DATED_FIELDS = (
    "key",
    "agency",
    "unit_count",
    "appraisal",
    "access",
    "holds",
    "final_action",
    "appraisal_end",
    "access_end",
)


def finish_pending_work(execution: Execution) -> Catalogue:
    """Finishes whatever earlier operations left to do. Every operation on units starts with this."""
    undo_unfinished(execution)
    catalogue = catalogue_of(execution.tenant)
    if catalogue.unfinished_load:
        discard_unpublished_load(execution, catalogue)
    if catalogue.stale_units:
        reindex(execution, catalogue)
    if catalogue.stale_rules:
        _redate(execution, catalogue)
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


def discard_unpublished_load(execution: Execution, catalogue: Catalogue) -> None:
    """Deletes the rows of a load that was never published."""
    execution.progress("Effacement d’un chargement interrompu", 0)
    tenant_keys = whole_range(execution.tenant)
    pending = (catalogue.last_key + 1, tenant_keys[1])
    for model in (Unit, State, Link, Declaration):
        bounds = (
            {"key__range": tenant_keys, "unit__range": pending}
            if model in (Link, Declaration)
            else {"key__range": pending}
        )
        for chunk in scan(model.objects.filter(**bounds), ["key"], CHUNK):
            with execution.transaction():
                if model is Unit:
                    unindex_words(Unit, [key for (key,) in chunk])
                model.objects.filter(Among("key", [key for (key,) in chunk])).delete()
    catalogue.unfinished_load = False
    with execution.transaction():
        catalogue.save()


def reindex(execution: Execution, catalogue: Catalogue) -> None:
    """Recomputes the states of the corrected units and of all that lies below them, and of nothing else."""
    step, tenant = "Recalcul des règles héritées", execution.tenant
    execution.progress(step, 0)
    branch = read_branch(catalogue, [key for key, _ in catalogue.stale_units])
    keys, (order, _) = branch.keys, parents_first(branch.graph.parents)
    owners = branch.graph.state_owners(order, branch.own_states())
    pointed = zip(keys, owners, branch.states, strict=True)
    for moved in batches(((keys[owner], key) for key, owner, state in pointed if keys[owner] != state), CHUNK):
        with execution.transaction():
            update_rows(Unit, ["state"], moved)
    done, calendar = 0, Calendar.of(referential(tenant))
    for chunk in batches(state_rows(tenant, branch.graph, order, owners, keys, calendar), CHUNK // 4):
        _replace_states(execution, [(row, rule_ids) for row, rule_ids, _ in chunk])
        done += sum(row[3] for row, _, _ in chunk)
        execution.progress(step, done / len(keys))
    # A unit that took a state of its own took its descendants away from the one that it shared.
    for former in batches({former for key, former in catalogue.stale_units if former != key}):
        rows = read_rows(State.objects.filter(Among("key", former)), STATE_FIELDS)
        recounted = [(*row[:3], catalogue.units.filter(state=row[0]).count(), *row[4:]) for row in rows]
        _replace_states(execution, [(row, None) for row in recounted])
    catalogue.stale_units, catalogue.revision = [], catalogue.revision + 1
    with execution.transaction():
        catalogue.save()


def _replace_states(execution: Execution, states: Collection[tuple[Row, RuleIds | None]]) -> None:
    found = read_rows(State.objects.filter(Among("key", [row[0] for row, _ in states])), STATE_FIELDS)
    stored, change, added, changed = {row[0]: row for row in found}, TallyChange(), [], []
    for row, rule_ids in states:
        old = stored.get(row[0])
        if old == row:
            continue
        count_state(change, row, rule_ids)
        if old is None:
            added.append(row)
        else:
            count_state(change, old, sign=-1)
            changed.append((*row[3:], row[0]))
    if added or changed:
        with execution.transaction():
            insert_rows(State, STATE_FIELDS, added)
            update_rows(State, STATE_FIELDS[3:], changed)
            change.apply(execution.tenant)


def _redate(execution: Execution, catalogue: Catalogue) -> None:
    """Dates every state again from its terms. No unit is read or written."""
    calendar = Calendar.of(referential(execution.tenant))
    end_of = lru_cache(CHUNK)(lambda text: terms_end(text, calendar))
    done = 0
    for chunk in scan(catalogue.states, _DATED_FIELDS, CHUNK):
        change, appraisals, accesses = TallyChange(), [], []
        for key, agency, count, appraisal, access, holds, old_action, old_appraisal_end, old_access_end in chunk:
            done += count
            action, appraisal_end, access_end = old_action, end_of(appraisal), end_of(access)
            if holds != NO_TERMS:
                action = listed_final_action(DESTROY if action == HELD else action, appraisal_end, end_of(holds))
            if appraisal_end != old_appraisal_end or action != old_action:
                appraisals.append((action, appraisal_end, key))
            elif access_end == old_access_end:
                continue
            if access_end != old_access_end:
                accesses.append((access_end, key))
            change.add_ends(agency, old_action, old_appraisal_end, old_access_end, -count)
            change.add_ends(agency, action, appraisal_end, access_end, count)
        with execution.transaction():
            update_rows(State, ["final_action", "appraisal_end"], appraisals)
            update_rows(State, ["access_end"], accesses)
            change.apply(execution.tenant)
        execution.progress("Recalcul des échéances", done / catalogue.unit_count)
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
        # Read again after the runs: the operation that set the mark may have just ended well.
        if Run.objects.filter(tenant=tenant).exists() or not _is_unfinished(catalogue_of(tenant)):
            continue
        repairs = Operation.objects.filter(tenant=tenant, workflow=REINDEX.code, author=SYSTEM.name)
        recent = repairs.filter(started__gte=stamp(datetime.now(UTC) - ATTEMPTS_PERIOD))
        if recent.filter(status=Status.FATAL).count() < ATTEMPTS:
            submit(REINDEX, SYSTEM, tenant, subject=_RESUMPTION, background=True)


def whole_catalogue(tenant: int) -> Catalogue:
    """For a command, which has no worker to count on: a correction that is half written ends, or is undone, first."""
    if catalogue_of(tenant).unfinished_change:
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
)
