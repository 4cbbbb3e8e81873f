"""Committing a correction or a removal of any size, all or nothing."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from units.models import Catalogue, Unit, base_key
from units.operations.indexing import REINDEX, reindex
from units.store.hierarchy import Hierarchy
from units.store.removal import delete_removed
from units.store.revisions import Reviser, write_revisions
from units.store.rows import UnitState
from vitamadmin.core.batches import batches
from vitamadmin.logbook.execution import Execution

# The units written in one transaction.
AT_ONCE = 2000
# A branch up to this size is recomputed in the correction's own transaction; a larger one by a follow-on operation.
SMALL_BRANCH = {"count": 2000, "depth": 50}
# Past this many corrected units the whole tenant is recomputed, since every reader loads their list.
LISTED_ROOTS = 5000


@contextmanager
def committed(
    execution: Execution,
    catalogue: Catalogue,
    keys: Collection[int],
    revise: Reviser,
    *,
    inherited: bool = True,
    with_rules: bool = False,
) -> Iterator[None]:
    """Writes the revision of each of these units. The block runs in the last transaction, and must `finish`.

    `inherited` is false if only descriptions change. `with_rules` is for a block that changes the referential: the
    index must wait for that, and is left to the follow-on operation that the block opens with `mark_rules_stale`.
    """
    changes_index = inherited and len(keys) > 0
    fits_one_transaction = len(keys) <= AT_ONCE
    reindexes = changes_index and not with_rules
    reindexes_now = reindexes and fits_one_transaction and not Hierarchy(catalogue).has_more_below(keys, **SMALL_BRANCH)
    if changes_index:
        catalogue.stale_units = _stale_roots(catalogue, keys)
    if not fits_one_transaction:
        _write_under_mark(execution, catalogue, keys, revise)
    with execution.transaction():
        if keys:
            if fits_one_transaction:
                write_revisions(execution, catalogue, revise(list(keys)))
            catalogue.unfinished_change = ""
            catalogue.revision += 1
            catalogue.save()
        if reindexes_now:
            reindex(execution, catalogue)
        elif reindexes:
            execution.follow(REINDEX, {})
        yield


def commit_removal(execution: Execution, catalogue: Catalogue, keys: Sequence[int]) -> None:
    """In the transaction that publishes the records or traces of these units. They then go, even after a crash."""
    catalogue.pending_removals = len(keys)
    if len(keys) <= AT_ONCE:
        delete_removed(catalogue, keys)
    else:
        catalogue.revision += 1
        catalogue.save()
        execution.follow(REINDEX, {})


def _stale_roots(catalogue: Catalogue, keys: Collection[int]) -> list[list[int]]:
    """Each unit with its present state; or the base key, which stands for the whole tenant."""
    if len(keys) > LISTED_ROOTS:
        return [[base_key(catalogue.tenant), base_key(catalogue.tenant)]]
    return [[unit.key, unit.state] for unit in sorted(Unit.objects.read(keys, UnitState))]


def _write_under_mark(execution: Execution, catalogue: Catalogue, keys: Collection[int], revise: Reviser) -> None:
    """Readers are told that the index is stale. It is left alone, so that undoing these changes makes it true again."""
    catalogue.unfinished_change = execution.operation.id
    catalogue.revision += 1
    with execution.transaction():
        catalogue.save()
    done, total = 0, len(keys)
    for batch in batches(keys, AT_ONCE):
        revisions = revise(batch)
        with execution.transaction():
            write_revisions(execution, catalogue, revisions)
            # What a reader has worked out at one revision must not outlive it.
            catalogue.revision += 1
            catalogue.save(update_fields=["revision"])
        done += len(batch)
        execution.progress("Enregistrement des unités corrigées", done / total)
