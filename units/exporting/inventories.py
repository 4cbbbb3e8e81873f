"""A selection of units as an inventory."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import orjson
from django.conf import settings

from rules.history import current_entries
from units.domain.lineage import Node
from units.formats.inventory.writing import ExportedUnit, InventoryWriter
from units.models import Unit, Withdrawal
from units.search.visibility import Visibility
from units.store.keysets import KeySet
from units.store.lineages import Lineages, read_management
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted
from vitamadmin.core.tables import write_table

WITHDRAWN = "son retrait des bordereaux ne voyage pas dans un fichier : refaites-le si elle est chargée ailleurs."


class _Row(NamedTuple):
    key: int
    guid: str
    parents: list[int]
    agency: str
    management: str
    content: str
    unit_type: str


class InventoryExport:
    def __init__(self, visibility: Visibility, keys: KeySet, format: str, progress: Callable[[float], None]) -> None:
        self._visibility, self._keys, self._format, self._progress = visibility, keys, format, progress
        self._tenant, self.count, self._read = visibility.catalogue.tenant, len(keys), 0
        self._withdrawn = set(Withdrawal.objects.filter(tenant=self._tenant).column("guid"))
        # Complete once the file is written.
        self._warned: set[int] = set()

    @property
    def refusal(self) -> str:
        """Empty unless the file would be too long to load back."""
        if self.count <= settings.LIMITS.table_rows:
            return ""
        return settings.LIMITS.exceeded("table_rows", "Cet inventaire", "lignes") + " Exportez-le par branche."

    @property
    def notices(self) -> list[str]:
        if not self._warned:
            return []
        withdrawn = counted(len(self._warned), "unité retirée", "unités retirées")
        return [f"{withdrawn} des bordereaux : un fichier ne porte pas les retraits, qui sont à refaire ailleurs."]

    def chunks(self) -> Iterator[bytes]:
        format = self._format
        writer = InventoryWriter(self._units, current_entries(self._tenant), date_cells=format != "csv")
        return write_table(format, writer.header, writer.rows(), title="Inventaire", separator=";", bom=True)

    def _units(self) -> Iterator[ExportedUnit]:
        lineages = Lineages()
        for batch in batches(self._keys, 500):
            # The writer reads every unit twice.
            self._progress(self._read / (2 * self.count))
            self._read += len(batch)
            rows = Unit.objects.by_key(batch, _Row)
            above = lineages.nodes({parent for row in rows.values() for parent in row.parents})
            for row in (rows[key] for key in batch if key in rows):
                parents = [above[parent] for parent in row.parents if parent in above]
                node = Node(row.guid, row.agency, read_management(row.management), parents)
                shown = self._visibility.masked(node) if self._visibility.hides else node
                warning = ""
                if self._withdrawn and not self._withdrawn.isdisjoint((shown.id, *shown.ancestor_ids())):
                    self._warned.add(row.key)
                    warning = WITHDRAWN
                yield ExportedUnit(shown, orjson.loads(row.content), row.unit_type, warning)
