"""Stored units in the form that Vitam's API gives them."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import orjson

from rules.models import referential
from units.domain.ends import Calendar
from units.domain.lineage import Node, StoredNode
from units.domain.masking import masked_verdicts, without_stand_ins
from units.formats.api_documents import resolved_fields, stored_fields
from units.models import Catalogue
from units.search.visibility import Visibility
from units.store.analyses import elimination_entries
from units.store.descent import rows_of
from units.store.lineages import Lineages, read_management
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import new_guid
from vitamadmin.storage.bulk import Row, scan
from vitamadmin.storage.graph import key_list_decoder

Json = dict[str, Any]
DOCUMENT_FIELDS = (
    *("key", "parents", "agency", "management", "content"),
    *("guid", "unit_type", "load", "later_operations", "version", "object_group", "seda_version"),
)


class Documents:
    """Renders raw rows of `DOCUMENT_FIELDS`, against the referential as it is when this is created."""

    def __init__(
        self,
        tenant: int,
        today: date,
        *,
        inherited: bool = False,
        legacy: bool = False,
        visibility: Visibility | None = None,
    ) -> None:
        self._hiding = visibility if visibility and visibility.hides else None
        self.tenant, self.today, self.inherited, self.legacy = tenant, today.isoformat(), inherited, legacy
        self._dating = Calendar.of(referential(tenant)).entry_end
        self._lineages, self._decode = Lineages(), key_list_decoder()
        # Stands for the id of any child that changes nothing. No text of a user's can hold it: it has just been made.
        self._anyone = new_guid()

    def of_keys(self, keys: Iterable[int]) -> Iterator[Json]:
        """In the order of the keys, which must come from visible rows."""
        for batch in batches(keys, 500):
            rows = {row[0]: row for row in rows_of(batch, DOCUMENT_FIELDS)}
            yield from map(orjson.loads, self.lines([rows[key] for key in batch if key in rows]))

    def lines(self, rows: Sequence[Row]) -> Iterator[bytes]:
        """A line of JSON for each row."""
        parents = [self._decode(row[1]) for row in rows]
        nodes = self._lineages.nodes(key for above in parents for key in above)
        # Siblings that declare nothing differ by their id alone, so their common text is made once.
        templates: dict[tuple[int, str], list[bytes]] = {}
        analysed = elimination_entries(row[0] for row in rows)
        for row, above in zip(rows, parents, strict=True):
            agency, management, content, guid = row[2:6]
            if management == "{}" and len(above) == 1 and above[0] in nodes:
                parts = templates.get((above[0], agency))
                if parts is None:
                    if len(templates) > 64:
                        templates.clear()
                    text = self._resolved(self._anyone, agency, management, [nodes[above[0]]])
                    parts = templates[above[0], agency] = text.split(self._anyone.encode())
                resolved = guid.encode().join(parts)
            else:
                resolved = self._resolved(guid, agency, management, [nodes[key] for key in above if key in nodes])
            if row[0] in analysed:
                if self._hiding:
                    shown = set(orjson.loads(b"{" + resolved[1:])["#unitups"])
                    analysed[row[0]] = masked_verdicts(analysed[row[0]], shown)
                resolved = b',"#elimination":%s%s' % (orjson.dumps(analysed[row[0]]), resolved)
            yield b"".join((self._stored(*row[5:]), content[1:-1].encode(), resolved))

    def _stored(self, guid: str, unit_type: str, load: str, later: str, version: int, group: str, seda: str) -> bytes:
        operations = [load] if later == "[]" else [load, *orjson.loads(later)]
        fields = stored_fields(guid, self.tenant, unit_type, operations, version, group, seda)
        return orjson.dumps(fields)[:-1] + b","

    def _resolved(self, guid: str, agency: str, management: str, parents: list[StoredNode]) -> bytes:
        node = Node(guid, agency, read_management(management), parents)
        shown = self._hiding.masked(node) if self._hiding else node
        fields = resolved_fields(shown, self._dating, self.today, self.inherited, self.legacy)
        if shown is not node:
            fields = without_stand_ins(fields)
        return b"," + orjson.dumps(fields, option=orjson.OPT_APPEND_NEWLINE)[1:]


def export_lines(catalogue: Catalogue, today: date, *, inherited: bool) -> Iterator[bytes]:
    documents = Documents(catalogue.tenant, today, inherited=inherited)
    for rows in scan(catalogue.units, DOCUMENT_FIELDS):
        yield from documents.lines(rows)
