"""Stored units in the form that Vitam's API gives them: whole, or only as far as a query looks at them."""

from collections import namedtuple
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import orjson

from rules.models import referential
from units.domain.ends import Calendar
from units.domain.lineage import Node, StoredNode
from units.domain.masking import masked_verdicts, without_stand_ins
from units.formats.api_documents import dated_management, resolved_fields, stored_fields
from units.formats.listed_paths import PathBudget
from units.formats.query_fields import PLAIN, RESOLVED
from units.models import Catalogue, Unit
from units.search.visibility import Visibility
from units.store.analyses import elimination_entries
from units.store.lineages import Lineages, read_management
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import new_guid

Json = dict[str, Any]
_KEPT_ENDINGS, _LONGEST_KEPT_ENDING = 64, 256 * 1024


class DocumentRow(NamedTuple):
    """`management`, `content` and `later_operations` are JSON text."""

    key: int
    parents: list[int]
    agency: str
    management: str
    content: str
    guid: str
    unit_type: str
    load: str
    later_operations: str
    version: int
    object_group: str
    seda_version: str


class Documents:
    """Renders units against the referential as it is when this is created."""

    def __init__(
        self,
        tenant: int,
        today: date,
        *,
        inherited: bool = False,
        legacy: bool = False,
        visibility: Visibility | None = None,
        paths: PathBudget | None = None,
    ) -> None:
        self._tenant = tenant
        self._today = today.isoformat()
        self._inherited = inherited
        self._legacy = legacy
        self._paths = paths or PathBudget()
        self._hiding = visibility if visibility and visibility.hides else None
        self._dating = Calendar.of(referential(tenant)).entry_end
        self._lineages = Lineages()
        # Stands for the id of any unit in a common text. No text of a user's can hold it: it has just been made.
        self._anyone = new_guid()

    def of_keys(self, keys: Iterable[int]) -> Iterator[Json]:
        return map(orjson.loads, self.lines_of_keys(keys))

    def lines_of_keys(self, keys: Iterable[int]) -> Iterator[bytes]:
        """In the order of the keys, which must come from visible rows."""
        for batch in batches(keys, 500):
            rows = Unit.objects.by_key(batch, DocumentRow)
            yield from self.lines([rows[key] for key in batch if key in rows])

    def lines(self, rows: Sequence[DocumentRow]) -> Iterator[bytes]:
        """A line of JSON for each row. Where units differ by their id alone, their common text is made once."""
        nodes = self._lineages.nodes([key for row in rows for key in row.parents])
        analysed = elimination_entries([row.key for row in rows])
        starts: dict[tuple[object, ...], list[bytes]] = {}
        endings: dict[tuple[int, str], list[bytes]] = {}
        for row in rows:
            # Once, since reading each field by its name would slow an export.
            key, parents, agency, management, content, guid, unit_type, load, later, version, group, seda = row
            encoded_id = guid.encode()
            if group:
                stored = self._stored(guid, row)
            else:
                alike = unit_type, load, later, version, seda
                if alike not in starts:
                    starts[alike] = self._around_id(self._stored(self._anyone, row))
                stored = encoded_id.join(starts[alike])
            if management == "{}" and len(parents) == 1 and parents[0] in nodes:
                siblings = parents[0], agency
                if (ending := endings.get(siblings)) is None:
                    if len(endings) > _KEPT_ENDINGS:
                        endings.clear()
                    steps_left = self._paths.steps_left
                    text = self._resolved(self._anyone, row, [nodes[parents[0]]])
                    ending = self._around_id(text)
                    # Paths that draw on the answer's budget are paid for by each unit that lists them.
                    if len(text) <= _LONGEST_KEPT_ENDING and self._paths.steps_left == steps_left:
                        endings[siblings] = ending
                resolved = encoded_id.join(ending)
            else:
                resolved = self._resolved(guid, row, [nodes[above] for above in parents if above in nodes])
            if key in analysed:
                resolved = self._elimination(analysed[key], resolved) + resolved
            yield b"".join((stored, content[1:-1].encode(), resolved))

    def _around_id(self, text: bytes) -> list[bytes]:
        return text.split(self._anyone.encode())

    def _stored(self, guid: str, row: DocumentRow) -> bytes:
        """The start of the line, with a comma in place of its closing brace."""
        operations = [row.load] if row.later_operations == "[]" else [row.load, *orjson.loads(row.later_operations)]
        fields = stored_fields(
            guid, self._tenant, row.unit_type, operations, row.version, row.object_group, row.seda_version
        )
        return orjson.dumps(fields)[:-1] + b","

    def _resolved(self, guid: str, row: DocumentRow, parents: list[StoredNode]) -> bytes:
        """The end of the line, with a comma in place of its opening brace."""
        node = Node(guid, row.agency, read_management(row.management), parents)
        shown = self._hiding.masked(node) if self._hiding else node
        fields = resolved_fields(shown, self._dating, self._today, self._inherited, self._legacy, self._paths)
        if shown is not node:
            fields = without_stand_ins(fields)
        return b"," + orjson.dumps(fields, option=orjson.OPT_APPEND_NEWLINE)[1:]

    def _elimination(self, entries: list[Json], resolved: bytes) -> bytes:
        if self._hiding:
            shown_parents = set(orjson.loads(b"{" + resolved[1:])["#unitups"])
            entries = masked_verdicts(entries, shown_parents)
        return b',"#elimination":' + orjson.dumps(entries)


def export_lines(catalogue: Catalogue, today: date, *, inherited: bool) -> Iterator[bytes]:
    documents = Documents(catalogue.tenant, today, inherited=inherited)
    for rows in catalogue.units.row_batches(DocumentRow):
        yield from documents.lines(rows)


@cache
def _shape_with(columns: frozenset[str]) -> Any:
    """The part of a `DocumentRow` that has the key and these columns."""
    return namedtuple("PartialRow", ["key", *sorted(columns)])


class PartialDocuments:
    """Documents that are right for some fields. Inheritance is resolved only if one of them needs it."""

    def __init__(self, visibility: Visibility, fields: Iterable[str]) -> None:
        tenant = visibility.catalogue.tenant
        names = {field.partition(".")[0] for field in fields}
        self._plain = {name: column for name, column in PLAIN.items() if name in names}
        self._reads_content = any(not name.startswith("#") for name in names)
        self._whole: Documents | None = None
        self._calendar: Calendar | None = None
        # That of the rows to give to `read`.
        self.shape: Any
        if names & RESOLVED:
            self._whole = Documents(tenant, visibility.day, visibility=visibility)
            self.shape = DocumentRow
            return
        columns = set(self._plain.values())
        if self._reads_content:
            columns.add("content")
        if "#management" in names:
            self._calendar = Calendar.of(referential(tenant))
            columns |= {"management", "agency"}
        self.shape = _shape_with(frozenset(columns))

    def read(self, rows: Sequence[DocumentRow]) -> Iterator[Json]:
        return map(orjson.loads, self._whole.lines(rows)) if self._whole else self._unresolved(rows)

    def _unresolved(self, rows: Sequence[DocumentRow]) -> Iterator[Json]:
        plain = list(self._plain.items())
        for row in rows:
            document: Json = orjson.loads(row.content) if self._reads_content else {}
            for name, column in plain:
                if (value := getattr(row, column)) != "":
                    document[name] = value
            if self._calendar:
                management = read_management(row.management)
                document["#management"] = dated_management(management, row.agency, self._calendar.entry_end)
            yield document
