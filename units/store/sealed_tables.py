"""The tables of units whose rows have fingerprints (`logbook.fingerprints`). The others are derived from these."""

from collections.abc import Collection

from django.db.models import QuerySet

from units.models import (
    Accession,
    AgreementLine,
    AgreementRequest,
    AnalysisBlock,
    Bordereau,
    Change,
    DestroyedUnit,
    Load,
    RemovedUnit,
    Transfer,
    Unit,
    Withdrawal,
)
from units.store.catalogue import catalogue_of, units_to_delete, whole_range
from vitamadmin.core.french import shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.fingerprints import SealedTable
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.lookups import Among


def _half_written(tenant: int) -> Collection[int]:
    catalogue = catalogue_of(tenant)
    if catalogue.pending_removals:
        return units_to_delete(catalogue)
    operation_id = catalogue.unfinished_change
    return Change.objects.filter(operation_id=operation_id).column("unit") if operation_id else ()


def _committed_changes(tenant: int) -> QuerySet[Change]:
    changes = Change.objects.filter(unit__range=whole_range(tenant))
    operation_id = catalogue_of(tenant).unfinished_change
    return changes.exclude(operation_id=operation_id) if operation_id else changes


def _committed_blocks(tenant: int) -> QuerySet[AnalysisBlock]:
    """Nothing reads those of an analysis that is running, that was cancelled or that crashed."""
    blocks = AnalysisBlock.objects.filter(first_key__range=whole_range(tenant))
    analyses = Operation.objects.filter(Among("id", set(blocks.column("operation_id"))), tenant=tenant)
    unfinished = analyses.filter(status__in=[Status.STARTED, Status.KO, Status.FATAL])
    return blocks.exclude(operation_id__in=list(unfinished.values_list("id", flat=True)))


def _history_name(change: Change) -> str:
    unit = Unit.objects.filter(key=change.unit).first()
    return f"Historique de l’unité « {shortened(unit.title)} »" if unit else "Historique d’une unité qui n’existe plus"


UNITS = SealedTable(
    Unit,
    label="Unité",
    name_of=lambda unit: f"Unité « {shortened(unit.title)} »",
    about=lambda unit: {"unit": unit.guid},
    committed=lambda tenant: catalogue_of(tenant).units,
    # `parent`, `state`, `cote` and `title_key` are compared with a recomputation.
    fields=(
        *("key", "guid", "parents", "unit_type", "agency", "management", "content", "title", "level", "words"),
        *("load", "later_operations", "version", "seda_version", "object_group", "data_objects"),
    ),
    # Undoing an interrupted correction puts back a category or field that it removed, but perhaps not in its place.
    unordered=("management", "content"),
    half_written=_half_written,
)
CHANGES = SealedTable(
    Change,
    label="Historique d’une unité",
    name_of=_history_name,
    committed=_committed_changes,
    fields=("id", "unit", "version", "operation_id", "date", "author", "reason", "before", "after"),
)
LOADS = SealedTable(
    Load,
    label="Chargement",
    name_of=lambda load: f"Chargement {load.operation_id}",
    committed=lambda tenant: Load.objects.filter(tenant=tenant),
    fields=("operation_id", "tenant", "first_key", "last_key", "header"),
)
ACCESSIONS = SealedTable(
    Accession,
    label="Registre des fonds",
    name_of=lambda accession: f"Entrée du registre des fonds pour « {shortened(accession.agency)} »",
    committed=lambda tenant: Accession.objects.filter(tenant=tenant),
    fields=(
        *("id", "tenant", "load", "agency", "created", "description", "events", "shares_groups"),
        *("units", "groups", "items", "octets", "deleted_units", "deleted_groups", "deleted_items", "deleted_octets"),
    ),
)
ANALYSIS_BLOCKS = SealedTable(
    AnalysisBlock,
    label="Analyse d’élimination",
    name_of=lambda block: f"Analyse d’élimination {block.operation_id}",
    committed=_committed_blocks,
    fields=("id", "operation_id", "first_key", "places", "rulings", "blockers"),
    rows_at_once=50,
)
DESTROYED_UNITS = SealedTable(
    DestroyedUnit,
    label="Fiche d’une unité éliminée",
    name_of=lambda record: f"Fiche de l’unité éliminée « {shortened(record.title)} »",
    committed=lambda tenant: catalogue_of(tenant).destroyed_units,
    fields=(
        *("key", "unit", "guid", "title", "level", "agency", "content", "management", "words", "load"),
        *("object_group", "data_objects", "path", "rules", "operation_id", "bordereau"),
    ),
)
REMOVED_UNITS = SealedTable(
    RemovedUnit,
    label="Trace d’une unité supprimée",
    name_of=lambda trace: f"Trace de l’unité supprimée « {shortened(trace.title)} »",
    committed=lambda tenant: catalogue_of(tenant).removed_units,
    fields=(
        *("key", "unit", "guid", "title", "level", "agency", "content", "management", "words", "load"),
        *("place", "operation_id"),
    ),
)
WITHDRAWALS = SealedTable(
    Withdrawal,
    label="Retrait d’une unité",
    name_of=lambda withdrawal: f"Retrait de l’unité « {shortened(withdrawal.title)} »",
    committed=lambda tenant: Withdrawal.objects.filter(tenant=tenant),
    fields=("key", "tenant", "guid", "title", "reason", "author", "date"),
)
BORDEREAUX = SealedTable(
    Bordereau,
    label="Bordereau",
    name_of=str,
    committed=lambda tenant: Bordereau.objects.filter(tenant=tenant),
    fields=(
        *("id", "tenant", "year", "serial", "date", "author", "stage", "analysis", "scope", "day"),
        *("header", "lines", "members", "unit_count", "visa", "closing"),
    ),
    rows_at_once=1,
)
TRANSFERS = SealedTable(
    Transfer,
    label="Bordereau de versement",
    name_of=str,
    committed=lambda tenant: Transfer.objects.filter(tenant=tenant),
    fields=(
        *("id", "tenant", "year", "serial", "date", "author", "stage", "scope", "day"),
        *("header", "lines", "members", "unit_count", "closing"),
    ),
    rows_at_once=1,
)
AGREEMENT_REQUESTS = SealedTable(
    AgreementRequest,
    label="Demande d’accord",
    name_of=str,
    committed=lambda tenant: AgreementRequest.objects.filter(tenant=tenant),
    fields=(
        *("id", "tenant", "year", "serial", "kind", "stage", "date", "author", "analysis", "scope", "day"),
        *("header", "unit_count", "bordereau", "closing"),
    ),
)
AGREEMENT_LINES = SealedTable(
    AgreementLine,
    label="Ligne d’une demande d’accord",
    name_of=lambda line: f"Ligne {line.number} de la demande d’accord {line.request}",
    committed=lambda tenant: AgreementLine.objects.filter(tenant=tenant),
    fields=(
        *("id", "tenant", "request", "number", "stage", "service", "description", "members", "first_key", "last_key"),
        *("decision", "until", "answer", "lifting"),
    ),
    rows_at_once=50,
)
TABLES = (
    UNITS,
    CHANGES,
    LOADS,
    ACCESSIONS,
    ANALYSIS_BLOCKS,
    DESTROYED_UNITS,
    REMOVED_UNITS,
    WITHDRAWALS,
    BORDEREAUX,
    TRANSFERS,
    AGREEMENT_REQUESTS,
    AGREEMENT_LINES,
)
