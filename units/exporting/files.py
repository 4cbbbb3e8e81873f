"""The formats of an export, and the one way to a file in any of them, for the page and for the command."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from units.exporting.finding_aids import FindingAid
from units.formats.seda_writing.vocabulary import DEFAULT_VERSION, VERSIONS
from units.models import Unit
from units.search.manifests import ManifestExport
from units.search.visibility import Visibility
from units.store.keysets import KeySet
from units.store.rows import UnitAgency
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import CONTENT_TYPES

SEDA, EAD, DIP = "seda", "ead", "dip"
SEDA_VERSIONS, SEDA_VERSION = VERSIONS, DEFAULT_VERSION


class FileFormat(NamedTuple):
    label: str
    # The start of the file's name.
    stem: str
    extension: str
    # Not the type of XML, which a browser would render.
    content_type: str = "application/octet-stream"


FORMATS = {
    "xlsx": FileFormat("Inventaire Excel, à corriger et recharger", "inventaire", "xlsx", CONTENT_TYPES["xlsx"]),
    "ods": FileFormat("Inventaire ODS, à corriger et recharger", "inventaire", "ods", CONTENT_TYPES["ods"]),
    "csv": FileFormat("Inventaire CSV, à corriger et recharger", "inventaire", "csv", CONTENT_TYPES["csv"]),
    EAD: FileFormat("Instrument de recherche EAD 2002, pour un portail", "ead", "xml"),
    SEDA: FileFormat("Bordereau SEDA, pour un système d’archivage électronique", "seda", "xml"),
}
# With the one that only the API asks for.
EVERY_FORMAT = FORMATS | {DIP: FileFormat("DIP en SEDA, demandé par l’API", "dip", "zip", "application/zip")}


@dataclass(frozen=True, slots=True)
class ExportOptions:
    format: str
    seda_version: str = SEDA_VERSION
    # Only the units of this producer.
    agency: str | None = None
    # For EAD: only what the public may read.
    communicable: bool = False


class Export(Protocol):
    count: int

    @property
    def refusal(self) -> str:
        """Why the file cannot be written. Empty if it can."""

    @property
    def notices(self) -> list[str]:
        """What the file does not carry. Complete once it is written."""

    def chunks(self) -> Iterator[bytes]: ...


class ExportRefused(Exception):
    pass


def producers_among(keys: Collection[int]) -> list[str]:
    return sorted({unit.agency for unit in Unit.objects.read(keys, UnitAgency)} - {""})


def prepare_export(
    visibility: Visibility,
    keys: Collection[int],
    options: ExportOptions,
    progress: Callable[[float], None] = lambda share: None,
) -> Export:
    """The keys must be visible. Raises ExportRefused, whose text is for the user, if there can be no such file."""
    if options.agency is not None:
        keys = [unit.key for unit in Unit.objects.read(keys, UnitAgency) if unit.agency == options.agency]
        if not keys:
            raise ExportRefused(f"Aucune de ces unités n’a pour service producteur {quoted(options.agency)}.")
    chosen = KeySet(visibility.catalogue, keys)
    export: Export
    if options.format == EAD:
        export = FindingAid(visibility, chosen, progress, is_public=options.communicable)
    elif options.format == SEDA:
        export = ManifestExport(chosen, visibility, options.seda_version, progress)
    else:
        # Imported here, since the patterns of an inventory would slow the start of every command.
        from units.exporting.inventories import InventoryExport

        export = InventoryExport(visibility, chosen, options.format, progress)
    if export.refusal:
        raise ExportRefused(export.refusal)
    return export
