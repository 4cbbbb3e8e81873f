"""The commit of a destruction or of a transfer. It is small whatever their size, since MongoDB gives it a minute."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from units.disposal.paper import DestroyedPaper
from units.models import Catalogue
from units.operations.committing import commit_removal, committed
from units.store.keysets import KeySet
from units.store.register import Outflow, count_as_gone
from units.store.sealed_tables import UNITS
from vitamadmin.logbook.execution import Execution


@contextmanager
def taking_out(execution: Execution, catalogue: Catalogue, keys: Sequence[int], kind: str) -> Iterator[None]:
    """Publishes the records of these units. The block runs in that transaction, and must `finish`.

    `kind` is the register's event.
    """
    paper = DestroyedPaper(catalogue, keys)
    volumes = Outflow.of(KeySet(catalogue, keys)).volumes(execution.tenant)
    execution.fingerprints.deleted(UNITS, keys)
    with committed(execution, catalogue, paper.folders, paper.deductions, inherited=False):
        if keys:
            count_as_gone(execution, volumes, kind, paper.by_accession)
            catalogue.last_destroyed += len(keys)
            commit_removal(execution, catalogue, keys)
        yield
