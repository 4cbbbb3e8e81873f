"""The withdrawals, and the records of destroyed or transferred units, that an access contract shows."""

from units.disposal.records import DestructionRecord, destroyed_units, latest_records, records_of
from units.disposal.withdrawals import withdrawals_of
from units.models.disposal import WithdrawalQuerySet
from units.search.departures import shown_records
from units.search.visibility import Visibility
from units.store.catalogue import withdrawn_keys


def shown_withdrawals(visibility: Visibility) -> WithdrawalQuerySet:
    tenant = visibility.catalogue.tenant
    if not visibility.clearance.hides:
        return withdrawals_of(tenant)
    return withdrawals_of(tenant).with_keys(visibility.among(withdrawn_keys(tenant)))


def record_count(visibility: Visibility, *, transferred: bool) -> int:
    catalogue = visibility.catalogue
    if not visibility.clearance.hides:
        return catalogue.transferred_count if transferred else catalogue.destroyed_count
    records = shown_records(visibility.clearance, catalogue.records(transferred=transferred))
    return visibility.remembered(("records", transferred), records.count)


def matching_records(
    visibility: Visibility, query: str, most: int, *, transferred: bool
) -> tuple[list[DestructionRecord], int]:
    """As `latest_records`."""
    catalogue = visibility.catalogue
    if not (visibility.clearance.hides and query and catalogue.last_destroyed):
        return latest_records(catalogue, query, most, transferred=transferred)
    units = shown_records(visibility.clearance, destroyed_units(catalogue, query, transferred=transferred))
    return records_of(catalogue.tenant, units.order_by("-key")[:most]), units.count()


def record_of(visibility: Visibility, guid: str, operation_id: str = "") -> DestructionRecord | None:
    """That of the last unit to have had this id, or of the one that this operation took."""
    catalogue = visibility.catalogue
    units = shown_records(visibility.clearance, catalogue.destroyed_units.filter(guid=guid))
    found = [unit for unit in units if operation_id in ("", unit.operation_id)]
    return records_of(catalogue.tenant, [max(found, key=lambda unit: unit.key)])[0] if found else None
