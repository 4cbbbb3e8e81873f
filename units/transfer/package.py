"""The SEDA packages of a transfer: one for each producer, since a manifest can name only one."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import timezone

from units.disposal.steps import stored_file
from units.formats.seda_writing.manifest import UNIT_PREFIX, Header
from units.models import Catalogue, Transfer, Unit
from units.search.manifests import ManifestExport
from units.search.visibility import Visibility
from units.store.rows import UnitAgency
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Tenant


class Manifest(NamedTuple):
    # Its role among the files of the operation.
    role: str
    # Its MessageIdentifier, which a reply must repeat.
    identifier: str
    agency: str
    units: int
    # What SEDA could not express.
    notices: list[str]


def manifests_of(issue: Operation) -> list[Manifest]:
    return [Manifest(**stored) for stored in issue.result["manifests"]]


def manifest_id(guid: str) -> str:
    """The unit's XML id, by which a reply names it."""
    return UNIT_PREFIX + guid


def store_manifests(
    execution: Execution, catalogue: Catalogue, transfer: Transfer, keys: Sequence[int]
) -> list[Manifest]:
    by_agency: dict[str, list[int]] = defaultdict(list)
    for unit in Unit.objects.read(keys, UnitAgency):
        by_agency[unit.agency].append(unit.key)
    sender = Tenant.objects.get(number=transfer.tenant).archive_service_id
    manifests = []
    for rank, (agency, own) in enumerate(sorted(by_agency.items()), 1):
        execution.progress("Écriture des paquets SEDA", (rank - 1) / len(by_agency))
        header = Header(
            identifier=f"{transfer.id}-{rank}",
            date=timezone.now().isoformat(timespec="seconds"),
            archival_agency=transfer.header.get("archives_id") or transfer.header["archives"],
            transferring_agency=sender,
            comment=f"{transfer}, {transfer.header['body']}",
            agreement=transfer.header.get("agreement", ""),
        )
        role, export = f"seda-{rank}", ManifestExport(own, Visibility(catalogue))
        with (
            stored_file(execution, role, f"versement-{transfer.number}-{rank}.zip") as file,
            ZipFile(file, "w", ZIP_DEFLATED) as package,
            package.open("manifest.xml", "w") as manifest,
        ):
            manifest.writelines(export.chunks(header))
        manifests.append(Manifest(role, header.identifier, agency, len(own), export.notices))
    return manifests
