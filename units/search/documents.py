"""Stored units in the form that Vitam's API gives them: whole, or only as far as a query looks at them."""

from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import orjson

from rules.models import rule_durations
from units.domain.ends import Calendar
from units.domain.lineage import Node, StoredNode
from units.domain.masking import masked_verdicts, without_stand_ins
from units.formats.api_documents import dated_management, resolved_fields, stored_fields
from units.formats.listed_paths import PathBudget
from units.formats.query_fields import PLAIN, RESOLVED
from units.formats.sibling_text import Siblings, SiblingWriter
from units.models import Catalogue, Unit
from units.search.visibility import Visibility
from units.store.analyses import elimination_entries
from units.store.lineages import Lineages, read_management
from vitamadmin.core.batches import BATCH, batches
from vitamadmin.core.guid import new_guid

Json = dict[str, Any]
T = TypeVar("T")
# The first and last of some keys.
Span = tuple[int, int]
# The key of a parent, and the agency of some of its children.
_Family = tuple[int, str]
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


def _keep(kept: dict[_Family, T], family: _Family, common: T, size: int) -> None:
    if len(kept) > _KEPT_ENDINGS:
        kept.clear()
    if size <= _LONGEST_KEPT_ENDING:
        kept[family] = common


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
        self._dating = Calendar(rule_durations(tenant)).entry_end
        self._lineages = Lineages()
        self._writer: SiblingWriter | None = None
        if not legacy and not self._hiding:
            self._writer = SiblingWriter(self._dating, self._today, self._paths, lists_rules=inherited)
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
        """A line of JSON for each row. What siblings have in common is written once."""
        nodes = self._lineages.nodes([key for row in rows for key in row.parents])
        analysed = elimination_entries([row.key for row in rows])
        starts: dict[tuple[object, ...], list[bytes]] = {}
        siblings: dict[_Family, Siblings] = {}
        endings: dict[_Family, list[bytes]] = {}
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
            resolved = None
            if len(parents) == 1 and (parent := nodes.get(parents[0])):
                family = parents[0], agency
                if management == "{}" and (ending := endings.get(family)):
                    resolved = encoded_id.join(ending)
                else:
                    resolved = self._among_siblings(row, parent, siblings, endings)
            if resolved is None:
                resolved = self._resolved(guid, row, [nodes[above] for above in parents if above in nodes])
            if key in analysed:
                resolved = self._elimination(analysed[key], resolved) + resolved
            yield b"".join((stored, content[1:-1].encode(), resolved))

    def _among_siblings(
        self, row: DocumentRow, parent: StoredNode, met: dict[_Family, Siblings], endings: dict[_Family, list[bytes]]
    ) -> bytes | None:
        """As `_resolved`, if it has any text in common with them. `endings` are for those that declare nothing."""
        family = parent.key, row.agency
        siblings = met.get(family)
        if siblings is None and self._writer and (siblings := self._writer.under(parent, row.agency)):
            _keep(met, family, siblings, siblings.size)
        if row.management != "{}":
            return siblings.text(row.guid, orjson.loads(row.management)) if siblings else None
        steps_left = self._paths.steps_left
        ending = siblings and siblings.around_id
        if not ending:
            ending = self._around_id(self._resolved(self._anyone, row, [parent]))
        text = row.guid.encode().join(ending)
        # Paths that draw on the answer's budget are paid for by each unit that lists them.
        if self._paths.steps_left == steps_left:
            _keep(endings, family, ending, len(text))
        return text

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


def _one_by_one(spans: Sequence[Span], write: Callable[[Span], Iterable[bytes]]) -> Iterator[bytes]:
    return chain.from_iterable(map(write, spans))


def export_lines(
    catalogue: Catalogue, today: date, *, inherited: bool, in_turn: Callable[..., Iterator[bytes]] = _one_by_one
) -> Iterator[bytes]:
    """`in_turn` gives what a function writes for each range of keys, and may share that work out."""
    documents = Documents(catalogue.tenant, today, inherited=inherited)
    first, last = catalogue.keys
    spans = [(start, min(start + BATCH - 1, last)) for start in range(first, last + 1, BATCH)]

    def lines_of(span: Span) -> Iterator[bytes]:
        return documents.lines(Unit.objects.filter(key__range=span).order_by("key").rows(DocumentRow))

    return in_turn(spans, lines_of)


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
            self._calendar = Calendar(rule_durations(tenant))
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
