"""The part of the accession register that an access contract shows."""

from collections import Counter

from django.db.models import QuerySet

from units.models import Accession, Load
from units.search.visibility import Visibility
from vitamadmin.storage.bulk import read_rows, scan
from vitamadmin.storage.lookups import Among


def visible_accessions(visibility: Visibility) -> QuerySet[Accession]:
    """Those of its producers. If it also hides by branch or by rule, only those that it shows whole.

    The counts and the description of any other would tell of hidden units.
    """
    clearance, tenant = visibility.clearance, visibility.catalogue.tenant
    accessions = Accession.objects.filter(tenant=tenant)
    if clearance.agencies is not None:
        accessions = accessions.filter(Among("agency", clearance.agencies))
    if not (clearance.roots or clearance.excluded or clearance.expired):
        return accessions
    loads = read_rows(Load.objects.filter(tenant=tenant), ["operation_id", "first_key", "last_key"])
    spans = {load: (first, last) for load, first, last in loads}
    remaining: dict[str, dict[str, tuple[str, int]]] = {}
    fields = ["load", "agency", "id", "units", "deleted_units"]
    for load, agency, guid, units, deleted in read_rows(Accession.objects.filter(tenant=tenant), fields):
        remaining.setdefault(load, {})[agency] = guid, units - deleted
    whole: list[str] = []
    for load, details in remaining.items():
        if load in spans and visibility.keys.count_within(spans[load]):
            shown = _shown_by_agency(visibility, spans[load], {agency: left for agency, (_, left) in details.items()})
            whole += [guid for agency, (guid, left) in details.items() if left and shown.get(agency) == left]
    return accessions.filter(Among("id", whole))


def _shown_by_agency(visibility: Visibility, span: tuple[int, int], remaining: dict[str, int]) -> dict[str, int]:
    """The units are read only for a load that is partly hidden."""
    count = visibility.keys.count_within(span)
    if count == span[1] - span[0] + 1:
        return remaining
    units = visibility.catalogue.units.filter(key__range=span)
    rows = (row for batch in scan(units, ["key", "agency"], 100_000) for row in batch)
    return Counter(agency for key, agency in rows if key in visibility.keys)


def entered_agencies(tenant: int) -> set[str]:
    """The producers that have, or once had, units."""
    return set(Accession.objects.filter(tenant=tenant).column("agency"))
